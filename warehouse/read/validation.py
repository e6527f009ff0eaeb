"""The queries behind what `validate` and `calibrate` print."""

import datetime as dt
from typing import Any

import duckdb

from warehouse.registry import VALIDATION
from warehouse.store.execution import Record, records

_LEADS = """
    SELECT model, count(*) AS defaults, count(alarm_since) AS warned,
        median(lead_days) AS median_days, count(*) FILTER (alarm_since = first_scored) AS cut_short
    FROM validation_leads WHERE horizon_years = $horizon GROUP BY model ORDER BY min(rowid)
"""
_VAR = """
    SELECT kind, var, count(*) AS subjects, sum(days) AS days, sum(exceedances) AS exceedances,
        count(*) FILTER (p_kupiec < 0.05) || ' of ' || count(p_kupiec) AS kupiec,
        count(*) FILTER (p_independence < 0.05) || ' of ' || count(p_independence) AS independence,
        count(*) FILTER (p_christoffersen < 0.05) || ' of ' || count(p_christoffersen) AS joint
    FROM (
        SELECT 'plain' AS var, * FROM validation_var
        UNION ALL SELECT 'filtered', * FROM validation_filtered_var
    )
    GROUP BY kind, var ORDER BY kind, var DESC
"""
_CALIBRATIONS = """
    SELECT version, known_on, defaults, issuers, first_day, last_day,
        (SELECT count(DISTINCT date) FROM headline_pds WHERE calibration = version),
        coalesce(retired_at::DATE::VARCHAR, ''), fitted_on
    FROM calibrations ORDER BY version
"""


def validation_rows(connection: duckdb.DuckDBPyConnection) -> dict[str, list[Record]]:
    """Return the rows of every validation table, by its name without `validation_`."""
    return {
        table.name.removeprefix("validation_"): records(connection, f"FROM {table.name}")
        for table in VALIDATION
    }


def lead_times_by_model(connection: duckdb.DuckDBPyConnection, years: float) -> list[Record]:
    """Summarize `validation_leads` by model, for one horizon."""
    return records(connection, _LEADS, horizon=years)


def exceedances_by_kind(connection: duckdb.DuckDBPyConnection) -> list[Record]:
    """Summarize the backtests of the plain and the filtered VaR, for issuers and for sectors."""
    return records(connection, _VAR)


def days_by_earlier_models(connection: duckdb.DuckDBPyConnection) -> dict[dt.date, int]:
    """Return the days scored by the four-input model or by a replaced built-in calibration.

    Each day maps to the version of its calibration.
    """
    query = """
        SELECT DISTINCT date, calibration FROM headline_pds
        WHERE calibration NOT IN (SELECT version FROM calibration_curves)
            OR calibration <= 0 AND calibration > (SELECT min(version) FROM calibrations)
    """
    return dict(connection.execute(query).fetchall())


def list_calibrations(connection: duckdb.DuckDBPyConnection) -> list[tuple[Any, ...]]:
    """Return a summary of each calibration, with the number of stored days that use it."""
    return connection.execute(_CALIBRATIONS).fetchall()


def calibrations_used(connection: duckdb.DuckDBPyConnection) -> list[Record]:
    """Return each calibration used in the validated range, by model, with its days of use."""
    query = """
        WITH used AS (
            SELECT DISTINCT 'headline' AS model, date, calibration FROM headline_pds
            UNION ALL SELECT DISTINCT 'accounts', date, calibration FROM accounts_pds
        )
        SELECT model, version, min(date) AS first_day, max(date) AS last_day, known_on, defaults,
            fitted_on, hindsight_until,
            version IN (SELECT version FROM calibration_coefficients WHERE form = 'accounts')
                AS has_accounts
        FROM used JOIN calibrations ON version = calibration
        WHERE date BETWEEN (SELECT first_day FROM validated) AND (SELECT last_day FROM validated)
        GROUP BY ALL ORDER BY model DESC, first_day
    """
    return records(connection, query)


def builds_used(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """Return the builds of Tailwatch that computed the PDs in the validated range."""
    query = """
        SELECT DISTINCT code_version FROM materialized_days JOIN runs USING (run_id),
            (SELECT first_day, last_day FROM validated)
        WHERE table_name IN ('headline_pds', 'accounts_pds') AND date BETWEEN first_day AND last_day
        ORDER BY 1
    """
    return [build for (build,) in connection.execute(query).fetchall()]
