"""Every name that a release made public is still there, with the same defaults."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.release.surface import surface

RECORDED = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("recorded", RECORDED, ids=lambda path: path.stem)
def test_no_name_of_a_release_is_gone(recorded, baseline):
    released = recorded.read_text().splitlines()
    kinds = {"command", "setting", "asset", "check", "resource", "job", "column", "python"}
    assert {line.split()[0] for line in released} >= kinds
    assert sorted(set(released) - set(surface(baseline.home))) == []


def test_the_modules_that_users_name_in_their_own_files_are_where_they_were():
    from orchestration.event_log import Instance

    assert Instance.config_schema() == {}
    usage = subprocess.check_output([sys.executable, "-m", "orchestration.refit", "-h"], text=True)
    assert all(option in usage for option in ("--cohort", "--about", "--out"))
