"""Materializes days from the command line, as one or more Dagster runs."""

import datetime as dt
import gc
from dataclasses import dataclass, field
from pathlib import Path

import dagster as dg
import duckdb
import pyarrow as pa

from assets.engine.graph import STEP
from assets.engine.run_tags import PROCESS, STARTED_BY, this_process
from assets.engine.staleness import StalenessTracker
from orchestration.automation.jobs import DAILY, DIAGNOSE, QUIET, READ_INPUT, PlannedRun
from orchestration.automation.webhook import send_alerts
from orchestration.definitions import build_definitions
from orchestration.instance.config import open_instance
from orchestration.instance.reconcile import reconcile
from orchestration.resources import warehouse_resource
from orchestration.runs import planning
from orchestration.runs.request import RunOptions, Say
from orchestration.settings import load_settings, remember_data
from warehouse.errors import UserError
from warehouse.home import is_demo
from warehouse.inputs import load_calendar_days, load_table
from warehouse.read.feed import describe_faults, feed_faults
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS
from warehouse.registry.results import ISSUER_DAILY
from warehouse.write.provenance import unrecorded_files
from warehouse.write.results import clear_results, withdraw_days


@dataclass
class Outcome:
    """What a command did."""

    days: list[dt.date] = field(default_factory=list)
    """Those it was to bring up to date."""
    chunks: list[PlannedRun] = field(default_factory=list)
    """The runs that this took."""
    withdrawn: list[dt.date] = field(default_factory=list)
    run_id: str = ""
    """That of the last run."""


def materialize(home: Path, request: RunOptions, say: Say) -> Outcome:
    """Check input and options, then run. A mistake in them leaves the warehouse as it was."""
    return _Backfill(home, request, say).run()


def _release_memory() -> None:
    """The allocators would keep about 50 MB of each run. Arrow's system pool trims malloc's."""
    gc.collect()
    for pool in (pa.default_memory_pool(), pa.system_memory_pool()):
        pool.release_unused()


