"""Marks a stored day when a parent table that it was computed from gets different rows.

The mark is an entry in the day's `made_from`. It holds the digest of the parent's replaced rows.
"""

import datetime as dt
import json
from collections.abc import Mapping, Sequence

import duckdb
import pyarrow as pa

from warehouse.registry.records import ROWS_OF
from warehouse.registry.relation import quoted
from warehouse.store.execution import registered


def row_digests(
    connection: duckdb.DuckDBPyConnection, table: str, columns: list[str], days: Sequence[dt.date]
) -> dict[dt.date, str]:
    """Return a digest of `columns` for each day's rows. It does not depend on the row order."""
    # The outer hash mixes the columns, so that swapping two rows' values changes the sum.
    query = f"""
        SELECT date, sum(hash(hash({quoted(columns)})))::VARCHAR FROM {table}
        WHERE date BETWEEN ? AND ? GROUP BY date
    """
    found = dict(connection.execute(query, [days[0], days[-1]]).fetchall())
    return {day: found.get(day, "no rows") for day in days}


def note_replaced_parent(
    connection: duckdb.DuckDBPyConnection,
    child: str,
    parent: str,
    before: Mapping[dt.date, str],
    after: Mapping[dt.date, str],
) -> None:
    """Mark the child's days on which the parent's `row_digests` have changed.

    A mark is removed when the parent again has the rows that the child was computed from.
    """
    query = "SELECT date, made_from FROM materialized_days WHERE table_name = ?"
    name, changed = f"{ROWS_OF}{parent}", {}
    for day, text in connection.execute(query, [child]).fetchall():
        if day in before and before[day] != after[day]:
            made_from = json.loads(text)
            if made_from.setdefault(name, before[day]) == after[day]:
                del made_from[name]
            changed[day] = json.dumps(made_from)
    if changed:
        update = """
            UPDATE materialized_days SET made_from = text FROM days
            WHERE table_name = ? AND materialized_days.date = days.date
        """
        days = pa.table({"date": list(changed), "text": list(changed.values())})
        with registered(connection, "days", days):
            connection.execute(update, [child])
