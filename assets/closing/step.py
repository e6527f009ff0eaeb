"""The asset `closed_losses`, which only the job `close` materializes."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.closing.closing import CloseRequest, close_period
from assets.closing.periods import Period
from assets.engine.catalog import daily_assets
from assets.engine.cluster import DaskCluster
from assets.engine.config import CloseConfig
from assets.engine.home import HomeResource
from assets.engine.lineage import table_spec
from assets.engine.loading import loaded_and_screened
from assets.engine.names import CLOSE, DOWNSTREAM_STEPS, Namespace
from assets.engine.run_tags import tag_run
from assets.engine.update import record_this_run
from assets.portfolio.expected_losses import expected_losses
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.read.closes import STAGE_NAME, CloseReader
from warehouse.registry.book_inputs import WRITE_OFFS
from warehouse.registry.closes import CLOSED_LOSSES

CLOSE_JOB = "close"


def build_close(namespace: Namespace) -> dg.AssetsDefinition:
    """Build the asset that closes a period. Without a period_end in its config, it closes none."""
    reads = [*(dep.name for dep in expected_losses.deps), WRITE_OFFS.name]

    @dg.multi_asset(
        name=DOWNSTREAM_STEPS[CLOSE],
        specs=[table_spec(namespace, CLOSED_LOSSES, "portfolio", reads)],
        op_tags={"dagster/priority": -3},
    )
    def close(
        context: dg.AssetExecutionContext,
        config: CloseConfig,
        workspace: dg.ResourceParam[HomeResource],
        cluster: DaskCluster,
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetObservation]:
        tag_run(context, namespace)
        if not (end := parse_day("period_end", config.period_end or None)):
            if context.job_name == CLOSE_JOB:
                raise UserError("Set period_end in the run's config, as YYYY-MM-DD.")
            context.log.info("No period was closed, since the config has no period_end.")
            return
        home = workspace.open_home()
        request = CloseRequest(
            context.run.run_id, config.restate.strip(), config.accept.strip(), config.dry_run
        )
        with (
            home.store.write_lock(lambda: context.log.info("Waiting for another run to publish.")),
            cluster.on_threads() as threads,
        ):
            draft = home.store.draft()
            staleness = loaded_and_screened(draft, home, context.log.info)
            figures = _figures(close_period(Period(draft, home, staleness, threads, end), request))
            if not config.dry_run:
                staleness.record_stale_days(daily_assets().values())
                record_this_run(context, home, str(home.data))
                home.store.publish()
        if config.dry_run:
            yield dg.AssetObservation(
                namespace.key(CLOSE),
                "A dry run, which stored nothing.",
                metadata=figures,
                tags=namespace.tags,
            )
        else:
            yield dg.MaterializeResult(metadata=figures, tags=namespace.tags)

    return close


def _figures(read: CloseReader) -> dict[str, Any]:
    about = read.about()
    figures = {"period end": str(read.period_end), "allowance": round(about["ecl"], 2)}
    figures |= {name: about[name] for name in ("version", "positions", "problems", "cautions")}
    for row in read.totals_by(stage=STAGE_NAME):
        figures[f"allowance, {row['stage']}"] = round(row["ecl"] or 0.0, 2)
    return {name: value for name, value in figures.items() if value is not None}
