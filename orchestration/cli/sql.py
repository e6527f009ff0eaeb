"""`tailwatch sql`: prints a query's result, or saves it."""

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


class Export(StrEnum):
    """The forms of a result."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"


_BY_ENDING = {f".{form}": form for form in (Export.CSV, Export.JSON, Export.PARQUET)}


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")],
    form: Annotated[
        Export | None,
        typer.Option("--format", help="Default: by the ending of --out, else table."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv, .parquet or .json file.")
    ] = None,
    home: Home = None,
) -> None:
    """Query the published warehouse, read-only."""
    _run_query(Store(find_home(home)), query, form, out)


def _run_query(store: Store, query: str, form: Export | None, out: Path | None) -> None:
    """A file is written whole, or left as it was."""
    form = form or (_BY_ENDING.get(out.suffix.lower()) if out else Export.TABLE)
    if form is None or (out and form is Export.TABLE):
        raise UserError("--out writes .csv, .parquet or .json. For another ending, pass --format.")
    if form is Export.PARQUET and not out:
        raise UserError("Parquet is no text. Name a file with --out.")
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


def _save(warehouse: duckdb.DuckDBPyConnection, query: str, form: Export, path: Path) -> None:
    if form is not Export.PARQUET:
        with path.open("w", encoding="utf-8", newline="") as file, redirect_stdout(file):
            _print(warehouse.execute(query), form)
    elif (result := warehouse.sql(query)) is None:
        raise UserError("The query gives no rows to save.")
    else:
        result.write_parquet(str(path))


def _print(result: duckdb.DuckDBPyConnection, form: Export) -> None:
    header, rows = [column[0] for column in result.description], output.fetch_rows(result)
    if form is Export.TABLE:
        output.print_table(header, list(islice(rows, output.MAX_TABLE_ROWS)))
        if next(rows, None) is not None:
            output.say(f"The first {output.MAX_TABLE_ROWS:,} rows; --format csv prints all.")
    else:
        (output.print_csv if form is Export.CSV else output.print_json)(header, rows)
