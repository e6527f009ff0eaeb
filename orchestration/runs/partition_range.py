"""Chooses the partitions that the Dagster UI offers, so that each one can actually be run."""

import datetime as dt
from contextlib import suppress

import dagster as dg
import duckdb

from assets.engine.home import OpenHome
from assets.engine.names import SCHEDULE
from orchestration.instance.config import instance_folder, open_instance
from orchestration.settings import Settings
from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.inputs import has_changed
from warehouse.read.inputs import Reader
from warehouse.registry.inputs import PRICES

_LIVE_FEED_DAYS = 20
"""A feed counts as live if its latest price is within this many trading days of today."""


def partition_span(home: OpenHome, settings: Settings) -> tuple[dt.date, dt.date | None]:
    """Return the first and last partition. The last is None if the range grows with each day.

    The range covers the days with prices, provided that the price files have not changed since the
    last run. It is open-ended if the schedule is on or the feed is live.
    """
    first_day = settings.calendar.first_day
    if not (days := [day for day in _known_days(home) if day >= first_day]):
        return first_day, None
    is_open_ended = is_live(home.calendar, max(days)) or _is_schedule_on(home, settings)
    return min(days), None if is_open_ended else max(days)


def is_live(calendar: Calendar, latest: dt.date) -> bool:
    """Return whether a feed whose last day is `latest` is recent enough to expect more days."""
    return calendar.between(latest, calendar.today()).size <= _LIVE_FEED_DAYS


def describe_missing_partition(
    partitions: dg.TimeWindowPartitionsDefinition, first: dt.date, last: dt.date
) -> str | None:
    """Return a message if the days from `first` to `last` are outside the partitions, else None."""
    start, end = partitions.start.date(), partitions.end and partitions.end.date()
    if first < start:
        return (
            f"{first} is not run, because the prices began on {start} when the definitions were "
            "loaded. If earlier prices have been added, reload the definitions under Deployment."
        )
    if end and last >= end:
        return (
            f"{last} is not run, because the input folder held only history, with no price from "
            f"{end} on, when the definitions were loaded. To run each new day, deliver its prices, "
            "switch the schedule on, and then reload the definitions under Deployment."
        )
    return None


def _is_schedule_on(home: OpenHome, settings: Settings) -> bool:
    """Return whether the schedule is on, in the settings or in this home's Dagster UI."""
    if settings.schedule.enabled or not instance_folder(home.store.home).exists():
        return settings.schedule.enabled
    with suppress(UserError), open_instance(home.store.home) as instance:
        states = instance.all_instigator_state()
        return any(state.instigator_name == SCHEDULE and state.is_running for state in states)
    return False


def _known_days(home: OpenHome) -> list[dt.date]:
    """Return the trading days from the first price to the last, plus the days with results.

    Return an empty list if the range of prices is unknown.
    """
    # Ignore problems with the files or the warehouse here. The next run reports them.
    with suppress(UserError, duckdb.Error):
        if home.data and (warehouse := home.store.read_as_stored()):
            with warehouse:
                read = Reader(warehouse)
                span = read.priced_span(home.calendar.today())
                if span and not has_changed(
                    warehouse, home.data, PRICES, home.calendar, home.file_rules
                ):
                    return [*home.calendar.days(*span), *read.days_with_results()]
    return []
