"""The Dagster definitions, the settings and the command line that run Tailwatch's assets."""

from orchestration.import_path import check_import_path

check_import_path()
