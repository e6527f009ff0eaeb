"""Definitions, settings and the command line: what turns the assets into a product."""

from orchestration.import_path import check_import_path

check_import_path()
