"""The work that one run does on the draft: load the input, compute the days and check them."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import NamedTuple

import dagster as dg

from assets.closing.reviews import review_closes
from assets.engine import checks
from assets.engine.catalog import daily_assets
from assets.engine.checks import Check, Verdict
from assets.engine.cluster import DaskCluster
from assets.engine.computing import Computation
from assets.engine.declaration import DailyAsset
from assets.engine.home import OpenHome
from assets.engine.loading import load_input, staleness_of_loaded_input
from assets.engine.materializations import DayMetadata, day_metadata
from assets.engine.names import Namespace
from assets.engine.run_tags import ONLY_DAYS, ONLY_STALE, Trigger, last_day
from assets.engine.staleness import StalenessTracker
from assets.engine.versions import data_version, input_versions
from assets.issuers.data_quality import refresh_data_quality
from compute.blocks import Workers
from compute.headline import built_in
from compute.memory import reuse_freed_arrays
from compute.version import CODE_VERSION
from warehouse.errors import UserError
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
from warehouse.read.soundness import pd_counts
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import (
    ACCOUNTS_PDS,
    EXPECTED_LOSSES,
    HEADLINE_PDS,
    SECTOR_WARNINGS,
    WATCHLIST_DAYS,
    ZPP,
)
from warehouse.write.calibrations import FittedCalibration, store_built_in
from warehouse.write.outbox import queue_alerts
from warehouse.write.provenance import RunRecord, record_run
from warehouse.write.results import (
    refresh_later_watchlists,
    withdraw_days,
)
from warehouse.write.studies import drop_outdated_studies

_PRICES_FOR_THREADS = 10_000_000


class LoadedTable(NamedTuple):
    """The Dagster metadata and data version of an unpartitioned table."""

    metadata: dict[str, int | str]
    version: str


class Update:
    """One run's changes to the draft. The caller holds the write lock and publishes them."""

    def __init__(
        self, context: dg.AssetExecutionContext, home: OpenHome, namespace: Namespace
    ) -> None:
        self.loaded: dict[str, LoadedTable] = {}
        self.computed: dict[str, DayMetadata] = {}
        """The metadata of the daily tables written so far, with parents first."""
        self.versions: dict[str, str] = {}
        """The data version of each table in `computed`."""
        self.verdicts: dict[Check, Verdict] = {}
        self.book_stop: BookStop | None = None
        """Why the portfolio's tables were left out of the run, if they were."""
        self._context, self._home, self._namespace = context, home, namespace
        self._selected = {key.path[-1] for key in context.selected_asset_keys}
        self._trigger = Trigger.of(context.run.tags)
        self._draft = home.store.draft()
        self._read = Reader(self._draft)

    def write(self, cluster: DaskCluster, withdraw: Sequence[dt.date]) -> None:
        """Write the run's changes to the draft. If this raises, the draft must not be published."""
        reuse_freed_arrays(megabytes=128)
        assets = self._assets_to_compute()
        if self._selected:
            self._load_input()
            self._withdraw(withdraw)
        if days := self._days_with_prices() if assets else []:
            if self._home.parameters.warning:
                self._context.log.warning(self._home.parameters.warning)
            for warning in ending_calendars(self._draft, self._home.calendar, days[-1]):
                self._context.log.warning(warning)
            staleness = staleness_of_loaded_input(self._draft, self._home)
            if stopped := [each for each in assets if staleness.is_stopped(each, days[-1])]:
                self.book_stop = staleness.book_stop
            self._compute(cluster, staleness, [a for a in assets if a not in stopped], days)
            self._version_the_input(staleness)
            self._review_closes(cluster, staleness)
        elif self._selected:
            self._screen()
            staleness = StalenessTracker(self._draft, self._home)
            staleness.record_stale_days(daily_assets().values())
            self._version_the_input(staleness)
            self._review_closes(cluster, staleness)
        self._check_other_tables()
        record_this_run(self._context, self._home, str(self._home.data))

    def _review_closes(self, cluster: DaskCluster, staleness: StalenessTracker) -> None:
        with cluster.on_threads() as threads:
            review_closes(self._draft, self._home, staleness, threads)

    def _version_the_input(self, staleness: StalenessTracker) -> None:
        of_files = {name: table.version for name, table in self.loaded.items()}
        found = input_versions(self._context.instance, self._namespace, staleness, of_files)
        for name, (version, facts) in found.items():
            self.loaded[name] = LoadedTable({**self.loaded[name].metadata, **facts}, version)

    def _compute(
        self,
        cluster: DaskCluster,
        staleness: StalenessTracker,
        assets: list[DailyAsset],
        days: list[dt.date],
    ) -> None:
        for asset in assets:
            older = (each for each in daily_assets().values() if each not in assets)
            sources = [each for each in older if each.name in asset.ancestors]
            staleness.require_fresh(asset.name, sources, days)
        run, log = self._context.run, self._context.log
        work = Computation(
            self._draft,
            self._home,
            staleness,
            assets,
            days,
            run.run_id,
            ONLY_STALE in run.tags,
            log,
        )
        with cluster.connect(self._size(work)) as workers:
            # A local cluster takes about as long to start as threads take to screen a market.
            is_worth_sending = cluster.scheduler or self._read.price_count() > _PRICES_FOR_THREADS
            self._screen(workers if is_worth_sending else None)
            self._write_days(work, workers)

    def _size(self, work: Computation) -> float:
        """Estimate the amount of work, in ZPPs.

        A user's model counts as infinite: its cost is unknown, and it is best run in other
        processes.
        """
        if any(asset.version for asset in work.assets):
            return math.inf
        corrected, issuers = work.corrections()
        if corrected and all(each in corrected for each in work.assets if each.table == ZPP):
            return len(issuers) * len(work.days)
        return len(self._read.issuers(work.days[0], work.days[-1])) * len(work.days)

    def _load_input(self) -> None:
        names = {asset.name for asset in self._assets_to_compute()}
        alone, log = names == {ACCOUNTS_PDS.name}, self._context.log.info
        loaded = load_input(self._draft, self._home, self._selected, log, alone)
        needed = {
            name for each in WITHOUT_PRICES for name in (each, *daily_assets()[each].ancestors)
        }
        if names - needed and is_without_prices(self._draft):
            raise UserError(ONLY_ACCOUNTS)
        for name, table in loaded.items():
            counts: dict[str, int | str] = {
                "dagster/row_count": table.rows,
                "files": table.files,
                "rejected rows": table.rejected,
            }
            self.loaded[name] = LoadedTable(counts, table.version)

    def _screen(self, workers: Workers | None = None) -> None:
        """Refresh `data_quality` even if it is not selected, because other assets rely on it."""
        home = self._home
        findings, version = refresh_data_quality(
            self._draft, home.calendar, home.parameters, workers
        )
        if DATA_QUALITY.name in self._selected:
            self.loaded[DATA_QUALITY.name] = LoadedTable({"dagster/row_count": findings}, version)

    def _withdraw(self, days: Sequence[dt.date]) -> None:
        faults = feed_faults(self._draft, days, self._home.min_share)
        if priced := [day for day in days if day not in faults]:
            raise UserError(
                f"The results of {priced[0]} cannot be withdrawn, because the input still has "
                "prices for that day."
            )
        if days:
            withdraw_days(self._draft, days)

    def _assets_to_compute(self) -> list[DailyAsset]:
        """Return the selected assets, plus `watchlist_days` if `sector_warnings` is selected."""
        follows = {WATCHLIST_DAYS.name} if SECTOR_WARNINGS.name in self._selected else set()
        return [asset for name, asset in daily_assets().items() if name in self._selected | follows]

    def _requested_days(self) -> list[dt.date]:
        """Return the run's partitions as dates. Dagster allows reversed ranges and future days."""
        if last_day(self._context) is None:
            raise UserError("Daily assets need partitions: choose a day or a range of days.")
        first, last = map(dt.date.fromisoformat, self._context.partition_key_range)
        if only := self._context.run.tags.get(ONLY_DAYS):
            return [first + dt.timedelta(int(offset)) for offset in only.split()]
        if not (keys := self._context.partition_keys):
            raise UserError(f"There is no trading day from {first} to {last}.")
        return [dt.date.fromisoformat(key) for key in keys]

    def _days_with_prices(self) -> list[dt.date]:
        """Return the requested days that pass the feed check, and record that check's verdict."""
        days, today = self._requested_days(), self._home.calendar.today()
        faults = feed_faults(self._draft, days, self._home.min_share)
        faults |= {day: "the market has not opened yet" for day in days if day > today}
        fault, span = describe_faults(faults), self._read.priced_span(today)
        if span and any(not span[0] <= day <= span[1] for day in faults):
            fault += f" The days that can be run are those from {span[0]} to {span[1]}."
        self.verdicts[checks.FEED] = Verdict(fault or None)
        return [day for day in days if day not in faults]

    def _write_days(self, work: Computation, workers: Workers) -> None:
        store_built_in(self._draft, FittedCalibration(**built_in()))
        counts_before, days = pd_counts(self._draft), work.days
        for asset in work.write(workers):
            for check in checks.row_checks(asset.table):
                self._note(check, checks.check_stored(check, self._draft, self._home, days))
            self.computed[asset.name] = day_metadata(self._draft, asset.table, days)
            self.computed[asset.name][days[-1]] |= work.timings[asset.name]
            self.versions[asset.name] = data_version(work.staleness, asset, days)
        if {HEADLINE_PDS.name, SECTOR_WARNINGS.name} & self.computed.keys():
            refresh_later_watchlists(self._draft, days, self.computed.get(WATCHLIST_DAYS.name, ()))
        work.staleness.record_stale_days(daily_assets().values())
        zpp_settings = self._home.parameters.zpp.model_dump_json()
        drop_outdated_studies(self._draft, days[0], days[-1], zpp_settings)
        if SECTOR_WARNINGS.name in self.computed:
            counts = pd_counts(self._draft)
            lost = checks.lost_pds(counts_before, counts, days, self._home.min_share)
            self._note(checks.PD_COUNT, Verdict(lost, only_warns=not self._trigger.is_unattended))
        may_raise_alerts = {SECTOR_WARNINGS.name, EXPECTED_LOSSES.name} & self.computed.keys()
        if may_raise_alerts and self._trigger.is_daily and self._home.channels:
            # Do not send alerts for a day that is older than the latest day already stored.
            since = max(days[0], max(counts_before, default=days[0]))
            queue_alerts(
                self._draft,
                since,
                days[-1],
                self._context.run.run_id,
                self._home.alerts_held_only,
                self._home.channels,
            )

    def _check_other_tables(self) -> None:
        """Evaluate the selected checks of the tables that this run does not compute."""
        computing = {asset.name for asset in self._assets_to_compute()}
        selected = self._context.selected_asset_check_keys
        for check in checks.all_checks():
            if check.key(self._namespace) in selected and check.table.name not in computing:
                days = self._read.stored_days(check.table.name)
                if last_day(self._context):
                    first, last = self._context.partition_key_range
                    days = [day for day in days if first <= str(day) <= last]
                verdict = checks.check_stored(check, self._draft, self._home, days)
                self.verdicts.setdefault(check, verdict)

    def _note(self, check: Check, verdict: Verdict) -> None:
        self.verdicts[check] = verdict
        if verdict.fault and check.blocking and not verdict.only_warns:
            # Only a drop in the PD count can be caused by the input. Other failures are bugs.
            kind = UserError if check is checks.PD_COUNT else ValueError
            raise kind(f"The check {check.table.name}.{check.name} failed: {verdict.fault}")


def record_this_run(context: dg.AssetExecutionContext, home: OpenHome, folder: str) -> None:
    """Record this run in the draft, with its code version and settings."""
    trigger, settings = Trigger.of(context.run.tags).value, home.parameters.as_json()
    record_run(
        home.store.draft(), RunRecord(context.run.run_id, trigger, CODE_VERSION, folder, settings)
    )
