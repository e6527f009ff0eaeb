"""Runs one command in a process of its own, and does one fault to it.

The processes are forked from a server that has imported this module, and loaded the kernels.
"""

import gc
import importlib
import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from pathlib import Path

import psutil

from assets.engine.catalog import daily_assets
from compute import dispatch
from compute.warm_up import FAMILIES
from orchestration.cli import main
from orchestration.instance.config import open_instance
from orchestration.notifications import delivery, mail, webhook
from orchestration.output import files
from tests.product import load_migrations_once
from warehouse.calendar import load_calendar
from warehouse.store import copying, migrations, snapshots, spare
from warehouse.write import outbox

for name in ("runs.backfill", "backtests.calibrating", "reporting.report"):
    importlib.import_module(f"orchestration.{name}")
importlib.import_module("arch.unitroot")
# What every command would otherwise load anew: the assets, and all that an instance needs.
daily_assets()
load_migrations_once()
with tempfile.TemporaryDirectory() as folder:
    open_instance(Path(folder)).dispose()
for family in FAMILIES:
    family()
load_calendar("XNYS")
gc.freeze()

_TRACED_FILES = {
    module.__file__
    for module in (snapshots, spare, copying, migrations, delivery, mail, webhook, outbox, files)
}
_TRACED_CALLS = [
    *((snapshots.Store, name) for name in ("draft", "publish", "_tidy", "_discard")),
    (spare.Spare, "_prepare_quietly"),
    (delivery, "_send"),
]


@dataclass(frozen=True)
class Fault:
    """`harm` is kill, interrupt, disk or worker. It is done after `seconds`, or else before the
    `count`th execution of a `line`; to a worker, at the `count`th wait for one."""

    harm: str
    seconds: float | None = None
    line: str | None = None
    count: int = 1


def run_command(arguments, fault, reuses_snapshots, disk, log):
    """`log` gets the command's output. Beside it go the traced lines, and a mark of any harm."""

    def strike():
        workers = [
            child for child in psutil.Process().children() if "spawn_main" in str(child.cmdline())
        ]
        if fault.harm == "worker" and not workers:
            return
        if fault.harm == "disk":
            fill(disk)
        log.with_suffix(".struck").touch()
        if fault.harm == "worker":
            workers[0].kill()
        elif fault.harm != "disk":
            os.kill(os.getpid(), signal.SIGKILL if fault.harm == "kill" else signal.SIGINT)

    def reach(line):
        passed.append(line)
        if fault and line == fault.line and passed.count(line) == fault.count:
            strike()

    passed, timer = [], None
    with log.open("w") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    signal.signal(signal.SIGINT, signal.default_int_handler)
    webhook._RETRY = webhook._RETRY.new(backoff_factor=0)
    mail._PAUSES_SECONDS = (0, 0)
    spare._GRACE_SECONDS = 0.2
    if reuses_snapshots:
        snapshots.WORTH_REUSING = 0
    for owner, name in _TRACED_CALLS:
        setattr(owner, name, _traced(getattr(owner, name), reach))
    if fault is None:
        snapshots.Store._link = _copying(snapshots.Store._link, log)
    elif fault.harm == "worker":
        wait = dispatch.DaskWorkers._next_results
        dispatch.DaskWorkers._next_results = lambda *given: (reach("wait"), wait(*given))[1]
    elif fault.seconds is not None:
        timer = threading.Timer(fault.seconds, strike)
        timer.daemon = True
        timer.start()
    try:
        main(arguments)
    finally:
        for thread in threading.enumerate():
            if thread.name == "spare":
                thread.join()
        # The command may meet the full disk, and end, before the harm has been marked.
        if timer:
            timer.cancel()
            timer.join()
        log.with_suffix(".lines").write_text("\n".join(passed))


def fill(disk):
    """Take all the room that is left."""
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while (room := os.statvfs(disk)).f_bavail:
            size = max(room.f_bavail * 3 // 4, 1) * room.f_frsize
            os.posix_fallocate(filler.fileno(), os.fstat(filler.fileno()).st_size, size)


def _traced(function, reach):
    def trace(frame, event, _):
        if frame.f_code.co_filename not in _TRACED_FILES:
            return None
        if event == "line":
            reach(f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}")
        return trace

    @wraps(function)
    def traced(*arguments, **options):
        before = sys.gettrace()
        sys.settrace(trace)
        try:
            return function(*arguments, **options)
        finally:
            sys.settrace(before)

    return traced


def _copying(link, log):
    """Keeps each snapshot that is published."""

    def link_after_copying(store, snapshot):
        log.with_suffix(f".{time.monotonic_ns()}.duckdb").write_bytes(snapshot.read_bytes())
        link(store, snapshot)

    return link_after_copying
