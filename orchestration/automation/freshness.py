"""The asset `on_time`, whose freshness policy fails while the last trading day is not published.

A policy knows no holidays, and counts a backfill as fresh. So this asset is not computed: the
sensor `upkeep` reports it once for each calendar day, when nothing that is due then is missing.
"""

import datetime as dt

import dagster as dg

from assets.engine.names import Namespace
from orchestration.automation import deadlines
from orchestration.settings import Settings
from warehouse.registry.results import HEADLINE_PDS
from warehouse.store.snapshots import Store

ON_TIME = "on_time"
_EARLY = dt.timedelta(minutes=30)
"""How long before a deadline the sensor may vouch for it."""


def on_time_spec(namespace: Namespace, settings: Settings) -> dg.AssetSpec:
    """The asset and its policy."""
    calendar = settings.calendar.load()
    cron = deadlines.daily_cron(calendar, deadlines.deadline_minutes(settings))
    return dg.AssetSpec(
        namespace.key(ON_TIME),
        deps=[namespace.key(HEADLINE_PDS.name)],
        description="Fresh while the last trading day is published, as `status --check` tells.",
        group_name="delivery",
        freshness_policy=dg.FreshnessPolicy.cron(cron, _EARLY, calendar.timezone),
    )


def report_if_on_time(
    namespace: Namespace, instance: dg.DagsterInstance, store: Store, settings: Settings
) -> None:
    """Vouch for the latest deadline, or for one that is about to pass."""
    key, at = namespace.key(ON_TIME), deadlines.now() + _EARLY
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
