import ast
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.product import tailwatch

ROOT = Path(__file__).parent.parent
PACKAGES = ("assets", "compute", "orchestration", "tailwatch", "warehouse")
LOAD = """
import duckdb, orchestration.definitions, warehouse.store.schema
warehouse.store.schema.create_schema(duckdb.connect())
orchestration.definitions.definitions().resolve_job_def("daily")
print(warehouse.__file__)
"""


def test_the_wheel_holds_every_source_file_and_loads_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
        archive.extractall(tmp_path / "site")
    assert packed == {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "TAILWATCH_HOME": "home"}
    loaded = subprocess.check_output(
        [sys.executable, "-c", LOAD], cwd=tmp_path, env=environment, text=True
    )
    assert loaded.startswith(str(tmp_path / "site"))


def test_every_package_that_the_source_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = [*project["dependencies"], *project["optional-dependencies"]["fetch"]]
    declared = {canonicalize_name(Requirement(text).name) for text in requirements}
    imported = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    owners, foreign = packages_distributions(), imported - {*sys.stdlib_module_names, *PACKAGES}
    assert {
        name for name in foreign if declared.isdisjoint(map(canonicalize_name, owners[name]))
    } == set()


def test_the_version_is_shown_and_heads_the_changelog():
    number = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert tailwatch("--version").out == f"tailwatch {number}\n"
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[1] == number
