import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import compute

CALLER = """
from compute.numerics.callee import number
from compute.numerics.jit import entry_kernel

@entry_kernel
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


def obey_permissions():
    """Root ignores them, unless it gives up CAP_DAC_OVERRIDE."""
    if os.geteuid() == 0:
        drop_from_bounding_set, override = 24, 1
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, override, 0, 0, 0) == 0


@pytest.mark.slow
def test_a_read_only_install_never_runs_the_kernels_of_another_build(tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    shutil.copytree(
        Path(compute.__file__).parent,
        site / "compute",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (site / "compute/numerics/caller.py").write_text(CALLER)
    (callee := site / "compute/numerics/callee.py").write_text(CALLEE.format(1))
    for folder in filter(Path.is_dir, site.rglob("*")):
        folder.chmod(0o555)

    def value_and_hits():
        command, environment = [sys.executable, "-c", REPORT], {"HOME": str(home)}
        return subprocess.check_output(
            command, cwd=site, env=environment, preexec_fn=obey_permissions
        ).split()

    home.mkdir(mode=0o555)
    assert value_and_hits() == [b"1", b"0"]
    assert not [*home.iterdir(), *site.rglob("__pycache__")]
    home.chmod(0o755)
    assert [value_and_hits(), value_and_hits()] == [[b"1", b"0"], [b"1", b"1"]]
    callee.write_text(CALLEE.format(2))
    assert value_and_hits() == [b"2", b"0"]


FITS = """
import json, sys
import numpy as np
from numba.core.event import install_recorder
from compute.levy import fit_stable
from compute.structural import fit_direct, fit_implied
from compute.windows import Points, Prices, WindowRule, price_windows
from compute.zpp import zero_price_probability

day = np.arange(600)
returns = 0.02 * np.random.default_rng(0).standard_t(4, day.size)
close = 50 * np.exp(returns.cumsum())
columns = {"market_cap": close, "default_point": 0 * close + 40, "rate": 0 * close + 0.02}
prices = Prices(0 * day, day, close, 0 * day, columns)
windows = price_windows(prices, Points.grid(1, day[-20:]), WindowRule(500, 500))
with install_recorder("numba:compile") as compiled:
    fits = [
        fit_direct(windows)["q"],
        fit_implied(windows)["q"],
        *zero_price_probability(windows, paths=500, seed=0).values(),
        list(fit_stable(np.sort(returns))[0].values()),
    ]
json.dump([len(compiled.buffer), [np.asarray(fit).tolist() for fit in fits]], sys.stdout)
"""


@pytest.mark.slow
def test_the_process_that_compiles_and_those_that_load_give_the_same_bits(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    (compiled, first), (compiled_again, second) = (
        json.loads(subprocess.check_output([sys.executable, "-c", FITS], env=environment))
        for _ in range(2)
    )
    assert (compiled > 0, compiled_again) == (True, 0)
    assert all(1 < q < 3 for q in first[0] + first[1])
    assert first == second
