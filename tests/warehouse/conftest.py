import shutil

import duckdb
import pandas as pd
import pytest

from warehouse.calendar import load_calendar
from warehouse.inputs import load_calendar_days, load_table
from warehouse.registry.inputs import PRICES
from warehouse.store.schema import create_schema


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "warehouse.duckdb"
    with duckdb.connect(path) as connection:
        create_schema(connection)
        load_calendar_days(connection, load_calendar("XNYS"))
    return path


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
