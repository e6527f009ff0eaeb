"""python -m tests.soak FAULTS SEED. It prints the count of each kind of fault that struck."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_OWN_MOUNTS = ["unshare", "--mount", "--map-root-user"]
_SMALL_DISK = ["mount", "-t", "tmpfs", "-o", "size=300m", "tmpfs"]


def can_mount():
    with tempfile.TemporaryDirectory() as folder:
        command = [*_OWN_MOUNTS, *_SMALL_DISK, folder]
        return bool(shutil.which("unshare")) and not subprocess.run(command).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", type=int)
    parser.add_argument("seed", type=int)
    parser.add_argument("--has-own-mounts", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.has_own_mounts and can_mount():
        again = [sys.executable, "-m", "tests.soak", *sys.argv[1:], "--has-own-mounts"]
        os.execvp(_OWN_MOUNTS[0], [*_OWN_MOUNTS, *again])
    os.environ["NO_PROXY"] = "127.0.0.1"
    from tests.mailbox import Mailbox
    from tests.receiver import Receiver
    from tests.soak.soak import Soak

    folder = Path(tempfile.mkdtemp(prefix="tailwatch-soak-"))
    (disk := folder / "disk").mkdir()
    if options.has_own_mounts:
        subprocess.run([*_SMALL_DISK, disk], check=True)
    else:
        print("This system lets no process mount a small disk, so none is filled.")
    with Receiver.serving() as receiver, Mailbox.serving() as mailbox:
        try:
            soak = Soak(folder, disk, options.has_own_mounts, options.seed, receiver, mailbox)
            while soak.done.total() < options.faults:
                soak.tell(options.faults)
                print(f"{soak.done.total():,} of {options.faults:,} faults")
                for kind, count in soak.done.most_common():
                    print(f"{count:6,} {kind}", flush=True)
        except BaseException:
            shutil.copytree(disk, folder / "failed", symlinks=True)
            print(f"The home is kept in {folder / 'failed'}.", file=sys.stderr)
            raise
    if options.has_own_mounts:
        subprocess.run(["umount", "--lazy", disk], check=True)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
