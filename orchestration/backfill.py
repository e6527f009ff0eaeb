"""Materializes a range of days from the command line, as one or more Dagster runs."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import dagster as dg
import numpy as np

from assets.graph import DAILY_ASSETS
from assets.run import Workspace
from compute.arrays import Ints
from orchestration.definitions import JOB, build_definitions, open_workspace
from orchestration.home import is_demo
from orchestration.instance import open_instance
from orchestration.settings import Settings, load_settings, remember_data
from warehouse.errors import UserError
from warehouse.inputs import load_calendar_days, load_table
from warehouse.reading import Reader
from warehouse.registry import INPUTS, RESULTS
from warehouse.writing import clear_results

Say = Callable[[str], None]

# Errors reach the user once, through the exception; the UI keeps the whole log.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Request:
    """The options of `tailwatch run`. None leaves the choice to the settings or the data."""

    data: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    workers: int | None = None
    scheduler: str | None = None
    select: Sequence[str] | None = None


@dataclass(frozen=True)
class Outcome:
    """What was materialized."""

    first: dt.date
    last: dt.date
    days: int
    tables: list[str]


def materialize(home: Path, request: Request, say: Say) -> Outcome:
    """Check input and options, then run. A mistake in them leaves the warehouse as it was."""
    settings = _overridden(load_settings(home), request)
    workspace = open_workspace(home, settings)
    if workspace.data is None:
        raise UserError("No input folder is set. Pass --data DIR once, or try `tailwatch demo`.")
    _check_request(request, workspace)
    try:
        # The input decides which days there are. The first run carries on in this same draft.
        draft = workspace.store.begin(
            lambda: say("Waiting for another run on this home to publish.")
        )
        read = Reader(draft)
        say(f"Reading {workspace.data}")
        load_calendar_days(draft, workspace.calendar)
        for table in INPUTS:
            load_table(draft, workspace.data, table, workspace.calendar)
        days = _choose_days(request, workspace, settings, read, say)
        previous = read.last_data_folder()
        leaves_demo = is_demo(previous) and not is_demo(workspace.data)
        if leaves_demo:
            say("Dropping the demo's synthetic results, so that they cannot mix with yours.")
            clear_results(draft)
        elif previous not in (None, str(workspace.data)):
            say(f"This home holds results from {previous}. They stay, except on the days run now.")
        first, last = workspace.calendar.date(days[0]), workspace.calendar.date(days[-1])
        tables = _with_missing_sources(request.select, read, first, last)

        job = build_definitions(workspace, settings).resolve_job_def(JOB)
        selection = [dg.AssetKey(name) for name in (*(table.name for table in INPUTS), *tables)]
        with open_instance(home) as instance:
            if leaves_demo:
                instance.wipe_assets([dg.AssetKey(table.name) for table in RESULTS])
            for chunk in np.array_split(days, math.ceil(days.size / settings.runs.days)):
                start, end = (str(workspace.calendar.date(day)) for day in chunk[[0, -1]])
                say(f"Running {start}" + (f" to {end}" if end != start else ""))
                tags = {
                    "dagster/asset_partition_range_start": start,
                    "dagster/asset_partition_range_end": end,
                }
                job.execute_in_process(
                    _QUIET, instance=instance, asset_selection=selection, tags=tags
                )
                remember_data(home, settings.data)
    finally:
        workspace.store.discard()
    return Outcome(first, last, days.size, tables)


def _overridden(settings: Settings, request: Request) -> Settings:
    if request.workers is not None and request.scheduler is not None:
        raise UserError("--workers sizes a local cluster, so it cannot go with --scheduler.")
    cluster = settings.cluster
    if request.workers is not None:
        cluster = cluster.model_copy(update={"workers": request.workers, "scheduler": ""})
    if request.scheduler is not None:
        cluster = cluster.model_copy(update={"scheduler": request.scheduler})
    return settings.model_copy(update={"cluster": cluster, "data": request.data or settings.data})


def _check_request(request: Request, workspace: Workspace) -> None:
    today = workspace.calendar.today()
    for flag, day in (("--from", request.first), ("--to", request.last)):
        if day and day > today:
            raise UserError(f"{flag} {day} is in the future: today is {today}.")
    if request.first and request.last and request.first > request.last:
        raise UserError(
            f"The range is reversed: --from {request.first} is after --to {request.last}."
        )
    known = [table.name for table in (*RESULTS, *INPUTS)]
    for name in request.select or ():
        if name not in known:
            raise UserError(
                f"--select: there is no asset {name!r}. Choose from {', '.join(known)}."
            )


def _choose_days(
    request: Request, workspace: Workspace, settings: Settings, read: Reader, say: Say
) -> Ints:
    """The trading days asked for, less those before the first price and after the last."""
    span = read.priced_span(workspace.calendar.today())
    if span is None:
        raise UserError("Every price is dated in the future.")
    last = request.last or span[1]
    first = request.first or last
    asked = f"from {first} to {last}" if first != last else f"on {first}"
    priced = f"Prices run from {span[0]} to {span[1]}."
    if first > last:
        raise UserError(f"The range is empty: --from {first} is after the last price. {priced}")
    wanted = workspace.calendar.between(first, last)
    if not wanted.size:
        raise UserError(
            f"The range is empty: {workspace.calendar.name} has no trading day {asked}."
        )
    if not read.has_prices(first, last):
        raise UserError(f"The range is empty: there are no prices {asked}. {priced}")
    days = workspace.calendar.between(max(first, span[0]), min(last, span[1]))
    if workspace.calendar.date(days[0]) < settings.calendar.first_day:
        raise UserError(
            f"{first} is before the setting calendar.first_day, {settings.calendar.first_day}."
        )
    if days.size < wanted.size:
        say(f"{priced} Leaving out the {wanted.size - days.size:,} trading days beyond that.")
    return days


def _with_missing_sources(
    select: Sequence[str] | None, read: Reader, first: dt.date, last: dt.date
) -> list[str]:
    """The selected result tables, and those they are made from that lack some of the days."""
    wanted = set(select or (table.name for table in RESULTS))
    for asset in reversed(DAILY_ASSETS):
        if asset.table.name in wanted:
            wanted |= {
                source.name
                for source in asset.sources
                if source in RESULTS and read.first_missing_day(source.name, first, last)
            }
    return [table.name for table in RESULTS if table.name in wanted]
