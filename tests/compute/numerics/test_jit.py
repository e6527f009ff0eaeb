import os
import shutil
import subprocess
import sys
from pathlib import Path

import compute

CALLER = """
from compute.numerics.callee import number
from compute.numerics.jit import kernel

@kernel
def outer():
    return number()
"""
CALLEE = "from compute.numerics.jit import kernel\n\n@kernel\ndef number():\n    return {}\n"
REPORT = "from compute.numerics.caller import outer; print(outer(), len(outer.stats.cache_hits))"


def test_kernels_compile_once_and_again_when_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "compute"
    shutil.copytree(
        Path(compute.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "numerics/caller.py").write_text(CALLER)

    def value_and_hits():
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "-c", REPORT], cwd=tmp_path, env=environment
        ).split()

    (package / "numerics/callee.py").write_text(CALLEE.format(1))
    assert value_and_hits() == [b"1", b"0"]
    assert value_and_hits() == [b"1", b"1"]
    (package / "numerics/callee.py").write_text(CALLEE.format(2))
    assert value_and_hits() == [b"2", b"0"]
