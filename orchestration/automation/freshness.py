"""The `on_time` asset, whose freshness policy fails while the last trading day is unpublished.

A Dagster freshness policy ignores holidays and treats a backfill as fresh. So no job computes this
asset. Instead the `upkeep` sensor reports one materialization for each calendar day, provided that
everything due by then is published.
"""

import datetime as dt

import dagster as dg

from assets.engine.names import Namespace
from orchestration.automation import deadlines
from orchestration.settings import Settings
from warehouse.registry.results import HEADLINE_PDS
from warehouse.store.snapshots import Store

ON_TIME = "on_time"
_EARLY_MARGIN = dt.timedelta(minutes=30)
"""How long before a deadline the sensor may report that it is met."""


def on_time_spec(namespace: Namespace, settings: Settings) -> dg.AssetSpec:
    """Return the spec of the `on_time` asset, with its freshness policy."""
    calendar = settings.calendar.load()
    cron = deadlines.daily_cron(calendar, deadlines.deadline_minutes(settings))
    return dg.AssetSpec(
        namespace.key(ON_TIME),
        deps=[namespace.key(HEADLINE_PDS.name)],
        description="Fresh while the last trading day is published. `tailwatch status --check` "
        "makes the same test.",
        group_name="delivery",
        freshness_policy=dg.FreshnessPolicy.cron(cron, _EARLY_MARGIN, calendar.timezone),
    )


def report_if_on_time(
    namespace: Namespace, instance: dg.DagsterInstance, store: Store, settings: Settings
) -> None:
    """Report a materialization of `on_time` if the latest or the imminent deadline is met."""
    key, at = namespace.key(ON_TIME), deadlines.now() + _EARLY_MARGIN
    minutes = deadlines.deadline_minutes(settings)
    date = str(deadlines.latest_due_date(settings.calendar.load(), minutes, at))
    for record in instance.fetch_materializations(key, limit=1).records:
        if (last := record.asset_materialization) and last.metadata.get(
            "for"
        ) == dg.TextMetadataValue(date):
            return
    if not (found := deadlines.timeliness(store, settings, at)).is_late:
        facts = {"for": date, "latest PDs": str(found.published)}
        instance.report_runless_asset_event(
            dg.AssetMaterialization(key, metadata=facts, tags=namespace.tags)
        )
