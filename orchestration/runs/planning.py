"""Works out which tables need which days, and cuts that into runs."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from itertools import groupby

from assets.engine.catalog import DAILY_ASSETS
from assets.engine.staleness import StalenessTracker
from orchestration.automation.jobs import PlannedRun
from warehouse.calendar import Calendar

Needs = dict[dt.date, set[str]]
"""The result tables to compute on each day."""

# Dagster plans every day of a run's range, and the prices of all of them are read.
_SKIPPED_PER_DAY = 5


def unfinished(
    staleness: StalenessTracker, days: Sequence[dt.date], tables: Collection[str]
) -> Needs:
    """What a run of `days` would change: all that is missing, stale, or by another build."""
    done = {
        asset.table.name: staleness.fresh_days(asset) & staleness.days_by_this_code(asset)
        for asset in DAILY_ASSETS
        if asset.table.name in tables
    }
    needs = {day: {name for name in tables if day not in done[name]} for day in days}
    return {day: names for day, names in needs.items() if names}


def stale(staleness: StalenessTracker) -> Needs:
    """The stored days that are stale."""
    needs: Needs = {}
    for asset in DAILY_ASSETS:
        for day, causes in staleness.stale_reasons(asset).items():
            if causes:
                needs.setdefault(day, set()).add(asset.table.name)
    return dict(sorted(needs.items()))


def cut_into_runs(
    staleness: StalenessTracker, calendar: Calendar, needs: Needs, most_days: int
) -> list[PlannedRun]:
    """Runs of like size, in order, with the tables that `needs` are made from and lack."""
    needs = {day: set(names) for day, names in needs.items()}
    for source in reversed(DAILY_ASSETS):
        users = {asset.table.name for asset in DAILY_ASSETS if source.table in asset.sources}
        fresh = staleness.fresh_days(source) if users else set()
        for day, names in needs.items():
            if names & users and day not in fresh:
                names.add(source.table.name)
    chunks = []
    for stretch in calendar.stretches(sorted(needs), staleness.days_with_results()):
        for names, group in groupby(stretch, key=needs.__getitem__):
            days = list(group)
            tables = tuple(asset.table.name for asset in DAILY_ASSETS if asset.table.name in names)
            work = max(len(days), calendar.between(days[0], days[-1]).size / _SKIPPED_PER_DAY)
            size = math.ceil(len(days) / math.ceil(work / most_days))
            for part in (days[i : i + size] for i in range(0, len(days), size)):
                has_gaps = len(calendar.stretches(part)) > 1
                chunks.append(PlannedRun(part[0], part[-1], tables, tuple(part) * has_gaps))
    return chunks
