import shutil
from pathlib import Path

import compute
from compute.version import build_version


def test_another_built_in_calibration_is_another_build(tmp_path, monkeypatch):
    source = Path(compute.__file__).parent / "headline"
    package = shutil.copytree(source, tmp_path / "copied", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.syspath_prepend(tmp_path)
    before = build_version("copied")
    with (package / "built_in.json").open("a") as file:
        file.write(" ")
    assert build_version("copied") != before
