"""Short summary tables of the diagnostics and the validation, with readable column headings."""

import datetime as dt

import duckdb

from warehouse.store.execution import Record, records

_DIAGNOSED_BY_RUN = (
    "SEMI JOIN (FROM diagnosed WHERE date = $day AND run_id = $run) USING (date, kind, subject)"
)


def highest_bands(
    connection: duckdb.DuckDBPyConnection, day: dt.date, run_id: str, most: int
) -> list[Record]:
    """Return the bootstrap bands of the riskiest subjects that a run diagnosed."""
    query = f"""
        SELECT subject, kind, round(pd, 4) AS "ZPP", round(pd_lower, 4) AS "from",
            round(pd_upper, 4) AS "to"
        FROM zpp_bands {_DIAGNOSED_BY_RUN} WHERE status = 'ok' ORDER BY pd DESC, subject LIMIT $most
    """
    return records(connection, query, day=day, run=run_id, most=most)


def rejections(connection: duckdb.DuckDBPyConnection, day: dt.date, run_id: str) -> list[Record]:
    """Return for each test the number of a run's subjects for which it rejects at the 5% level."""
    query = f"""
        SELECT tested, test, count(*) FILTER (p_value < 0.05) AS "rejects",
            count(p_value) AS "of subjects"
        FROM diagnostics {_DIAGNOSED_BY_RUN} GROUP BY ALL ORDER BY ALL
    """
    return records(connection, query, day=day, run=run_id)


def validation_coverage(connection: duckdb.DuckDBPyConnection) -> Record:
    """Return the days that the validation covers, and how many are stale or use hindsight."""
    query = """
        SELECT first_day::VARCHAR AS "first day", last_day::VARCHAR AS "last day",
            outcomes_until::VARCHAR AS "defaults known until", stale_days AS "stale days",
            hindsight_days AS "days scored with hindsight"
        FROM validated
    """
    return records(connection, query)[0]


def model_scores(connection: duckdb.DuckDBPyConnection) -> list[Record]:
    """Return each model's scores on its `own` sample.

    The horizon is the longest one, up to a year, that has an AUC.
    """
    query = """
        SELECT model, horizon_years AS "horizon in years", defaults, round(auc, 3) AS "AUC",
            round(auc_volatility, 3) AS "AUC of volatility alone", round(mean_pd, 4) AS "mean PD",
            round(default_rate, 4) AS "default rate"
        FROM validation_scores WHERE sample = 'own' AND horizon_years <= 1 AND auc IS NOT NULL
        QUALIFY horizon_years = max(horizon_years) OVER () ORDER BY auc DESC, model
    """
    return records(connection, query)
