"""The assets `diagnostics` and `validation`. Each runs after the PDs are published."""

import datetime as dt
from typing import Any

import dagster as dg

from assets.early_warning.sector_warnings import sector_warnings
from assets.early_warning.watchlist_days import watchlist_days
from assets.engine.cluster import DaskCluster
from assets.engine.config import DiagnosticsConfig, ValidationConfig
from assets.engine.context import AssetContext
from assets.engine.home import HomeResource, OpenHome
from assets.engine.lineage import direct_parents, model_tables, table_spec
from assets.engine.names import DIAGNOSTICS, DOWNSTREAM_STEPS, UPDATE_STEP, VALIDATION, Namespace
from assets.engine.progress import Progress
from assets.engine.run_tags import last_day, tag_run
from assets.engine.staleness import StalenessTracker
from assets.engine.update import record_this_run
from assets.issuers.data_quality import refresh_data_quality
from assets.prices.value_at_risk import value_at_risk
from assets.prices.zpp import zpp
from assets.structural.qgaussian_fits import qgaussian_fits
from assets.validation.diagnostics import diagnose, subjects
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.registry import studies
from warehouse.write.studies import store_studies

VALIDATE_JOB = "validate"

_GROUP = "validation"
_WAITING = "Waiting for another run to publish."
_DIAGNOSED = (qgaussian_fits, zpp, sector_warnings, watchlist_days)


def build_diagnostics(namespace: Namespace) -> dg.AssetsDefinition:
    """The bootstrap bands and tests of one stored day."""
    reads = [asset.name for asset in _DIAGNOSED]

    @dg.multi_asset(
        name=DOWNSTREAM_STEPS[DIAGNOSTICS],
        specs=[table_spec(namespace, studies.DIAGNOSTICS, _GROUP, reads)],
        # After the update even in a selection that has no edge between them, and after the alerts.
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
        with home.store.write_lock(lambda: context.log.info(_WAITING)):
            draft = home.store.draft()
            day = _day_to_diagnose(context, home, focus)
            read = home.reader_for(draft, [day])
            StalenessTracker(draft, home).require_fresh(DIAGNOSTICS, _DIAGNOSED, [day])
            refresh_data_quality(draft, home.calendar, home.parameters)
            size = home.parameters.diagnostics.replications * subjects(
                read, day, focus, home.parameters
            )
            # Each worker would have to import the statistical tests too, so threads pay for longer.
            with (
                cluster.connect(size / 5) as client,
                Progress(DIAGNOSTICS, context.log) as progress,
            ):
                one_day = AssetContext(
                    home.calendar.between(day, day), home, read, client, progress
                )
                found = list(diagnose(one_day, focus, context.log))
            zpp_settings = home.parameters.zpp.model_dump_json()
            store_studies(draft, day, found, context.run.run_id, zpp_settings)
            record_this_run(context, home, read.last_data_folder() or "")
            home.store.publish()
        facts: dict[str, str | float] = {
            "day": str(day),
            "subjects": len(found),
            "run seconds": progress.seconds,
        }
        return dg.MaterializeResult(metadata=facts, tags=namespace.tags)

    return diagnostics


def _focus(context: dg.AssetExecutionContext, config: DiagnosticsConfig) -> DiagnosticsConfig:
    if config != DiagnosticsConfig():
        return config
    given: Any = context.run.run_config
    for name in ("ops", UPDATE_STEP, "config"):
        given = given.get(name) or {}
    return DiagnosticsConfig(**{name: given[name] for name in dict(config) if name in given})


def _day_to_diagnose(
    context: dg.AssetExecutionContext, home: OpenHome, focus: DiagnosticsConfig
) -> dt.date:
    stored = Reader(home.store.draft()).stored_days(sector_warnings.name)
    day = parse_day("The day", focus.day or None) or last_day(context) or max(stored, default=None)
    if day is None:
        raise UserError("There is no day to diagnose yet.")
    return day


def build_validation(namespace: Namespace) -> dg.AssetsDefinition:
    """The backtest of every model. Outside the job `validate`, too little data is no failure."""
    reads = [*model_tables(), sector_warnings.name, value_at_risk.name]
    spec = dg.AssetSpec(
        namespace.key(VALIDATION),
        deps=[namespace.key(name) for name in direct_parents(reads)],
        description="The tables validation_*: every model's stored days against the defaults.",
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
        # Here, since every process of Dagster's loads the definitions.
        from assets.validation.backtest import NothingToValidateError, Scope
        from assets.validation.tables import validate

        tag_run(context, namespace)
        home = workspace.open_home()
        scope = Scope(*(parse_day(name, text or None) for name, text in config))
        home.store.read().close()
        with home.store.write_lock(lambda: context.log.info(_WAITING)):
            try:
                days = validate(home.store.draft(), home, scope, context.run.run_id)
            except NothingToValidateError as error:
                if context.job_name == VALIDATE_JOB:
                    raise
                context.log.warning(f"Nothing was validated. {error}")
                return dg.MaterializeResult(
                    metadata={"days": 0, "why none": str(error)}, tags=namespace.tags
                )
            home.store.publish()
        return dg.MaterializeResult(metadata={"days": days}, tags=namespace.tags)

    return validation
