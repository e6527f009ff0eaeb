"""The asset checks. They are not partitioned: each evaluates the days of the current run."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import dagster as dg
import duckdb

from assets.engine.catalog import daily_assets
from assets.engine.home import OpenHome
from assets.engine.names import Namespace
from warehouse.read import soundness
from warehouse.read.feed import describe_faults, feed_faults
from warehouse.read.soundness import MIN_CONVERGED, MIN_COVERED, Span
from warehouse.registry import Relation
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

# These tables get a coverage check. The others are derived from them, or need optional input.
_COVERED = (HEADLINE_PDS, QGAUSSIAN_FITS, ZPP, VALUE_AT_RISK, LEVY_FITS, SECTOR_WARNINGS)

Finder = Callable[[duckdb.DuckDBPyConnection, Relation, Span], str | None]


class Verdict(NamedTuple):
    """The outcome of a check. `fault` describes the failure, and is None if the check passed."""

    fault: str | None
    only_warns: bool = False
    """True if the failure is only a warning, even though the check is blocking."""


@dataclass(frozen=True)
class Check:
    """A check of one table. If a blocking check fails, the affected days are not published."""

    table: Relation
    name: str
    description: str
    blocking: bool
    find: Finder | None = None
    """The query that finds a failure, for a check that needs only the table's rows."""

    def key(self, namespace: Namespace) -> dg.AssetCheckKey:
        """Return the check's key in Dagster."""
        return dg.AssetCheckKey(namespace.key(self.table.name), self.name)

    def spec(self, namespace: Namespace) -> dg.AssetCheckSpec:
        """Return the check's Dagster spec."""
        asset = namespace.key(self.table.name)
        return dg.AssetCheckSpec(
            self.name, asset=asset, description=self.description, blocking=self.blocking
        )

    def result(self, namespace: Namespace, verdict: Verdict) -> dg.AssetCheckResult:
        """Convert a verdict to a Dagster check result."""
        stops = self.blocking and not verdict.only_warns
        return dg.AssetCheckResult(
            passed=verdict.fault is None,
            asset_key=namespace.key(self.table.name),
            check_name=self.name,
            description=verdict.fault,
            severity=dg.AssetCheckSeverity.ERROR if stops else dg.AssetCheckSeverity.WARN,
        )


FEED = Check(
    ISSUER_DAILY,
    "feed",
    "Each day has prices for most of the issuers that had prices on the preceding days.",
    True,
)
PD_COUNT = Check(
    SECTOR_WARNINGS,
    "pd_count",
    "The number of issuers with a PD has not dropped sharply. A failure blocks publishing only "
    "if the run's days were chosen automatically.",
    True,
)


def row_checks(table: Relation) -> Iterator[Check]:
    """Yield the checks that are derived from a result table's declaration."""
    yield Check(
        table, "unique_keys", "No two rows have the same key.", True, soundness.repeated_key
    )
    text = "Every number is finite, and NULL unless its status is ok."
    yield Check(table, "no_silent_numbers", text, True, soundness.invalid_value)
    if soundness.pd_columns(table):
        text = "Every PD lies between 0 and 1."
        yield Check(table, "pd_range", text, True, soundness.pd_out_of_range)
    if table in _COVERED:
        text = f"On each day, at least {MIN_COVERED:.0%} of the rows have a result."
        yield Check(table, "coverage", text, False, soundness.uncovered)
    if table in (*_COVERED, LEVY_ISSUER_FITS, LEVY_MIGRATION):
        text = (
            f"The fit converges for at least {MIN_CONVERGED:.0%} of the windows that have enough "
            "usable data."
        )
        yield Check(table, "convergence", text, False, soundness.unconverged)


def all_checks() -> list[Check]:
    """Return every check of every daily asset."""
    of_rows = (check for asset in daily_assets().values() for check in row_checks(asset.table))
    return [FEED, *of_rows, PD_COUNT]


def lost_pds(
    before: dict[dt.date, int], after: dict[dt.date, int], days: list[dt.date], min_share: float
) -> str | None:
    """Return a message if one of `days` has lost too many PDs, or else None.

    Each day is compared with its count before the run or, if it is new, with the previous stored
    day.
    """
    for day in days:
        earlier = max((stored for stored in before if stored <= day), default=None)
        if earlier and after.get(day, 0) < min_share * before[earlier]:
            return (
                f"{after.get(day, 0):,} issuers would have a PD on {day}, where "
                f"{before[earlier]:,} had one on {earlier}. Check whether a file of past prices "
                "is missing. If the input is correct, publish the day with: tailwatch run --to "
                f"{day}"
            )
    return None


def check_stored(
    check: Check, connection: duckdb.DuckDBPyConnection, home: OpenHome, days: list[dt.date]
) -> Verdict:
    """Evaluate a check on the stored rows of `days`, without recomputing them."""
    if not days:
        return Verdict(
            "None of the selected days is stored, so nothing was checked.", only_warns=True
        )
    if check.find:
        return Verdict(check.find(connection, check.table, (days[0], days[-1])))
    if check is FEED:
        return Verdict(describe_faults(feed_faults(connection, days, home.min_share)) or None)
    counts = sorted(soundness.pd_counts(connection).items())
    for (earlier, had), (day, has) in pairwise(counts):
        if days[0] <= day <= days[-1] and has < home.min_share * had:
            return Verdict(
                f"{has:,} issuers have a PD on {day}, where {had:,} had one on {earlier}."
            )
    return Verdict(None)
