"""`tailwatch check`: loads an input folder into a temporary database and reports on it."""

import json
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import duckdb

from assets.engine.home import OpenHome
from assets.engine.loading import load_with_progress
from assets.issuers.data_quality import refresh_data_quality
from assets.portfolio.unmatched import unmatched_borrowers
from assets.validation.coverage import model_coverage
from orchestration.inputs.layouts import declarations
from orchestration.output.terminal import print_table, print_text
from orchestration.resources import open_home
from warehouse.errors import UserError
from warehouse.inputs import load_calendar_days
from warehouse.inputs.declarations import unused_patterns
from warehouse.inputs.files import find_files, is_litter
from warehouse.inputs.oddities import calendars, look_alikes, position_rates, positions, strays
from warehouse.read import summaries
from warehouse.read.calendar_ends import ending_calendars
from warehouse.read.feed import is_without_prices
from warehouse.read.input_findings import (
    BookStop,
    declarations_of,
    finding_warnings,
    input_findings,
)
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS
from warehouse.registry.inputs import PRICES
from warehouse.store.schema import create_schema

_SHOWN = 15


def check_folder(home: Path, folder: Path, as_json: bool) -> None:
    """Print a summary of the folder, then raise one `UserError` for whatever would stop a run."""
    opened = open_home(home)
    # A run caches file digests in the home folder, but this command must not write there.
    opened = replace(opened, data=folder, file_rules=replace(opened.file_rules, known_digests=None))
    with (
        tempfile.TemporaryDirectory(prefix="tailwatch-") as scratch,
        duckdb.connect(Path(scratch, "check.duckdb"), config={**opened.store.config}) as database,
    ):
        database.execute("SET enable_progress_bar = false")
        summary = _summary(database, folder, opened)
    if as_json:
        print(json.dumps(summary, indent=1, default=str))
    else:
        _print(summary)
    if errors := summary["errors"]:
        more = [f"And {len(errors) - _SHOWN:,} more."] if len(errors) > _SHOWN else []
        raise UserError("\n".join(["A run would stop for these reasons:", *errors[:_SHOWN], *more]))
    if stopping := [each for each in summary["findings"] if each["stops_book"]]:
        raise UserError(
            f"A run would publish the PDs, but not the portfolio's tables. {BookStop(stopping)}"
        )


def _summary(database: duckdb.DuckDBPyConnection, folder: Path, opened: OpenHome) -> dict[str, Any]:
    calendar, tables, errors = opened.calendar, [], list[UserError]()
    create_schema(database)
    load_calendar_days(database, calendar)
    needs_prices = not _has_run_without_prices(opened)
    for table in INPUTS:
        loaded = load_with_progress(database, opened, folder, table, errors.append, needs_prices)
        if loaded.files:
            span = summaries.input_extent(database, table)
            tables.append({"table": table.name, "files": loaded.files, "rows": loaded.rows} | span)
    refresh_data_quality(database, calendar, opened.parameters)
    span_priced = Reader(database).priced_span(calendar.today())
    if span_priced is None and not errors and not is_without_prices(database):
        errors.append(UserError(f"{folder} has no rows of prices dated today or earlier."))
    day = span_priced and span_priced[1]
    ending = ending_calendars(database, calendar, day) if day else []
    currency = opened.parameters.portfolio.currency
    return {
        "tables": sorted(tables, key=lambda row: row["table"] != PRICES.name),
        **summaries.describe_input(database),
        "not_read": _unread_files(folder),
        "day": day,
        "coverage": [asdict(row) for row in model_coverage(database, opened, day)] if day else [],
        "declarations": declarations(database),
        "findings": input_findings(database, currency),
        "unmatched": unmatched_borrowers(database, opened, day) if day else [],
        "warnings": [
            *unused_patterns(opened.file_rules, folder),
            *finding_warnings(database, currency),
            *look_alikes(database),
            *calendars(database, calendar),
            *(f"Warning: {text}" for text in ending),
            *strays(database),
            *positions(database),
            *position_rates(database),
        ],
        "errors": [str(error) for error in errors],
    }


def _has_run_without_prices(opened: OpenHome) -> bool:
    with suppress(duckdb.CatalogException):
        if warehouse := opened.store.read_as_stored():
            with warehouse:
                return is_without_prices(warehouse)
    return False


def _unread_files(folder: Path) -> list[str]:
    """Return the files that belong to no input table, except those of `import` and `fetch`."""
    read = {name for table in INPUTS for name in find_files(folder, table)}
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(
        name for name in names if name not in read and name != "tickers.txt" and not is_litter(name)
    )


def _print(summary: dict[str, Any]) -> None:
    file_groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for file in summary["files"]:
        file_groups.setdefault((file["file"].split("/")[0], file["understood"]), []).append(file)
    files = [
        {
            "file": group[0]["file"] + (f" and {len(group) - 1:,} more" if group[1:] else ""),
            "rows": sum(file["rows"] for file in group),
            "rejected": sum(file["rejected"] for file in group),
            "understood as": understood,
        }
        for (_, understood), group in file_groups.items()
    ]
    coverage = [
        row | {"lacking": ", ".join(f"{why} {count:,}" for why, count in row["lacking"].items())}
        for row in summary["coverage"]
    ]
    unmatched = [
        {name.replace("_", " "): value for name, value in row.items()}
        | {"exposure": f"{row['exposure']:,.2f}", "near matches": "; ".join(row["near_matches"])}
        for row in summary["unmatched"]
    ]
    sections = {
        "Tables": summary["tables"],
        "Files": files,
        "Rows that would be rejected, with the first example of each reason": summary["rejected"],
        "Data faults that would be recorded in the data_quality table": summary["data_quality"],
        f"Coverage on {summary['day']}: how many have enough input for each model": coverage,
        "Borrowers that match no issuer, by exposure. Link them in the identifiers "
        "table": unmatched,
    }
    for title, rows in sections.items():
        if rows:
            print(f"{title}\n")
            print_table(
                list(rows[0]), [["" if v is None else v for v in row.values()] for row in rows[:40]]
            )
            print(
                f"And {len(rows) - 40:,} more. --format json lists them all.\n"
                if len(rows) > 40
                else ""
            )
    if layouts := summary["declarations"]:
        print(
            "These are the file layouts that were detected. To change one, paste it into "
            "tailwatch.toml and edit it.\n"
        )
        _print_lines("\n\n".join(layouts[:_SHOWN]))
        if more_layouts := len(layouts[_SHOWN:]):
            print(f"And {more_layouts:,} more. --format json lists them all.\n")
    if unread := summary["not_read"]:
        more = f" and {len(unread) - _SHOWN:,} more" if len(unread) > _SHOWN else ""
        print_text(
            "Not read, because their names match no input table: "
            f"{', '.join(unread[:_SHOWN])}{more}."
        )
    for warning in summary["warnings"]:
        print_text(warning)
    warned = [each for each in summary["findings"] if not each["stops_book"]]
    if settings := declarations_of(warned[:_SHOWN]):
        print(
            "\nTo resolve these findings, review the following settings and add them to "
            "tailwatch.toml:\n"
        )
        _print_lines(settings)
    if not summary["errors"] and len(warned) == len(summary["findings"]):
        print("The folder is ready to run.")


def _print_lines(text: str) -> None:
    for line in (*text.split("\n"), ""):
        print_text(line)
