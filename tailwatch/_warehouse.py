"""The warehouse as DataFrames."""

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
    """The result of DuckDB SQL on the latest published warehouse, which is opened read-only.

    Each `?` stands for one of `parameters`. The home is found as the commands find it.
    """
    try:
        with Store(find_home(None if home is None else Path(home))).read() as warehouse:
            if not warehouse.extract_statements(sql):
                raise ValueError("The query is empty.")
            return warehouse.execute(sql, parameters).df()
    except (UserError, duckdb.Error) as error:
        raise ValueError(str(error)) from None