class _Backfill:
    def __init__(self, home: Path, request: RunOptions, say: Say) -> None:
        self.request, self.say, self.outcome = request, say, Outcome()
        self.settings = request.override(load_settings(home))
        self.resource = warehouse_resource(home, self.settings)
        if self.resource.data is None:
            raise UserError(
                "No input folder is set. Pass --data DIR once, or try `tailwatch demo`."
            )
        self.data, self.store = self.resource.data, self.resource.store
        request.check(self.resource.calendar)
        self.definitions = build_definitions(self.resource, self.settings)

    def run(self) -> Outcome:
        if self.settings.warning:
            self.say(f"Warning: {self.settings.warning}")
        with open_instance(self.store.home) as instance:
            more = self._plan_and_run(instance, is_first=True)
            while more:
                _release_memory()
                more = self._plan_and_run(instance, is_first=False)
        if self.request.trigger.is_daily:
            sent, failure = send_alerts(self.store, self.settings.webhook.url)
            if sent:
                self.say(f"Alerts sent to the webhook: {sent:,}.")
            if failure:
                self.say(f"Warning: {failure}. The alerts that it lacks will be sent again.")
        return self.outcome

    def _plan_and_run(self, instance: dg.DagsterInstance, is_first: bool) -> bool:
        """Plan and do one run; returns whether there is more. Others may write between turns."""
        with self.store.write_lock(
            lambda: self.say("Waiting for another run on this home to publish.")
        ):
            # The input decides which days there are. The run carries on in this same draft.
            draft = self.store.draft()
            if is_first:
                reconcile(instance, draft)
                self.say(f"Reading {self.data}")
            load_calendar_days(draft, self.resource.calendar)
            for table in INPUTS:
                load_table(
                    draft, self.data, table, self.resource.calendar, self.resource.file_rules
                )
            moved = Reader(draft).last_data_folder() != str(self.data)
            cleared = is_first and self._leave_other_folder(draft)
            staleness = StalenessTracker(draft, self.resource)
            if is_first:
                choose = self._choose_stale_days if self.request.stale else self._choose_days
                self.outcome.days = choose(draft, staleness)
            removed = is_first and bool(cleared or self.outcome.withdrawn)
            chunks = self._plan(staleness)
            if chunks or removed or moved or self.request.focus or unrecorded_files(draft):
                self._execute(instance, chunks[0] if chunks else None)
            remember_data(self.store.home, self.settings.data)
            if removed:
                with self.store.read() as warehouse:
                    reconcile(instance, warehouse)
        return len(chunks) > 1

    def _leave_other_folder(self, draft: duckdb.DuckDBPyConnection) -> bool:
        """Returns whether the results so far were the demo's, and have been dropped."""
        previous = Reader(draft).last_data_folder()
        if is_demo(previous) and not is_demo(self.data):
            self.say("Dropping the demo's synthetic results, so that they cannot mix with yours.")
            clear_results(draft)
            return True
        if previous not in (None, str(self.data)) and not is_demo(previous):
            self.say(f"This home holds results from {previous}. They stay until run again.")
        return False

    def _choose_days(self, draft: duckdb.DuckDBPyConnection, _: StalenessTracker) -> list[dt.date]:
        days = self.request.days(self.resource.calendar, self.settings, Reader(draft), self.say)
        faults = feed_faults(draft, days, self.resource.min_share)
        if faults:
            advice = f"{describe_faults(faults)} The setting feed.min_share says how many it takes."
            if len(faults) == len(days):
                raise UserError(f"The feed check failed. {advice}")
            self.say(f"Leaving out the days that fail the feed check. {advice}")
        return [day for day in days if day not in faults]

    def _choose_stale_days(
        self, draft: duckdb.DuckDBPyConnection, staleness: StalenessTracker
    ) -> list[dt.date]:
        """Those that can be redone. The others have lost their prices, and are withdrawn."""
        first, last = self.request.first or dt.date.min, self.request.last or dt.date.max
        days = [
            day
            for day, tables in planning.stale(staleness).items()
            if first <= day <= last and tables & self.request.tables
        ]
        if faults := feed_faults(draft, days, self.resource.min_share):
            stored = Reader(draft).stored_days(ISSUER_DAILY.name)
            if 2 * len(faults) > len(stored) and not self.request.force:
                raise UserError(
                    f"{len(faults):,} of the {len(stored):,} stored days have lost their prices. "
                    f"{describe_faults(faults)} Check the input folder, or add --force to "
                    "withdraw their results."
                )
            self.say(f"Withdrawing the days that have lost their prices. {describe_faults(faults)}")
            self.outcome.withdrawn = list(faults)
            withdraw_days(draft, self.outcome.withdrawn)
        return [day for day in days if day not in faults]

    def _plan(self, staleness: StalenessTracker) -> list[PlannedRun]:
        done, tables = self.outcome.chunks, self.request.tables
        days = [day for day in self.outcome.days if not done or day > done[-1].last]
        if self.request.stale:
            stale = planning.stale(staleness)
            needs = {day: names for day in days if (names := stale.get(day, set()) & tables)}
        elif self.request.force:
            needs = {day: tables for day in days if tables}
        else:
            needs = planning.unfinished(staleness, days, tables)
            if not done and 0 < len(needs) < len(days):
                self.say(
                    f"Up to date already: {len(days) - len(needs):,} of the {len(days):,} days."
                )
        calendar, most = self.resource.calendar, self.settings.runs.days
        return planning.cut_into_runs(staleness, calendar, needs, most)

    def _execute(self, instance: dg.DagsterInstance, chunk: PlannedRun | None) -> None:
        """Run a chunk, or else only publish the input and any diagnostics."""
        trigger, focus, config = self.request.trigger, self.request.focus, QUIET
        tags = {STARTED_BY: trigger.value, PROCESS: this_process()}
        if focus:
            asked = focus.model_dump() | {"day": str(self.outcome.days[-1])}
            config = config | {"ops": {STEP: {"config": asked}}}
        if chunk is None:
            job = self.definitions.resolve_job_def(DIAGNOSE if focus else READ_INPUT)
            self.outcome.run_id = job.execute_in_process(
                config, instance=instance, tags=tags
            ).run_id
            return
        self.say(f"Running {chunk}")
        result = self.definitions.resolve_job_def(DAILY).execute_in_process(
            config,
            instance=instance,
            asset_selection=chunk.selection(
                diagnoses=bool(focus) or (trigger.is_daily and not self.request.select)
            ),
            tags=tags | chunk.tags(trigger),
        )
        self.outcome.run_id = result.run_id
        self.outcome.chunks.append(chunk)
