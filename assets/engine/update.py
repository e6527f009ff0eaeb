"""The work of one run on the draft: load the input, compute the days, check them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import dagster as dg
from distributed import Client

from assets.engine import checks
from assets.engine.catalog import DAILY_ASSETS
from assets.engine.checks import Check
from assets.engine.cluster import DaskCluster
from assets.engine.context import AssetContext, DailyAsset, WarehouseResource
from assets.engine.materializations import day_materializations
from assets.engine.progress import Progress
from assets.engine.run_tags import ONLY_DAYS, Trigger
from assets.engine.staleness import CODE_VERSION, StalenessTracker
from assets.issuers.data_quality import refresh_data_quality
from assets.validation import diagnostics
from compute.headline import built_in
from warehouse.errors import UserError
from warehouse.inputs import load_calendar_days, load_table
from warehouse.read.feed import describe_faults, feed_faults
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS, Relation
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import SECTOR_WARNINGS
from warehouse.registry.studies import DIAGNOSTICS
from warehouse.write.calibrations import FittedCalibration, store_built_in
from warehouse.write.outbox import queue_alerts
from warehouse.write.provenance import RunRecord, record_run
from warehouse.write.results import record_days, refresh_watchlist, replace_days
from warehouse.write.studies import drop_outdated_studies, store_studies

Materialization = dg.MaterializeResult[None] | dg.AssetMaterialization


class Update:
    """One run's changes. The caller holds the store's turn, and publishes."""

    def __init__(
        self,
        context: dg.AssetExecutionContext,
        resource: WarehouseResource,
        focus: diagnostics.DiagnosticsConfig,
    ) -> None:
        self.materializations: list[Materialization] = []
        self.faults: dict[Check, str | None] = {}
        """The checks evaluated so far; None for one that passed."""
        self.published_day: dt.date | None = None
        """The last day of a daily run, once it is whole."""
        self._context, self._resource, self._focus = context, resource, focus
        self._trigger = Trigger.of(context.run.tags)
        self._selected = {key.to_user_string() for key in context.selected_asset_keys}
        self._draft = resource.store.draft()
        self._staleness = StalenessTracker(self._draft, resource)

    def write(self, cluster: DaskCluster) -> None:
        """Fill the draft. After an exception it must not be published."""
        folder, parameters = self._resource.data, self._resource.parameters
        if folder is None:
            raise UserError("No input folder is set. Run `tailwatch run --data DIR` once.")
        load_calendar_days(self._draft, self._resource.calendar)
        self._load_inputs()
        assets = [asset for asset in DAILY_ASSETS if asset.table.name in self._selected]
        days = self._days_with_prices() if assets else []
        diagnoses = DIAGNOSTICS.name in self._selected and bool(days or not assets)
        if days or diagnoses:
            if parameters.warning:
                self._context.log.warning(parameters.warning)
            self._require_sources({asset.table.name: asset.sources for asset in assets}, days)
            # Within the store's turn, so that one home never runs two clusters.
            with cluster.connect() as client:
                if days:
                    self._write_days(assets, days, client)
                if diagnoses:
                    self._diagnose(days, client)
        for check in checks.CHECKS:
            if check.key in self._context.selected_asset_check_keys and not assets:
                stored = Reader(self._draft).stored_days(check.table.name)
                self.faults[check] = checks.check_stored(check, self._draft, self._resource, stored)
        if self._selected.isdisjoint(table.name for table in INPUTS):
            folder = Path(Reader(self._draft).last_data_folder() or folder)
        run_id, trigger = self._context.run.run_id, self._trigger.value
        record_run(
            self._draft, RunRecord(run_id, trigger, CODE_VERSION, str(folder), parameters.as_json())
        )

    def _load_inputs(self) -> None:
        folder, calendar = self._resource.data, self._resource.calendar
        for table in INPUTS:
            if folder and table.name in self._selected:
                loaded = load_table(self._draft, folder, table, calendar, self._resource.file_rules)
                counts = {
                    "dagster/row_count": loaded.rows,
                    "files": loaded.files,
                    "rejected rows": loaded.rejected,
                }
                version = dg.DataVersion(loaded.version)
                self.materializations.append(
                    dg.MaterializeResult(
                        asset_key=table.name, metadata=counts, data_version=version
                    )
                )
        # Whether selected or not: the other assets rely on its being in step with the input.
        findings = refresh_data_quality(self._draft, calendar, self._resource.parameters)
        if DATA_QUALITY.name in self._selected:
            counts = {"dagster/row_count": findings}
            self.materializations.append(
                dg.MaterializeResult(asset_key=DATA_QUALITY.name, metadata=counts)
            )

    def _days_with_prices(self) -> list[dt.date]:
        """The run's partitions, less those that fail the feed check.

        Dagster checks neither their order nor that they have come.
        """
        calendar = self._resource.calendar
        first, last = map(dt.date.fromisoformat, self._context.partition_key_range)
        days = calendar.days(first, last)
        if only := self._context.run.tags.get(ONLY_DAYS):
            offsets = set(only.split())
            days = [day for day in days if str((day - first).days) in offsets]
        if not days:
            raise UserError(f"There is no trading day from {first} to {last}.")
        faults = feed_faults(self._draft, days, self._resource.min_share)
        today = calendar.today()
        faults |= {day: "the market has not opened yet" for day in days if day > today}
        self.faults[checks.FEED] = describe_faults(faults) or None
        return [day for day in days if day not in faults]

    def _write_days(
        self, assets: list[DailyAsset], days: list[dt.date], client: Callable[[], Client]
    ) -> None:
        store_built_in(self._draft, FittedCalibration(**built_in()))
        counts_before = checks.pd_counts(self._draft)
        for asset in assets:
            self._write_table(asset, days, client)
        refresh_watchlist(self._draft, days[0], days[-1])
        drop_outdated_studies(self._draft, days[0], days[-1], self._zpp_settings)
        if checks.PD_COUNT.table.name not in self._selected:
            return
        counts, min_share = checks.pd_counts(self._draft), self._resource.min_share
        guarded = days if self._trigger.is_unattended else []
        self._note(checks.PD_COUNT, checks.lost_pds(counts_before, counts, guarded, min_share))
        self.published_day = days[-1] if self._trigger.is_daily else None
        if self._trigger.is_daily and self._resource.sends_alerts:
            # A day that later ones have overtaken is no longer news.
            since = max(days[0], max(counts_before, default=days[0]))
            queue_alerts(self._draft, since, days[-1], self._context.run.run_id)

    def _require_sources(self, needs: dict[str, Sequence[Relation]], days: list[dt.date]) -> None:
        """A result made from a stale one would pass for fresh. `needs` is what is to be made."""
        for source in DAILY_ASSETS:
            users = [name for name, sources in needs.items() if source.table in sources]
            if users and source.table.name not in needs:
                causes = self._staleness.stale_reasons(source)
                for day in days:
                    if causes.get(day) != []:
                        state = "is stale on" if day in causes else "has not been run for"
                        raise UserError(
                            f"{users[0]} needs {source.table.name}, which {state} {day}."
                        )

    @property
    def _zpp_settings(self) -> str:
        return self._resource.parameters.zpp.model_dump_json()

    def _day_to_diagnose(self, days: list[dt.date]) -> dt.date:
        if self._focus.day:
            try:
                return dt.date.fromisoformat(self._focus.day)
            except ValueError:
                raise UserError(f"The day {self._focus.day!r} is not YYYY-MM-DD.") from None
        if not (days := days or Reader(self._draft).stored_days(SECTOR_WARNINGS.name)):
            raise UserError("There is no day to diagnose yet.")
        return days[-1]

    def _diagnose(self, days: list[dt.date], client: Callable[[], Client]) -> None:
        name, resource, log = DIAGNOSTICS.name, self._resource, self._context.log
        day = self._day_to_diagnose(days)
        made = self._selected if day in days else set()
        older = [asset.table for asset in diagnostics.SOURCES if asset.table.name not in made]
        self._require_sources({name: older}, [day])
        with Progress(name, log) as progress:
            numbers = resource.calendar.between(day, day)
            run = AssetContext(numbers, resource, Reader(self._draft), client, progress)
            studies = list(diagnostics.diagnose(run, self._focus, log))
        store_studies(self._draft, day, studies, self._context.run.run_id, self._zpp_settings)
        facts: dict[str, str | float] = {
            "day": str(day),
            "subjects": len(studies),
            "run seconds": progress.seconds,
        }
        self.materializations.append(dg.MaterializeResult(asset_key=name, metadata=facts))

    def _write_table(
        self, asset: DailyAsset, days: list[dt.date], client: Callable[[], Client]
    ) -> None:
        resource, table = self._resource, asset.table
        of_run: dict[str, float] = defaultdict(float)
        for stretch in resource.calendar.stretches(days, Reader(self._draft).days_with_results()):
            span = stretch[0], stretch[-1]
            with Progress(table.name, self._context.log) as progress:
                numbers = resource.calendar.numbers(stretch)
                run = AssetContext(numbers, resource, Reader(self._draft), client, progress)
                replace_days(self._draft, table, span, asset.rows(run))
            input_versions = self._staleness.input_versions(asset, stretch)
            record_days(self._draft, table, self._context.run.run_id, input_versions)
            of_run["run seconds"] += progress.seconds
            of_run["run seconds waiting for workers"] += progress.waited_seconds
            of_run["run CPU seconds on workers"] += progress.worker_seconds
        for check, find in checks.ROW_CHECKS.items():
            if check.table is table:
                self._note(check, find(self._draft, table, (days[0], days[-1])))
        self.materializations += day_materializations(self._draft, table, days, of_run)

    def _note(self, check: Check, fault: str | None) -> None:
        self.faults[check] = fault
        if fault and check.blocking:
            # Only lost PDs can be the input's doing.
            kind = UserError if check is checks.PD_COUNT else ValueError
            raise kind(f"The check {check.table.name}.{check.name} failed: {fault}")
