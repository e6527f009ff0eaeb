import subprocess
import sys

import pytest

from tests.documented import ROOT


@pytest.mark.slow
def test_a_short_soak():
    command = [sys.executable, "-m", "tests.soak", "8", "1"]
    finished = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "killed" in finished.stdout
