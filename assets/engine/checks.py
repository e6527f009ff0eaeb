"""The asset checks. They have no partitions, and judge the days of the run that evaluates them."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import dagster as dg
import duckdb

from assets.engine.context import WarehouseResource
from warehouse.read import soundness
from warehouse.read.feed import describe_faults, feed_faults
from warehouse.read.soundness import Span
from warehouse.registry import RESULTS, Relation
from warehouse.registry.inputs import MARKET
from warehouse.registry.results import (
    HEADLINE_PDS,
    ISSUER_DAILY,
    LEVY_FITS,
    LEVY_ISSUER_FITS,
    LEVY_MIGRATION,
    QGAUSSIAN_FITS,
    SECTOR_WARNINGS,
    VALUE_AT_RISK,
    ZPP,
)
from warehouse.store.execution import scalar

_MIN_CONVERGED = 0.99
_MIN_COVERED = 0.5
# The other tables follow from these, or need inputs that many homes do without.
_COVERED = (HEADLINE_PDS, QGAUSSIAN_FITS, ZPP, VALUE_AT_RISK, LEVY_FITS, SECTOR_WARNINGS)

Finder = Callable[[duckdb.DuckDBPyConnection, Relation, Span], str | None]


@dataclass(frozen=True)
class Check:
    """A check of one table. If a blocking one fails, the days in question are not published."""

    table: Relation
    name: str
    description: str
    blocking: bool

    @property
    def key(self) -> dg.AssetCheckKey:
        """Its name in Dagster."""
        return dg.AssetCheckKey(dg.AssetKey(self.table.name), self.name)

    def spec(self) -> dg.AssetCheckSpec:
        """Its declaration."""
        return dg.AssetCheckSpec(
            self.name, asset=self.table.name, description=self.description, blocking=self.blocking
        )

    def result(self, fault: str | None) -> dg.AssetCheckResult:
        """Passed, unless there is a fault."""
        return dg.AssetCheckResult(
            passed=fault is None,
            asset_key=self.table.name,
            check_name=self.name,
            description=fault,
            severity=dg.AssetCheckSeverity.ERROR if self.blocking else dg.AssetCheckSeverity.WARN,
        )


def _unconverged(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    query = f"""
        SELECT avg((status = 'ok')::INTEGER) FROM {table.name}
        WHERE date BETWEEN ? AND ? AND status IN ('ok', 'degenerate', 'not_converged')
    """
    share = scalar(connection, query, *span)
    if share is None or share >= _MIN_CONVERGED:
        return None
    return f"only {share:.1%} of the usable windows have a fit"


def _uncovered(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    worst = connection.execute(
        f"""
        SELECT date, count(*) FILTER (status = 'ok') AS ok, count(*) AS total FROM {table.name}
        WHERE date BETWEEN ? AND ? GROUP BY date HAVING ok < {_MIN_COVERED} * total
        ORDER BY ok / total, date LIMIT 1
        """,
        span,
    ).fetchall()
    return "on {}, {:,} of {:,} rows have a result".format(*worst[0]) if worst else None


def _row_checks(table: Relation) -> Iterator[tuple[Check, Finder]]:
    yield Check(table, "unique_keys", "No two rows share a key.", True), soundness.repeated_key
    text = "Every number is finite, and NULL unless its status is ok."
    yield Check(table, "no_silent_numbers", text, True), soundness.silent_number
    if soundness.pd_columns(table):
        text = "Every PD lies between 0 and 1."
        yield Check(table, "pd_range", text, True), soundness.pd_out_of_range
    if table in _COVERED:
        text = f"On each day, at least {_MIN_COVERED:.0%} of the rows have a result."
        yield Check(table, "coverage", text, False), _uncovered
    if table in (*_COVERED, LEVY_ISSUER_FITS, LEVY_MIGRATION):
        text = f"At least {_MIN_CONVERGED:.0%} of the windows with enough usable data have a fit."
        yield Check(table, "convergence", text, False), _unconverged


ROW_CHECKS = dict(pair for table in RESULTS for pair in _row_checks(table))
FEED = Check(
    ISSUER_DAILY, "feed", "Each day has prices for most of the issuers of the days before.", True
)
PD_COUNT = Check(
    SECTOR_WARNINGS,
    "pd_count",
    "An unattended run leaves most of the issuers that had a PD with one.",
    True,
)
CHECKS = (FEED, *ROW_CHECKS, PD_COUNT)


def pd_counts(connection: duckdb.DuckDBPyConnection) -> dict[dt.date, int]:
    """The issuers with a headline PD on each stored day."""
    query = "SELECT date, issuers_with_pd FROM sector_warnings WHERE sector = ?"
    return dict(connection.execute(query, [MARKET]).fetchall())


def lost_pds(
    before: dict[dt.date, int], after: dict[dt.date, int], days: list[dt.date], min_share: float
) -> str | None:
    """Says so if a day has far fewer PDs than it had, or than the stored day before it."""
    for day in days:
        earlier = max((stored for stored in before if stored <= day), default=None)
        if earlier and after.get(day, 0) < min_share * before[earlier]:
            return (
                f"{after.get(day, 0):,} issuers would have a PD on {day}, where "
                f"{before[earlier]:,} had one on {earlier}. Is a file of past prices missing? "
                f"If the input is right, run the day by its date: tailwatch run --to {day}"
            )
    return None


def check_stored(
    check: Check,
    connection: duckdb.DuckDBPyConnection,
    resource: WarehouseResource,
    days: list[dt.date],
) -> str | None:
    """The fault that a check finds in days as they are stored, without running them."""
    if not days or check is PD_COUNT:
        return None
    if check is FEED:
        return describe_faults(feed_faults(connection, days, resource.min_share)) or None
    return ROW_CHECKS[check](connection, check.table, (days[0], days[-1]))
