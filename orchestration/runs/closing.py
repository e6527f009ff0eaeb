"""`tailwatch close`: runs the Dagster job `close`, or previews a close in a discarded draft."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from assets.closing.closing import CloseRequest, close_period, require_measurable
from assets.closing.periods import Period, market_day
from assets.closing.step import CLOSE_JOB
from assets.engine.loading import loaded_and_screened
from assets.engine.names import CLOSE, DOWNSTREAM_STEPS
from assets.engine.run_tags import STARTED_BY, Trigger
from assets.portfolio.expected_losses import expected_losses
from compute.arrays import Columns
from orchestration.automation.jobs import QUIET
from orchestration.definitions import build_definitions
from orchestration.instance.config import open_instance
from orchestration.output.terminal import say
from orchestration.resources import cluster_resource, open_home
from orchestration.runs.backfill import materialize
from orchestration.runs.request import RunOptions
from orchestration.settings import load_settings
from warehouse.read.closes import CloseReader
from warehouse.read.inputs import Reader
from warehouse.registry.results.book import BASIC, FULL


def _announce_wait() -> None:
    say("Waiting for another run on this home to publish.")


class Closer:
    """Closes one accounting period.

    The constructor first runs the period's last trading day if its results are not stored yet.
    """

    def __init__(self, home: Path, period_end: dt.date) -> None:
        self._settings, self._end = load_settings(home, create=False), period_end
        self._home = open_home(home, self._settings)
        day = market_day(self._home.calendar, period_end)
        with self._home.store.read() as warehouse:
            stored = (Reader(warehouse).stored_days(name) for name in expected_losses.ancestors)
            is_stored = all(day in days for days in stored)
        if not is_stored:
            materialize(home, RunOptions(None, day, day, select=[expected_losses.name]), say)

    @contextmanager
    def close(self, restate: str, accept: str) -> Iterator[CloseReader]:
        """Store the close, and yield a reader for it."""
        config = {"period_end": str(self._end), "restate": restate, "accept": accept}
        job = build_definitions(self._home, self._settings).resolve_job_def(CLOSE_JOB)
        with (
            open_instance(self._home.store.home) as instance,
            self._home.store.write_lock(_announce_wait),
        ):
            step = {DOWNSTREAM_STEPS[CLOSE]: {"config": config}}
            job.execute_in_process(
                QUIET | {"ops": step},
                instance=instance,
                tags={**job.run_tags, STARTED_BY: Trigger.COMMAND.value},
            )
        with self._home.store.read() as warehouse:
            yield CloseReader.latest(warehouse, self._end)

    @contextmanager
    def dry_run(self, restate: str, accept: str) -> Iterator[CloseReader]:
        """Yield a reader for the close that would be stored, without storing it."""
        with self._in_a_draft() as period:
            yield close_period(period, CloseRequest("a dry run", restate, accept, dry_run=True))

    def under_both_rules(self) -> tuple[dict[str, Columns], list[str]]:
        """Return the period's rows under each set of rules, and any reasons why it is stale."""
        with self._in_a_draft() as period:
            require_measurable(period)
            settings = period.home.parameters.model_dump()
            rows = {rules: period.with_policy(settings, rules).rows() for rules in (BASIC, FULL)}
            return rows, period.stale_causes()

    @contextmanager
    def _in_a_draft(self) -> Iterator[Period]:
        store, cluster = self._home.store, cluster_resource(self._home.store.home, self._settings)
        with store.write_lock(_announce_wait), cluster.on_threads() as threads:
            staleness = loaded_and_screened(store.draft(), self._home, say)
            yield Period(store.draft(), self._home, staleness, threads, self._end)
