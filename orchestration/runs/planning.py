"""Determines which tables must be computed on which days, and splits that work into runs."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from assets.engine.catalog import daily_assets
from assets.engine.names import DIAGNOSTICS, REPORT
from assets.engine.run_tags import (
    ONLY_DAYS,
    ONLY_STALE,
    RANGE_END,
    RANGE_START,
    STARTED_BY,
    Trigger,
)
from assets.engine.staleness import StalenessTracker
from warehouse.calendar import Calendar
from warehouse.registry.results import SECTOR_WARNINGS, WATCHLIST_DAYS

Needs = dict[dt.date, set[str]]
"""The result tables to compute on each day."""

# This many skipped days count as one computed day when a run is sized. Skipped days are not free:
# Dagster plans every day of a run's range, and the prices of all of them are read.
_SKIPPED_PER_DAY = 5


@dataclass(frozen=True)
class PlannedRun:
    """The work of one run: some result tables over a range of trading days."""

    first: dt.date
    last: dt.date
    tables: tuple[str, ...]
    only: tuple[dt.date, ...] = ()
    """The days to compute. It is empty if the run covers every day of its range."""
    is_correction: bool = False
    """Whether some tables need recomputing only for the issuers whose input has changed."""

    def __str__(self) -> str:
        some = f" ({', '.join(self.tables)})" if len(self.tables) < len(daily_assets()) else ""
        count = f", {len(self.only):,} days" if self.only else ""
        return describe_span(self.first, self.last) + count + some

    def follow_ups(self, trigger: Trigger) -> tuple[str, ...]:
        """Return the assets that a daily run adds after it has computed the day's watchlist."""
        is_due = trigger.is_daily and WATCHLIST_DAYS.name in self.tables
        return (DIAGNOSTICS, REPORT) if is_due else ()

    def tags(self, trigger: Trigger) -> dict[str, str]:
        """Return the tags that make a run of the `daily` job cover these days."""
        offsets = " ".join(str((day - self.first).days) for day in self.only)
        tags = {RANGE_START: str(self.first), RANGE_END: str(self.last), STARTED_BY: trigger.value}
        tags |= {ONLY_STALE: "true"} if self.is_correction else {}
        return tags | ({ONLY_DAYS: offsets} if offsets else {})


def describe_span(first: dt.date, last: dt.date) -> str:
    """Format a range of days, or a single day if `first` and `last` are the same."""
    return str(first) if first == last else f"{first} to {last}"


def unfinished(
    staleness: StalenessTracker, days: Sequence[dt.date], tables: Collection[str]
) -> Needs:
    """Return the tables on each of `days` that are missing, stale or from another code version."""
    done = {
        name: staleness.fresh_days(asset) & staleness.days_from_this_build(asset)
        for name, asset in daily_assets().items()
        if name in tables
    }
    needs = {day: {name for name in tables if day not in done[name]} for day in days}
    return _with_descendants(
        staleness, {day: names for day, names in needs.items() if names}, tables
    )


def stale(staleness: StalenessTracker, tables: Collection[str] | None = None) -> Needs:
    """Return the stale tables of each stored day, and those that recomputing will make stale.

    Only `tables` are considered, if given.
    """
    tables = daily_assets().keys() if tables is None else tables
    needs: Needs = {}
    for name, asset in daily_assets().items():
        for day, reasons in staleness.stale_reasons(asset).items():
            if reasons and name in tables:
                needs.setdefault(day, set()).add(name)
    return _with_descendants(staleness, dict(sorted(needs.items())), tables)


def _with_descendants(staleness: StalenessTracker, needs: Needs, tables: Collection[str]) -> Needs:
    """Add the stored tables downstream of any table that another code version computed.

    Recomputing such a table may change any of its rows, and so any row downstream.
    """
    assets, by_this_code = daily_assets(), cache(staleness.days_from_this_build)

    expanded = {}
    for day, names in needs.items():
        changing = {name for name in names if day not in by_this_code(assets[name])}
        expanded[day] = names | {
            name
            for name in tables
            if assets[name].ancestors & changing and day in staleness.stale_reasons(assets[name])
        }
    return expanded


def split_into_runs(
    staleness: StalenessTracker,
    calendar: Calendar,
    needs: Needs,
    max_days: int,
    sparse: bool = True,
    force: bool = False,
) -> list[PlannedRun]:
    """Split `needs` into runs of similar size, in date order.

    Upstream tables that are missing or stale are added. A `sparse` run may skip days within its
    range, so no other step can follow the update step in it. With `force`, no stored row is reused.
    The portfolio's tables are left out while unresolved findings about its files block them.
    """
    needs, planned = _without_blocked_tables(staleness, _with_upstream(staleness, needs)), []
    correctable = cache(lambda name: staleness.issuers_to_redo(daily_assets()[name]))

    def kind_of(day: dt.date) -> tuple[set[str], bool]:
        return needs[day], not force and any(correctable(name).get(day) for name in needs[day])

    for stretch in calendar.stretches(
        sorted(needs), staleness.days_with_results() if sparse else None
    ):
        for (names, is_correction), group in groupby(stretch, key=kind_of):
            days, tables = list(group), tuple(name for name in daily_assets() if name in names)
            work = max(len(days), calendar.between(days[0], days[-1]).size / _SKIPPED_PER_DAY)
            size = math.ceil(len(days) / math.ceil(work / max_days))
            for part in (days[i : i + size] for i in range(0, len(days), size)):
                only = tuple(part) if len(calendar.stretches(part)) > 1 else ()
                planned.append(PlannedRun(part[0], part[-1], tables, only, is_correction))
    return planned


def _with_upstream(staleness: StalenessTracker, needs: Needs) -> Needs:
    assets, fresh = daily_assets(), cache(staleness.fresh_days)
    expanded = {}
    for day, names in needs.items():
        sources = {source for name in names for source in assets[name].ancestors}
        expanded[day] = names | {name for name in sources if day not in fresh(assets[name])}
        # The step always computes the watchlist together with the sector alerts.
        if SECTOR_WARNINGS.name in expanded[day]:
            expanded[day].add(WATCHLIST_DAYS.name)
    return expanded


def _without_blocked_tables(staleness: StalenessTracker, needs: Needs) -> Needs:
    if not staleness.book_stop:
        return needs
    assets = daily_assets()
    left = {
        day: {name for name in names if not staleness.is_stopped(assets[name], day)}
        for day, names in needs.items()
    }
    return {day: names for day, names in left.items() if names}
