"""Picks the days that a command asks for, and launches them as one or more Dagster runs."""

import datetime as dt
import gc
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dagster as dg
import duckdb
import pyarrow as pa

from assets.engine.catalog import daily_assets
from assets.engine.loading import load_input, staleness_of_loaded_input
from assets.engine.names import ALERT_DELIVERY, DIAGNOSTICS, DOWNSTREAM_STEPS, REPORT, UPDATE_STEP
from assets.engine.progress import time_left
from assets.engine.run_tags import PROCESS, STARTED_BY, Trigger, this_process
from assets.engine.staleness import StalenessTracker
from orchestration.automation.deliveries import FAILURE, SENT
from orchestration.automation.jobs import DAILY, DIAGNOSE, INPUT_ASSETS, QUIET, READ_INPUT
from orchestration.definitions import build_definitions
from orchestration.instance.config import open_instance
from orchestration.instance.reconcile import reconcile
from orchestration.resources import home_namespace, open_home
from orchestration.runs import planning
from orchestration.runs.daily import finish_daily_run, notify_on_failure
from orchestration.runs.planning import PlannedRun
from orchestration.runs.request import RunOptions, Say
from orchestration.settings import load_settings, remember_data
from warehouse.errors import UserError
from warehouse.home import REPORTS
from warehouse.inputs.declarations import unused_patterns
from warehouse.read.calendar_ends import ending_calendars
from warehouse.read.feed import (
    ONLY_ACCOUNTS,
    WITHOUT_PRICES,
    describe_faults,
    feed_faults,
    is_without_prices,
)
from warehouse.read.input_findings import BookStop
from warehouse.read.inputs import Reader
from warehouse.read.stored_days import follow_ups_of
from warehouse.registry.results import ACCOUNTS_PDS, ISSUER_DAILY
from warehouse.write.outbox import Channel, undelivered_alerts
from warehouse.write.provenance import unrecorded_files


@dataclass
class Outcome:
    """What a command did."""

    days: list[dt.date] = field(default_factory=list)
    """The days that the command set out to bring up to date."""
    runs: list[PlannedRun] = field(default_factory=list)
    withdrawn: list[dt.date] = field(default_factory=list)
    run_id: str = ""
    """The id of the last run."""


class BookStoppedError(UserError):
    """Raised when a command has published everything except the portfolio's tables."""

    def __init__(self, stop: BookStop, outcome: Outcome) -> None:
        super().__init__(f"The other tables are published. {stop}")
        self.outcome = outcome


def materialize(home: Path, options: RunOptions, say: Say) -> Outcome:
    """Check the input and the options, then run the requested days.

    Invalid input or options leave the warehouse unchanged.
    """
    with notify_on_failure(home, say) if options.trigger.is_daily else nullcontext():
        return _Backfill(home, options, say).run()


def _release_memory() -> None:
    """Return freed memory to the OS. The allocators would otherwise keep about 50 MB per run.

    Releasing Arrow's system pool also trims malloc's heap.
    """
    gc.collect()
    for pool in (pa.default_memory_pool(), pa.system_memory_pool()):
        pool.release_unused()


