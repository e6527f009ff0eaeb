"""Reads the stored results of one issuer on one day, which a what-if starts from."""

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
    """Return an issuer's `headline_pds` row for a day, or None.

    The row also has the close, the accounts, the direct structural fit and day_number.
    """
    where = "WHERE issuer_id = $id AND date = $day"
    query = f"""
        SELECT headline.*, close, market_cap, total_liabilities, total_assets, default_point,
            asset_volatility, asset_drift, day_number, date - DATE '1970-01-01' AS epoch_day
        FROM (FROM headline_pds {where}) AS headline JOIN trading_days USING (date)
        JOIN (FROM issuer_daily {where}) USING (date)
        JOIN (FROM qgaussian_fits {where} AND asset_method = 'direct') USING (date)
    """
    return next(iter(records(connection, query, id=issuer, day=day)), None)


def stored_settings(
    connection: duckdb.DuckDBPyConnection, table: str, day: dt.date
) -> dict[str, Any]:
    """Return the settings that a table's day was computed with, or {} if it is not stored."""
    query = "SELECT settings FROM provenance WHERE table_name = ? AND date = ?"
    return dict(json.loads(scalar(connection, query, table, day) or "{}"))


def own_sessions(connection: duckdb.DuckDBPyConnection) -> Arrays:
    """Return the home's trading days in the format of `Reader.sessions`."""
    query = """
        SELECT (date - DATE '1970-01-01')::BIGINT AS date, day_number::BIGINT AS first_day
        FROM trading_days ORDER BY day_number
    """
    return fetch_arrays(connection, query)


def stored_positions(
    connection: duckdb.DuckDBPyConnection, issuer: str, day: dt.date
) -> pd.DataFrame:
    """Return the rows of `expected_losses` that have the issuer as borrower or use its PD.

    Each row also has `age`, `amortizing_share` and `is_matured`.
    """
    query = f"""
        SELECT * REPLACE (days_past_due::DOUBLE AS days_past_due),
            coalesce(years_between(originated_on, date), 0) AS age,
            CASE WHEN repayment = '{AMORTIZING}' AND maturity_date > date AND exposure > 0
                THEN face_value * exchange_rate / exposure ELSE 0
            END AS amortizing_share, maturity_date <= date AS is_matured
        FROM expected_losses WHERE ? IN (issuer_id, pd_issuer_id) AND date = ? ORDER BY position_id
    """
    return connection.execute(query, [issuer, day]).df()
