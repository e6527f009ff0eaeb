"""Reads the warehouse into pandas DataFrames."""

import os
from pathlib import Path

import duckdb
import pandas as pd

from warehouse.errors import UserError
from warehouse.home import find_home
from warehouse.store.snapshots import Store


def query(
    sql: str, *parameters: object, home: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Run a DuckDB SQL query on the latest published warehouse, and return a DataFrame.

    The warehouse is opened read-only. Each `?` in `sql` is bound to the next of `parameters`:

        query("FROM issuer_pd WHERE issuer_id = ? ORDER BY date", "ACME")

    `home` is the folder that holds the warehouse. Unless you pass it, it is the folder that the
    environment variable TAILWATCH_HOME names, or else ./.tailwatch, as for the commands. Raise
    ValueError if the warehouse cannot be opened or the query fails.
    """
    try:
        with Store(find_home(None if home is None else Path(home))).read() as warehouse:
            if not warehouse.extract_statements(sql):
                raise ValueError("The query is empty.")
            return warehouse.execute(sql, parameters).df()
    except (UserError, duckdb.Error) as error:
        raise ValueError(str(error)) from None
