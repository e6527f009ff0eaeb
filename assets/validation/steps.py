"""The assets `diagnostics` and `validation`. Each runs after the PDs are published."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import dagster as dg
import duckdb

from assets.early_warning.sector_warnings import sector_warnings
from assets.early_warning.watchlist_days import watchlist_days
from assets.engine.cluster import DaskCluster
from assets.engine.config import DiagnosticsConfig, ValidationConfig
from assets.engine.context import AssetContext
from assets.engine.home import HomeResource, OpenHome
from assets.engine.lineage import model_tables, table_spec
from assets.engine.names import DIAGNOSTICS, DOWNSTREAM_STEPS, UPDATE_STEP, VALIDATION, Namespace
from assets.engine.progress import Progress
from assets.engine.run_tags import last_day, tag_run
from assets.engine.staleness import StalenessTracker
from assets.engine.update import record_this_run
from assets.issuers.data_quality import is_screened, refresh_data_quality
from assets.prices.value_at_risk import value_at_risk
from assets.prices.zpp import zpp
from assets.structural.qgaussian_fits import qgaussian_fits
from assets.validation.diagnostics import diagnose, read_cases
from assets.validation.figures import diagnostics_figures, validation_figures
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.registry import studies
from warehouse.write.studies import fit_digests, store_studies

VALIDATE_JOB = "validate"

_GROUP = "validation"
_WAITING = "Waiting for another run to publish."
_DIAGNOSED = (qgaussian_fits, zpp, sector_warnings, watchlist_days)


def build_diagnostics(namespace: Namespace) -> dg.AssetsDefinition:
    """Build the asset that computes the bootstrap bands and tests for one stored day."""
    reads = [asset.name for asset in _DIAGNOSED]

    @dg.multi_asset(
        name=DOWNSTREAM_STEPS[DIAGNOSTICS],
        specs=[table_spec(namespace, studies.DIAGNOSTICS, _GROUP, reads)],
        # Run after the alerts, and after the update even if the selection has no edge to it.
        op_tags={"dagster/priority": -2},
    )
    def diagnostics(
        context: dg.AssetExecutionContext,
        config: DiagnosticsConfig,
        workspace: dg.ResourceParam[HomeResource],
        cluster: DaskCluster,
    ) -> dg.MaterializeResult[None]:
        tag_run(context, namespace)
        home, focus = workspace.open_home(), _focus(context, config)
        on_wait = partial(context.log.info, _WAITING)
        zpp_settings = home.parameters.zpp.model_dump_json()
        # The diagnostics are slow, so other runs may write in the meantime.
        with home.store.lock_released(on_wait):
            with _screened_warehouse(home, on_wait) as warehouse:
                day = _day_to_diagnose(context, warehouse, focus)
                StalenessTracker(warehouse, home).require_fresh(DIAGNOSTICS, _DIAGNOSED, [day])
                fits = fit_digests(warehouse, day, zpp_settings)
                with cluster.on_threads() as threads:
                    one_day = AssetContext.without_cluster(warehouse, home, day)
                    cases = read_cases(replace(one_day, workers=threads), focus, context.log)
            # Do not start a local cluster: the run that holds the lock may already have one.
            with (
                cluster.connect() if cluster.scheduler else cluster.on_threads() as workers,
                Progress(DIAGNOSTICS, context.log) as progress,
            ):
                found = list(diagnose(cases, day, home.parameters, workers, progress))
        with home.store.write_lock(on_wait):
            draft = home.store.draft()
            stored = store_studies(draft, day, found, context.run.run_id, zpp_settings, fits)
            record_this_run(context, home, Reader(draft).last_data_folder() or "")
            figures = diagnostics_figures(draft, day, context.run.run_id)
            home.store.publish()
        if stored < len(found):
            context.log.warning(
                f"Another run changed the fits of {len(found) - stored:,} issuers or sectors "
                "while they were being diagnosed, so their diagnostics were not stored. Diagnose "
                "them again."
            )
        facts: dict[str, Any] = {
            "day": str(day),
            "subjects": stored,
            "run seconds": progress.seconds,
        }
        return dg.MaterializeResult(metadata=facts | figures, tags=namespace.tags)

    return diagnostics


def _screened_warehouse(home: OpenHome, on_wait: Callable[[], None]) -> duckdb.DuckDBPyConnection:
    """Open the published warehouse, first rescreening it if the build or settings have changed."""
    warehouse = home.store.read()
    if is_screened(warehouse, home.parameters):
        return warehouse
    warehouse.close()
    with home.store.write_lock(on_wait):
        refresh_data_quality(home.store.draft(), home.calendar, home.parameters)
        home.store.publish()
        return home.store.read()


def _focus(context: dg.AssetExecutionContext, config: DiagnosticsConfig) -> DiagnosticsConfig:
    if config != DiagnosticsConfig():
        return config
    given: Any = context.run.run_config
    for name in ("ops", UPDATE_STEP, "config"):
        given = given.get(name) or {}
    return DiagnosticsConfig(**{name: given[name] for name in dict(config) if name in given})


def _day_to_diagnose(
    context: dg.AssetExecutionContext,
    warehouse: duckdb.DuckDBPyConnection,
    focus: DiagnosticsConfig,
) -> dt.date:
    stored = Reader(warehouse).stored_days(sector_warnings.name)
    day = parse_day("The day", focus.day or None) or last_day(context) or max(stored, default=None)
    if day is None:
        raise UserError("There is no day to diagnose yet. Run one first with `tailwatch run`.")
    return day


def build_validation(namespace: Namespace) -> dg.AssetsDefinition:
    """Build the asset that backtests every model.

    Too little data fails the job `validate`. In any other job it is only a warning.
    """
    reads = [*model_tables(), sector_warnings.name, watchlist_days.name, value_at_risk.name]
    spec = dg.AssetSpec(
        namespace.key(VALIDATION),
        deps=[namespace.key(name) for name in dict.fromkeys(reads)],
        description="Backtests of every model against the observed defaults (validation_* tables).",
        group_name=_GROUP,
        kinds={"duckdb"},
    )

    @dg.multi_asset(
        name=DOWNSTREAM_STEPS[VALIDATION], specs=[spec], op_tags={"dagster/priority": -4}
    )
    def validation(
        context: dg.AssetExecutionContext,
        config: ValidationConfig,
        workspace: dg.ResourceParam[HomeResource],
    ) -> dg.MaterializeResult[None]:
        # Imported here to keep loading the definitions fast, since every Dagster process does so.
        from assets.validation.backtest import NothingToValidateError, Scope
        from assets.validation.tables import validate

        tag_run(context, namespace)
        home = workspace.open_home()
        days_given = config.model_dump(exclude={"needs_outcomes"})
        scope = Scope(**{name: parse_day(name, text or None) for name, text in days_given.items()})
        home.store.read().close()
        with home.store.write_lock(lambda: context.log.info(_WAITING)):
            try:
                days = validate(
                    home.store.draft(), home, scope, context.run.run_id, config.needs_outcomes
                )
            except NothingToValidateError as error:
                if context.job_name == VALIDATE_JOB:
                    raise
                context.log.warning(f"Nothing was validated. {error}")
                return dg.MaterializeResult(
                    metadata={"days": 0, "why none": str(error)}, tags=namespace.tags
                )
            figures = validation_figures(home.store.draft())
            home.store.publish()
        return dg.MaterializeResult(metadata={"days": days} | figures, tags=namespace.tags)

    return validation
