"""Decides which run a sensor requests next, and when it retries a failed run."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import dagster as dg

from assets.engine.home import OpenHome
from assets.engine.loading import NO_INPUT_FOLDER
from assets.engine.names import ALERT_DELIVERY, Namespace, is_our_step
from assets.engine.run_tags import STARTED_BY, Trigger
from assets.engine.staleness import StalenessTracker
from orchestration.automation.jobs import DAILY, INPUT_ASSETS, READ_INPUT, WithDownstreamUserAssets
from orchestration.instance.ownership import unfinished_runs
from orchestration.runs.partition_range import describe_missing_partition
from orchestration.runs.planning import Needs, PlannedRun, split_into_runs
from orchestration.settings import Settings
from warehouse.inputs.files import list_files
from warehouse.read.feed import describe_faults, feed_faults

SensorResponse = dg.RunRequest | dg.SkipReason

_REQUEST = "tailwatch/request"
_SETTLE_SECONDS = 10  # a file that changed more recently may still be being copied
_RETRY_MINUTES = (5, 30, 120, 480)


@dataclass(frozen=True)
class RunRequester:
    """Builds the run request for one tick of a sensor."""

    context: dg.SensorEvaluationContext
    home: OpenHome
    settings: Settings
    namespace: Namespace
    partitions: dg.TimeWindowPartitionsDefinition
    trigger: Trigger

    def prepare(self) -> SensorResponse | None:
        """Return a reason to wait, or a request to load changed input files.

        Return None if the warehouse has the current input, so that the sensor can plan from it.
        """
        for run in unfinished_runs(self.namespace, self.context.instance):
            # A long recomputation of stale days must not delay today's run.
            if Trigger.of(run.tags).is_daily or Trigger.of(run.tags) is self.trigger:
                return dg.SkipReason(f"Run {run.run_id[:8]} is in progress.")
        if self.home.data is None:
            return dg.SkipReason(NO_INPUT_FOLDER)
        if any(abs(time.time() - changed) < _SETTLE_SECONDS for _, _, changed in self._files):
            return dg.SkipReason("The input files are still changing.")
        reads = self._attempts(self._input_version)
        if reads and reads[0].dagster_run.is_success and self.home.store.published():
            return None
        if not _is_retry_due(reads):
            return dg.SkipReason(
                f"The input cannot be read: see run {reads[0].dagster_run.run_id}."
            )
        tags = {STARTED_BY: self.trigger.value, _REQUEST: self._input_version}
        return dg.RunRequest(job_name=READ_INPUT, tags=tags)

    def request(self, find_needs: Callable[[StalenessTracker], Needs]) -> SensorResponse | None:
        """Return a request for the first run that is needed, or the reason why it must wait.

        Return None if no run is needed.
        """
        with self.home.store.read() as warehouse:
            staleness = StalenessTracker(warehouse, self.home)
            if not (needs := find_needs(staleness)):
                return None
            faults = feed_faults(warehouse, list(needs), self.home.min_share)
            ready = {day: tables for day, tables in needs.items() if day not in faults}
            sparse = not self.trigger.is_daily and all(
                is_our_step(node.name) for node in self._job.nodes
            )
            runs = split_into_runs(
                staleness, self.home.calendar, ready, self.settings.runs.days, sparse
            )
            reason = describe_faults(faults) or str(staleness.book_stop or "")
        for planned in runs:
            key = digest(self._input_version, planned, self.settings)
            if _is_retry_due(self._attempts(key)):
                if skip_message := describe_missing_partition(
                    self.partitions, planned.first, planned.last
                ):
                    return dg.SkipReason(skip_message)
                tags = planned.tags(self.trigger) | {_REQUEST: key}
                return dg.RunRequest(
                    job_name=DAILY, asset_selection=self._selection(planned), tags=tags
                )
            reason = f"The run of {planned} failed, and will be tried again."
        return dg.SkipReason(reason)

    @cached_property
    def _job(self) -> dg.JobDefinition:
        """The daily job as the code location defines it, with the user's assets and checks."""
        repository = self.context.repository_def
        assert repository is not None, "Dagster gives a sensor its repository"
        return repository.get_job(DAILY)

    def _selection(self, planned: PlannedRun) -> list[dg.AssetKey]:
        follow_ups = planned.follow_ups(self.trigger)
        names = [
            *INPUT_ASSETS,
            *planned.tables,
            *follow_ups,
            *([ALERT_DELIVERY] if follow_ups else []),
        ]
        selection = WithDownstreamUserAssets(self.namespace, names, self.partitions)
        return sorted(selection.resolve(self._job.asset_layer.asset_graph))

    @cached_property
    def _files(self) -> list[tuple[str, int, float]]:
        return list_files(self.home.data) if self.home.data else []

    @cached_property
    def _input_version(self) -> str:
        home = self.home
        return digest(
            self.namespace, home.data, self._files, home.calendar.label(), home.file_rules
        )

    def _attempts(self, key: str) -> list[dg.RunRecord]:
        """Return the latest runs of the request with this key, newest first."""
        asked = dg.RunsFilter(tags={_REQUEST: key})
        return list(self.context.instance.get_run_records(asked, limit=len(_RETRY_MINUTES)))


def _is_retry_due(attempts: list[dg.RunRecord]) -> bool:
    """Return whether the retry delay has passed. It grows with each consecutive failure."""
    failures = list(takewhile(lambda record: not record.dagster_run.is_success, attempts))
    if not failures:
        return True
    waited = time.time() - attempts[0].update_timestamp.timestamp()
    return waited >= 60 * _RETRY_MINUTES[len(failures) - 1]


def digest(*parts: object) -> str:
    """Return a short hash of `parts`."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
