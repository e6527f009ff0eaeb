"""Formats each file's detected layout as settings that the user can paste and edit."""

import datetime as dt
import json
from textwrap import indent
from typing import Any

import duckdb

from warehouse.inputs.book.extracts import TITLE
from warehouse.inputs.conventions import is_imported
from warehouse.inputs.declarations import Reading
from warehouse.inputs.findings import as_toml


def declarations(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """Return a TOML table for each file, or one for a folder whose files share a layout.

    The table of a file with an uncertain layout is commented out, because pasting it would turn a
    guess into a declaration.
    """
    blocking = connection.execute("SELECT DISTINCT file FROM input_findings WHERE stops_book")
    uncertain_files = {file for (file,) in blocking.fetchall()}
    query = """
        SELECT file, reading, (SELECT min(as_of_date) FROM positions WHERE file = files.file)
        FROM input_files AS files ORDER BY table_name <> 'portfolio', table_name, file
    """
    by_folder: dict[str, list[tuple[str, Reading, dt.date | None]]] = {}
    for file, text, day in connection.execute(query).fetchall():
        if not is_imported(file) and (reading := Reading.from_json(text)).declaration:
            by_folder.setdefault(file.split("/")[0], []).append((file, reading, day))
    found = []
    for folder, files in by_folder.items():
        layouts = {json.dumps(reading.declaration, sort_keys=True) for _, reading, _ in files}
        if (
            files[1:]
            and len(layouts) == 1
            and uncertain_files.isdisjoint(each[0] for each in files)
        ):
            found.append(as_toml(f"{folder}/*", _sorted_declaration(files[0][1].declaration)))
            continue
        for file, reading, day in files:
            # Next month's file may have the same name, so keep reading the date from its title.
            dated = f"\n# as_of_date = {day}  # from its title" * (reading.date_source == TITLE)
            text = as_toml(file, _sorted_declaration(reading.declaration)) + dated
            if file in uncertain_files:
                text = indent(
                    f"This layout is uncertain, for the reasons given below.\n{text}", "# "
                )
            found.append(text)
    return found


def _sorted_declaration(declaration: dict[str, Any]) -> dict[str, Any]:
    """Sort a declaration: file-wide settings first, then the columns, then `ignore`."""
    names = sorted(declaration, key=lambda name: (name == "ignore", name.startswith("columns.")))
    return {name: declaration[name] for name in names}
