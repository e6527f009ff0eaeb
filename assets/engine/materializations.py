"""What Dagster is told about a stored day. The UI plots each number over the partitions."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping

import dagster as dg
import duckdb

from warehouse.read.soundness import pd_columns
from warehouse.registry import Relation


def day_materializations(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    days: Collection[dt.date],
    of_run: Mapping[str, float] | None = None,
) -> Iterator[dg.AssetMaterialization]:
    """One for each day, in order. The last also carries the figures of the whole run."""
    plotted = pd_columns(table)[:1]
    medians = "".join(f", median({name})" for name in plotted)
    last = max(days)
    rows = connection.execute(
        f"""
        SELECT date, histogram(status){medians} FROM {table.name}
        WHERE date BETWEEN ? AND ? GROUP BY date
        """,
        [min(days), last],
    ).fetchall()
    found = {day: rest for day, *rest in rows}
    for day in sorted(days):
        counts, *values = found.get(day, [{}])
        metadata: dict[str, float] = {
            "dagster/partition_row_count": sum(counts.values()),
            **{f"status {status}": count for status, count in ({"ok": 0} | counts).items()},
            **{f"median {plotted[0]}": value for value in values if value is not None},
            **(of_run if of_run and day == last else {}),
        }
        yield dg.AssetMaterialization(table.name, partition=str(day), metadata=metadata)
