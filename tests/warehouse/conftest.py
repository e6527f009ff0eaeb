import shutil

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.inputs import Conventions, load_table
from warehouse.inputs.findings import Kind
from warehouse.inputs.parsers import parse_file
from warehouse.registry.inputs import PRICES


@pytest.fixture
def database(empty_warehouse, tmp_path_factory):
    """An empty warehouse, on the New York calendar."""
    copy = shutil.copy(empty_warehouse, tmp_path_factory.mktemp("database"))
    with duckdb.connect(copy) as connection:
        connection.execute("PRAGMA disable_checkpoint_on_shutdown")
        yield connection


@pytest.fixture
def load(database, tmp_path):
    """Write files (None deletes one) and load a table."""

    def load(files, table=PRICES, calendar="XNYS", **how):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(exist_ok=True)
            if content is None:
                path.unlink()
            elif isinstance(content, pd.DataFrame):
                content.to_parquet(path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_table(database, tmp_path, table, load_calendar(calendar), **how)

    return load


@pytest.fixture
def read(tmp_path):
    """A file's rows as the values of its required columns, or as the reason they are unread.

    `columns` picks other values, so the setting of that name is given as `columns_`.
    """

    def read(content, table=PRICES, name="file.csv", columns=None, **told):
        told["columns"] = told.pop("columns_", {})
        path = tmp_path / name.replace("/", "_")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        parsed = parse_file(name, path, table, load_calendar("XNYS"), Conventions(**told))
        wanted = columns or [column.name for column in table.columns if column.required]
        batches = list(parsed)
        for finding in parsed.findings:
            if finding.kind is Kind.UNREADABLE_FILE:
                raise UserError(finding.detail)
        return [
            row["reason"] or tuple(row[name] for name in wanted)
            for row in pa.concat_tables(batches).to_pylist()
        ]

    return read