class _Backfill:
    def __init__(self, home: Path, options: RunOptions, say: Say) -> None:
        self.options, self.say, self.outcome = options, say, Outcome()
        self.settings = options.override(load_settings(home))
        self.home = open_home(home, self.settings)
        if self.home.data is None:
            raise UserError(
                "No input folder is set. Pass --data DIR once, or try `tailwatch demo`."
            )
        options.check(self.home.calendar)
        self.store, self.namespace = self.home.store, home_namespace(home, self.settings)
        self._started_at = time.monotonic()
        self._sends_alerts = options.trigger.is_daily and bool(self.home.channels)
        self._deferred_assets: set[str] = set()
        self._book_stop: BookStop | None = None

    def run(self) -> Outcome:
        if self.settings.warning:
            self.say(f"Warning: {self.settings.warning}")
        with open_instance(self.store.home) as instance:
            more = self._plan_and_run(instance, is_first=True)
            while more:
                _release_memory()
                more = self._plan_and_run(instance, is_first=False)
            if self.options.trigger.is_daily:
                self._deliver_alerts(instance)
                self._follow_up(instance)
                finish_daily_run(self.home, self.settings, self.namespace, instance, self.say)
        if self._book_stop:
            raise BookStoppedError(self._book_stop, self.outcome)
        return self.outcome

    def _plan_and_run(self, instance: dg.DagsterInstance, is_first: bool) -> bool:
        """Plan and execute one run, and return whether more runs remain.

        The write lock is released between runs, so other processes may write in between.
        """
        with self.store.write_lock(
            lambda: self.say("Waiting for another run on this home to publish.")
        ):
            # Load the input first, because it determines which days can be run. The Dagster step
            # would load it in the same way, and continues in this draft. Only the step publishes.
            draft = self.store.draft()
            if is_first:
                self.say(f"Reading {self.home.data}")
            accounts_alone = self.options.tables == {ACCOUNTS_PDS.name}
            load_input(draft, self.home, INPUT_ASSETS, self.say, accounts_alone)
            if is_without_prices(draft) and not (self.options.select or self.options.focus):
                self.say(ONLY_ACCOUNTS)
                self.options = replace(self.options, select=WITHOUT_PRICES)
            staleness = staleness_of_loaded_input(draft, self.home)
            if is_first:
                for warning in unused_patterns(self.home.file_rules, self.home.data or Path()):
                    self.say(warning)
                stale = self.options.stale
                self.outcome.days = (
                    self._stale_days(draft, staleness) if stale else self._days(draft)
                )
                for day in self.outcome.days[-1:]:
                    for warning in ending_calendars(draft, self.home.calendar, day):
                        self.say(f"Warning: {warning}")
                    asked = (daily_assets()[name] for name in self.options.tables)
                    if not self.options.focus and any(staleness.is_stopped(a, day) for a in asked):
                        self._book_stop = staleness.book_stop
            withdraw, planned = self.outcome.withdrawn if is_first else [], self._plan(staleness)
            moved = Reader(draft).last_data_folder() != str(self.home.data)
            if planned:
                done = len(self.outcome.runs)
                left = time_left(time.monotonic() - self._started_at, done, done + len(planned))
                self.say(f"Running {planned[0]}" + (f"; {left}" if left else ""))
                self._compute(instance, planned[0], withdraw)
            elif withdraw or unrecorded_files(draft) or (moved and not self.options.focus):
                job = DIAGNOSE if self.options.focus else READ_INPUT
                self._execute(instance, job, None, withdraw)
            else:
                reconcile(self.namespace, instance, draft, {})
                if self.options.focus:
                    self._execute(instance, DIAGNOSE, [DIAGNOSTICS])
            remember_data(self.store.home, self.settings.data)
        return len(planned) > 1

    def _days(self, draft: duckdb.DuckDBPyConnection) -> list[dt.date]:
        if is_without_prices(draft):
            return self.options.days_without_prices(self.home.calendar, self.settings)
        days = self.options.days(self.home.calendar, self.settings, Reader(draft), self.say)
        faults = feed_faults(draft, days, self.home.min_share)
        if faults:
            advice = (
                f"{describe_faults(faults)} The setting feed.min_share sets the share of issuers "
                "that must have a price."
            )
            if len(faults) == len(days):
                raise UserError(f"The feed check failed. {advice}")
            self.say(f"Leaving out the days that fail the feed check. {advice}")
        return [day for day in days if day not in faults]

    def _stale_days(
        self, draft: duckdb.DuckDBPyConnection, staleness: StalenessTracker
    ) -> list[dt.date]:
        """Return the stale days that can be recomputed. Mark those without prices to withdraw."""
        first, last = self.options.first or dt.date.min, self.options.last or dt.date.max
        days = [
            day for day in planning.stale(staleness, self.options.tables) if first <= day <= last
        ]
        non_trading = [day for day in days if not self.home.calendar.days(day, day)]
        if non_trading and not self.options.force:
            self.say(
                "Keeping the stored days that are not trading days in the current calendar: "
                f"{len(non_trading):,}, starting with {non_trading[0]}. Add --force to withdraw "
                "them."
            )
            days = [day for day in days if day not in non_trading]
        if faults := feed_faults(draft, days, self.home.min_share):
            stored = Reader(draft).stored_days(ISSUER_DAILY.name)
            if 2 * len(faults) > len(stored) and not self.options.force:
                raise UserError(
                    f"{len(faults):,} of the {len(stored):,} stored days have lost their prices. "
                    f"{describe_faults(faults)} Check the input folder, or add --force to "
                    "withdraw their results."
                )
            self.say(f"Withdrawing the days that have lost their prices. {describe_faults(faults)}")
            self.outcome.withdrawn = list(faults)
        return [day for day in days if day not in faults]

    def _plan(self, staleness: StalenessTracker) -> list[PlannedRun]:
        done, tables = self.outcome.runs, self.options.tables
        days = [day for day in self.outcome.days if not done or day > done[-1].last]
        if self.options.stale:
            stale = planning.stale(staleness, tables)
            needs = {day: stale[day] for day in days if day in stale}
        elif self.options.force:
            needs = {day: tables for day in days if tables}
        else:
            needs = planning.unfinished(staleness, days, tables)
            if not done and 0 < len(needs) < len(days):
                self.say(
                    f"Up to date already: {len(days) - len(needs):,} of the {len(days):,} days."
                )
        return planning.split_into_runs(
            staleness, self.home.calendar, needs, self.settings.runs.days, force=self.options.force
        )

    def _compute(
        self, instance: dg.DagsterInstance, planned: PlannedRun, withdraw: Sequence[dt.date]
    ) -> None:
        after = set(planned.follow_ups(self.options.trigger))
        if self.options.select:
            after.discard(DIAGNOSTICS)
        if self.options.focus:
            after.add(DIAGNOSTICS)
        if self._sends_alerts and after:
            # Defer the diagnostics and the report, so that they do not delay the alerts.
            self._deferred_assets, after = after, set()
        self._execute(instance, DAILY, [*INPUT_ASSETS, *planned.tables, *after], withdraw, planned)
        self.outcome.runs.append(planned)

    def _follow_up(self, instance: dg.DagsterInstance) -> None:
        """Run the diagnostics and the report, if they were deferred or a crash skipped them."""
        day, assets = self.outcome.days[-1], self._deferred_assets
        if not (self.outcome.runs or self.options.select):
            with self.store.read() as warehouse:
                started_by, is_diagnosed = follow_ups_of(warehouse, day)
            has_report = (self.store.home / REPORTS / f"{day}.html").exists()
            if Trigger.of({STARTED_BY: started_by}).is_daily:
                if not is_diagnosed:
                    assets = {DIAGNOSTICS, REPORT}
                elif self.settings.reports.enabled and not has_report:
                    assets = {REPORT}
        if assets:
            self._execute(instance, DAILY, list(assets), planned=PlannedRun(day, day, ()))

    def _deliver_alerts(self, instance: dg.DagsterInstance) -> None:
        """Send webhook alerts in a separate run, so a slow receiver holds no write lock."""
        if Channel.WEBHOOK not in self.home.channels:
            return
        with self.store.read() as warehouse:
            days = self.settings.retention.alert_days
            if not undelivered_alerts(warehouse, self.store.home, Channel.WEBHOOK, days)[0]:
                return
        result = self._execute(instance, DAILY, [ALERT_DELIVERY])
        (event,) = result.asset_materializations_for_node(DOWNSTREAM_STEPS[ALERT_DELIVERY])
        if sent := event.metadata[SENT].value:
            self.say(f"Alerts sent to the webhook: {sent:,}.")
        if failure := event.metadata.get(FAILURE):
            self.say(f"Warning: {failure.value}. The undelivered alerts will be sent again.")

    def _execute(
        self,
        instance: dg.DagsterInstance,
        job: str,
        assets: list[str] | None,
        withdraw: Sequence[dt.date] = (),
        planned: PlannedRun | None = None,
    ) -> dg.ExecuteInProcessResult:
        steps: dict[str, Any] = {}
        if withdraw:
            steps[UPDATE_STEP] = {"config": {"withdraw": list(map(str, withdraw))}}
        if focus := self.options.focus:
            asked = focus.model_dump() | {"day": str(self.outcome.days[-1])}
            steps[DOWNSTREAM_STEPS[DIAGNOSTICS]] = {"config": asked}
        run_tags = {STARTED_BY: self.options.trigger.value, PROCESS: this_process()}
        run_tags |= planned.tags(self.options.trigger) if planned else {}
        span = (planned.first, planned.last) if planned else None
        result = (
            build_definitions(self.home, self.settings, span)
            .resolve_job_def(job)
            .execute_in_process(
                QUIET | {"ops": steps},
                instance=instance,
                asset_selection=None
                if assets is None
                else [self.namespace.key(name) for name in assets],
                tags=self.namespace.tags | run_tags,
            )
        )
        self.outcome.run_id = result.run_id
        return result
