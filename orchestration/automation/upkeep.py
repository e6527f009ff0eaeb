"""The work of the `upkeep` sensor: cleaning up, detecting faults and sending queued alerts."""

import time
from pathlib import Path

import dagster as dg

from assets.engine.names import Namespace
from assets.engine.run_tags import Trigger
from orchestration.automation.deadlines import timeliness
from orchestration.automation.freshness import report_if_on_time
from orchestration.instance.ownership import unfinished_runs
from orchestration.instance.pruning import prune_history
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.notifications.delivery import deliver, raise_alarm
from orchestration.notifications.faults import failure_of, find_faults
from orchestration.resources import open_home
from orchestration.settings import Settings
from warehouse.write.outbox import Channel

_RETRY_SECONDS = 300
_SEND_SECONDS = 10
_MAX_RUNS_PRUNED_PER_TICK = 20


def run_upkeep(
    context: dg.SensorEvaluationContext,
    folder: Path,
    settings: Settings,
    namespace: Namespace,
    location: str | None,
    expects_days: bool,
) -> dg.SkipReason:
    """Run one tick of the sensor. `expects_days` says whether the schedule is on."""
    home, instance = open_home(folder, settings), context.instance
    # Fault notices must be sent even if the disk or the warehouse fails in this block.
    try:
        reconcile_if_idle(namespace, instance, home.store, location)
        if settings.channels:
            found = timeliness(home.store, settings)
            for alert in find_faults(home, found, namespace, instance, expects_days):
                raise_alarm(folder, settings, alert)
        report_if_on_time(namespace, instance, home.store, settings)
        prune_history(
            namespace, instance, home.store, settings.retention.run_days, _MAX_RUNS_PRUNED_PER_TICK
        )
    except Exception as error:
        raise_alarm(folder, settings, failure_of(error, "upkeep"))
        _send(context, folder, settings, set(settings.channels))
        raise
    # Hold the daily email while a daily run is in progress, so that it can include the report.
    is_running = any(Trigger.of(run.tags).is_daily for run in unfinished_runs(namespace, instance))
    return _send(context, folder, settings, {Channel.MAIL} if is_running else set())


def _send(
    context: dg.SensorEvaluationContext, home: Path, settings: Settings, only_faults: set[Channel]
) -> dg.SkipReason:
    """Send the queued alerts to each channel. Channels in `only_faults` get only fault notices.

    The sensor's cursor stores the earliest retry time of each channel that has failed.
    """
    retry_at = {
        name: float(until)
        for name, _, until in (each.rpartition("=") for each in (context.cursor or "").split())
    }
    count, failures = 0, []
    for channel in settings.channels:
        if time.time() < retry_at.get(channel, 0):
            failures.append(f"the {channel} failed, and will be tried again")
            continue
        sent, failure = deliver(home, settings, channel, _SEND_SECONDS, channel in only_faults)
        count += sent
        if failure:
            failures.append(failure)
            retry_at[channel] = time.time() + _RETRY_SECONDS
            context.update_cursor(" ".join(f"{name}={until}" for name, until in retry_at.items()))
            context.log.warning(f"Alerts are waiting to be sent: {failure}.")
    return dg.SkipReason(
        f"{count} alerts sent" + "".join(f", but {each}" for each in failures) + "."
    )
