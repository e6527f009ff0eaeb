"""A user's own modules with the names of Tailwatch's packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

COMMANDS = [[Path(sys.executable).with_name("tailwatch")], [sys.executable, "-m", "orchestration"]]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "warehouse").mkdir()
    for name in ("assets.py", "compute.py", "warehouse/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('The wrong module was imported.')")
    return tmp_path


def run(arguments, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    return subprocess.run(
        arguments, cwd=folder, env=inherited | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("command", COMMANDS, ids=["script", "module"])
def test_the_command_ignores_the_working_folder(folder, baseline, command):
    query = ["sql", "SELECT count(DISTINCT date) AS days FROM zpp", "--format", "csv"]
    finished = run([*command, *query, "--home", baseline.home], folder)
    assert finished.stdout.split() == ["days", "13"], finished.stderr


@pytest.mark.slow
def test_so_do_its_workers(folder, stored):
    options = ["--to", "2024-11-14", "--select", "zpp", "--workers", "1", "--home", stored.home]
    finished = run([*COMMANDS[0], "run", *options], folder)
    assert (finished.returncode, len(stored.days())) == (0, 14), finished.stderr


def test_the_command_names_a_clash_on_the_python_path(folder):
    finished = run([*COMMANDS[0], "status"], folder.parent, PYTHONPATH=str(folder))
    assert finished.returncode == 2
    assert finished.stderr.startswith(
        f"Error: Tailwatch has a package named assets, which {folder}"
    )


@pytest.mark.parametrize(
    ("module", "hidden"), [("orchestration.definitions", "assets"), ("tailwatch", "compute")]
)
def test_an_import_names_the_clash(folder, module, hidden):
    error = run([sys.executable, "-c", f"import {module}"], folder).stderr
    assert (
        f"ImportError: Tailwatch has a package named {hidden}, which {folder / hidden}.py hides"
        in error
    )
