"""The assets that deliver a published day's results: the report and the webhook alerts."""

from collections.abc import Iterator

import dagster as dg

from assets.engine.home import HomeResource
from assets.engine.lineage import model_tables
from assets.engine.names import ALERT_DELIVERY, DIAGNOSTICS, DOWNSTREAM_STEPS, REPORT, Namespace
from assets.engine.run_tags import Trigger, last_day, tag_run
from orchestration.notifications.delivery import Delivery, deliver
from orchestration.notifications.notices import Kind, notice, queue_notice
from orchestration.settings import load_settings
from warehouse.errors import UserError
from warehouse.registry.results import (
    BOOK_RISK,
    EXPECTED_LOSSES,
    LEVY_FITS,
    SECTOR_WARNINGS,
    WATCHLIST_DAYS,
)
from warehouse.write.outbox import Channel

SENT, FAILURE = "alerts sent", "failure"
"""Metadata keys of the `alert_delivery` asset."""

_GROUP = "delivery"


def build_report(namespace: Namespace) -> dg.AssetsDefinition:
    """Build the asset that writes the report for the run's last day, or the latest stored day."""
    tables = LEVY_FITS, EXPECTED_LOSSES, BOOK_RISK, SECTOR_WARNINGS, WATCHLIST_DAYS
    reads = [*model_tables(), *(table.name for table in tables), DIAGNOSTICS]
    spec = dg.AssetSpec(
        namespace.key(REPORT),
        deps=[namespace.key(name) for name in dict.fromkeys(reads)],
        description="The daily report, as one HTML page in the home folder's reports directory.",
        group_name=_GROUP,
        skippable=True,
    )

    @dg.multi_asset(name=DOWNSTREAM_STEPS[REPORT], specs=[spec], op_tags={"dagster/priority": -3})
    def daily_report(
        context: dg.AssetExecutionContext, workspace: dg.ResourceParam[HomeResource]
    ) -> Iterator[dg.MaterializeResult[None]]:
        tag_run(context, namespace)
        home = workspace.open_home()
        reports = load_settings(home.store.home).reports
        if not reports.enabled:
            yield dg.MaterializeResult(
                metadata={"why none": "reports.enabled is off"}, tags=namespace.tags
            )
            return
        # Imported here so that other runs and Dagster processes do not pay for the import.
        from orchestration.reporting.report import write_daily_report

        day, is_daily = last_day(context), Trigger.of(context.run.tags).is_daily
        try:
            # Queue the email first. It is sent once the report file exists.
            if day and is_daily and Channel.MAIL in home.channels:
                queue_notice(home.store.home, notice(Kind.REPORT, day, "", day), [Channel.MAIL])
            path = write_daily_report(home, reports.keep, day)
        except (UserError, OSError) as error:
            context.log.warning(
                f"The day's results are published, but its report could not be written. {error}"
            )
        else:
            yield dg.MaterializeResult(
                metadata={"path": dg.MetadataValue.path(path)}, tags=namespace.tags
            )

    return daily_report


def build_alert_delivery(namespace: Namespace) -> dg.AssetsDefinition:
    """Build the asset that sends the alerts queued by daily runs.

    An alert that the webhook does not accept stays in the queue.
    """
    spec = dg.AssetSpec(
        namespace.key(ALERT_DELIVERY),
        deps=[
            namespace.key(table.name)
            for table in (SECTOR_WARNINGS, WATCHLIST_DAYS, EXPECTED_LOSSES)
        ],
        description="Sends the alerts that daily runs have queued to the webhook.",
        group_name=_GROUP,
    )

    @dg.multi_asset(
        name=DOWNSTREAM_STEPS[ALERT_DELIVERY], specs=[spec], op_tags={"dagster/priority": -1}
    )
    def alert_delivery(
        context: dg.AssetExecutionContext, workspace: dg.ResourceParam[HomeResource]
    ) -> dg.MaterializeResult[None]:
        tag_run(context, namespace)
        home = workspace.open_home().store.home
        settings = load_settings(home)
        sent, failure = (
            deliver(home, settings, Channel.WEBHOOK) if settings.webhook.url else Delivery()
        )
        if failure:
            context.log.warning(f"Alerts are waiting to be sent: {failure}.")
        metadata: dict[str, str | int] = {SENT: sent, FAILURE: failure} if failure else {SENT: sent}
        return dg.MaterializeResult(metadata=metadata, tags=namespace.tags)

    return alert_delivery
