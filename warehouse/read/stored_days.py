"""Queries for which days are stored, what they were computed from, and their row counts."""

import datetime as dt
from typing import NamedTuple

import duckdb

from warehouse.read.soundness import Span, pd_columns
from warehouse.registry import Relation


class StoredDay(NamedTuple):
    """One day of one result table, with the settings and code version that computed it."""

    day: dt.date
    input_versions: str
    """A digest of each input up to that day, as JSON."""
    last_change: int
    settings: str
    code_version: str


def stored_days_by_table(
    connection: duckdb.DuckDBPyConnection, settings: str, code_version: str
) -> dict[str, list[StoredDay]]:
    """Return the stored days of each result table that has any, in order.

    Days of a run that is still in progress get the given `settings` and `code_version`.
    """
    query = """
        SELECT table_name, date, made_from, coalesce(last_change, 0), run_id
        FROM materialized_days ORDER BY date
    """
    runs = connection.execute("SELECT run_id, settings, code_version FROM runs").fetchall()
    by_id, found = {run[0]: run[1:] for run in runs}, dict[str, list[StoredDay]]()
    for table, *day_fields, run_id in connection.execute(query).fetchall():
        run_fields = by_id.get(run_id, (settings, code_version))
        found.setdefault(table, []).append(StoredDay(*day_fields, *run_fields))
    return found


def daily_figures(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: Span
) -> dict[dt.date, tuple[dict[str, int], dict[str, float]]]:
    """Return each day's row counts by status, and the median of the first PD column, if any."""
    pds = pd_columns(table)[:1]
    medians = "".join(f', median("{name}")' for name in pds)
    query = f"""
        SELECT date, histogram({table.status}){medians} FROM {table.name}
        WHERE date BETWEEN ? AND ? GROUP BY date
    """
    return {
        day: (counts, {name: x for name, x in zip(pds, values, strict=True) if x is not None})
        for day, counts, *values in connection.execute(query, span).fetchall()
    }


def follow_ups_of(connection: duckdb.DuckDBPyConnection, day: dt.date) -> tuple[str, bool]:
    """Return what started the run behind a day's watchlist, and whether the day has diagnostics."""
    query = """
        SELECT coalesce(min(started_by), ''), EXISTS (FROM diagnosed WHERE date = $day)
        FROM materialized_days JOIN runs USING (run_id)
        WHERE table_name = 'watchlist_days' AND date = $day
    """
    ((started_by, is_diagnosed),) = connection.execute(query, {"day": day}).fetchall()
    return started_by, is_diagnosed


def run_ids(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """Return the ids of the runs that have published to this warehouse."""
    return {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}
