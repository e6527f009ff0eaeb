"""Runs `dagster dev` with the working directory as DAGSTER_HOME. `tailwatch ui` execs this."""

import os
import runpy
import sys
import warnings
from pathlib import Path

from orchestration.instance.config import path_for_dagster

if __name__ == "__main__":
    os.environ["DAGSTER_HOME"] = str(path_for_dagster(Path.cwd()))
    # Dagster recommends `dg dev`, which is a separate package and needs a project folder.
    warnings.filterwarnings("ignore", "Function `dev_command` is superseded")
    sys.argv.insert(1, "dev")
    runpy.run_module("dagster", run_name="__main__")
