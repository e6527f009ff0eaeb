"""What is stored of one issuer on one day, from which a what-if starts."""

import datetime as dt
import json
from typing import Any

import duckdb
import pandas as pd

from warehouse.registry.portfolio import AMORTIZING
from warehouse.store.execution import Arrays, Record, fetch_arrays, records, scalar


def stored_issuer(
    connection: duckdb.DuckDBPyConnection, issuer: str, day: dt.date
) -> Record | None:
    """Its row of `headline_pds`, with its close, accounts, direct structural fit and day_number."""
    own = "WHERE issuer_id = $id AND date = $day"
    query = f"""
        SELECT headline.*, close, market_cap, total_liabilities, total_assets, default_point,
            asset_volatility, asset_drift, day_number, date - DATE '1970-01-01' AS epoch_day
        FROM (FROM headline_pds {own}) AS headline JOIN trading_days USING (date)
        JOIN (FROM issuer_daily {own}) USING (date)
        JOIN (FROM qgaussian_fits {own} AND asset_method = 'direct') USING (date)
    """
    return next(iter(records(connection, query, id=issuer, day=day)), None)


def stored_settings(
    connection: duckdb.DuckDBPyConnection, table: str, day: dt.date
) -> dict[str, Any]:
    """The settings with which a day of a table was computed; empty if it never was."""
    query = "SELECT settings FROM provenance WHERE table_name = ? AND date = ?"
    return dict(json.loads(scalar(connection, query, table, day) or "{}"))


def own_sessions(connection: duckdb.DuckDBPyConnection) -> Arrays:
    """The home's trading days, as `Reader.sessions` gives another exchange's."""
    query = """
        SELECT (date - DATE '1970-01-01')::BIGINT AS date, day_number::BIGINT AS first_day
        FROM trading_days ORDER BY day_number
    """
    return fetch_arrays(connection, query)


def stored_positions(
    connection: duckdb.DuckDBPyConnection, issuer: str, day: dt.date
) -> pd.DataFrame:
    """The rows of `expected_losses` that are its own or use its PD, with the `age`, the
    `amortizing_share` and `is_matured` of each."""
    query = f"""
        SELECT * REPLACE (days_past_due::DOUBLE AS days_past_due),
            coalesce(years_between(originated_on, date), 0) AS age,
            CASE WHEN repayment = '{AMORTIZING}' AND maturity_date > date AND exposure > 0
                THEN face_value * exchange_rate / exposure ELSE 0
            END AS amortizing_share, maturity_date <= date AS is_matured
        FROM expected_losses WHERE ? IN (issuer_id, pd_issuer_id) AND date = ? ORDER BY position_id
    """
    return connection.execute(query, [issuer, day]).df()
