"""Notifications and housekeeping for `tailwatch run` without dates.

The `upkeep` sensor does the same work for scheduled runs.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg

from assets.engine.home import OpenHome
from assets.engine.names import Namespace
from orchestration.automation import deadlines
from orchestration.instance.pruning import prune_history
from orchestration.notifications import faults
from orchestration.notifications.delivery import deliver, raise_alarm
from orchestration.output.failures import is_interrupt
from orchestration.runs.partition_range import is_live
from orchestration.runs.request import Say
from orchestration.settings import Settings, load_settings
from warehouse.write.outbox import Channel


@contextmanager
def notify_on_failure(home: Path, say: Say) -> Iterator[None]:
    """If the block fails, send a failure notice and any queued alerts, then re-raise the error."""
    settings = load_settings(home)
    try:
        yield
    except Exception as error:
        if is_interrupt(error):
            raise
        # A failure to notify must not hide the original error.
        with suppress(Exception):
            raise_alarm(home, settings, faults.failure_of(error))
            _send_notices_and_mail(home, settings, say)
        raise


def finish_daily_run(
    home: OpenHome, settings: Settings, namespace: Namespace, instance: dg.DagsterInstance, say: Say
) -> None:
    """Report any faults, send the daily email, and delete old runs from Dagster's history."""
    folder, found = home.store.home, deadlines.timeliness(home.store, settings)
    # A folder of purely historical data gets no new days, so it is never late.
    expects_days = settings.schedule.enabled or bool(
        found.published and is_live(home.calendar, found.published)
    )
    if expects_days and found.is_late:
        say(str(found))
    if settings.channels:
        for alert in faults.find_faults(home, found, namespace, instance, expects_days):
            raise_alarm(folder, settings, alert)
        _send_notices_and_mail(folder, settings, say)
    prune_history(namespace, instance, home.store, settings.retention.run_days)


def _send_notices_and_mail(home: Path, settings: Settings, say: Say) -> None:
    """Send fault notices to every channel, and then the daily email.

    Fault notices go first because they do not need the warehouse. The webhook's other alerts are
    sent separately, before this.
    """
    for channel in settings.channels:
        _, failure = deliver(home, settings, channel, only_faults=True)
        if channel is Channel.MAIL and not failure:
            sent, failure = deliver(home, settings, channel)
            if sent:
                say(f"Mailed to {', '.join(settings.mail.to)}.")
        if failure:
            say(f"Warning: {failure}. The undelivered messages will be sent again.")
