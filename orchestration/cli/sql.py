"""`tailwatch sql`: prints or saves the result of a query."""

from contextlib import redirect_stdout
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import Annotated

import duckdb
import typer

from orchestration.cli.options import Home
from orchestration.output import terminal as output
from orchestration.output.files import saving
from warehouse.errors import UserError
from warehouse.home import find_home
from warehouse.store.snapshots import FILE_NAME, Store


class ResultFormat(StrEnum):
    """The output formats for a query result."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"


_FORMAT_BY_EXTENSION = {
    f".{form}": form for form in (ResultFormat.CSV, ResultFormat.JSON, ResultFormat.PARQUET)
}


def sql(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="The query, in DuckDB's SQL dialect.")
    ],
    form: Annotated[
        ResultFormat | None,
        typer.Option(
            "--format",
            help="The output format. If omitted, it follows the extension of --out, or else is a "
            "table.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the result to a .csv, .parquet or .json file."),
    ] = None,
    home: Home = None,
) -> None:
    """Run a read-only SQL query on the warehouse."""
    _run_query(Store(find_home(home)), query, form, out)


def _run_query(store: Store, query: str, form: ResultFormat | None, out: Path | None) -> None:
    """Print the result, or save it to `out`. If the query fails, an existing file is unchanged."""
    form = form or (_FORMAT_BY_EXTENSION.get(out.suffix.lower()) if out else ResultFormat.TABLE)
    if form is None or (out and form is ResultFormat.TABLE):
        raise UserError(
            "--out writes .csv, .parquet or .json files. For another extension, pass --format csv, "
            "parquet or json."
        )
    if form is ResultFormat.PARQUET and not out:
        raise UserError("Parquet is a binary format and cannot be printed. Name a file with --out.")
    if out and out.expanduser().resolve().name == FILE_NAME:
        raise UserError(f"--out would overwrite a warehouse: {out}.")
    with store.read() as warehouse:
        try:
            if not warehouse.extract_statements(query):
                raise UserError("The query is empty.")
            if not out:
                _print(warehouse.execute(query), form)
                return
            with saving(out) as partial:
                _save(warehouse, query, form, partial)
        except duckdb.Error as error:
            raise UserError(str(error)) from error
    output.say(f"Wrote {out}")


def _save(warehouse: duckdb.DuckDBPyConnection, query: str, form: ResultFormat, path: Path) -> None:
    if form is not ResultFormat.PARQUET:
        with path.open("w", encoding="utf-8", newline="") as file, redirect_stdout(file):
            _print(warehouse.execute(query), form)
    elif (result := warehouse.sql(query)) is None:
        raise UserError("The query returns no result to save.")
    else:
        result.write_parquet(str(path))


def _print(result: duckdb.DuckDBPyConnection, form: ResultFormat) -> None:
    header, rows = [column[0] for column in result.description], output.fetch_rows(result)
    if form is ResultFormat.TABLE:
        output.print_table(header, list(islice(rows, output.MAX_TABLE_ROWS)))
        if next(rows, None) is not None:
            output.say(
                f"Only the first {output.MAX_TABLE_ROWS:,} rows are shown. --format csv prints "
                "them all."
            )
    else:
        (output.print_csv if form is ResultFormat.CSV else output.print_json)(header, rows)
