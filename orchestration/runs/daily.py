"""What `tailwatch run` without dates does around its runs, as `upkeep` does for the schedule."""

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
    """Send news of an error, and any alerts that were waiting for the report, and raise it."""
    settings = load_settings(home)
    try:
        yield
    except Exception as error:
        if is_interrupt(error):
            raise
        # Whatever goes wrong here must not hide the first error.
        with suppress(Exception):
            raise_alarm(home, settings, faults.failure_of(error))
            _send_the_rest(home, settings, say)
        raise


def finish_the_day(
    home: OpenHome, settings: Settings, namespace: Namespace, instance: dg.DagsterInstance, say: Say
) -> None:
    """Tell of any fault, send the day's mail, and prune Dagster's history."""
    folder, found = home.store.home, deadlines.timeliness(home.store, settings)
    # A folder of history is not expected to go on.
    expects_days = settings.schedule.enabled or bool(
        found.published and is_live(home.calendar, found.published)
    )
    if expects_days and found.is_late:
        say(str(found))
    if settings.channels:
        for alert in faults.find_faults(home, found, namespace, instance, expects_days):
            raise_alarm(folder, settings, alert)
        _send_the_rest(folder, settings, say)
    prune_history(namespace, instance, home.store, settings.retention.run_days)


def _send_the_rest(home: Path, settings: Settings, say: Say) -> None:
    """News of faults goes first, as it needs no warehouse. The webhook has had its alerts."""
    for channel in settings.channels:
        _, failure = deliver(home, settings, channel, only_faults=True)
        if channel is Channel.MAIL and not failure:
            sent, failure = deliver(home, settings, channel)
            if sent:
                say(f"Mailed to {', '.join(settings.mail.to)}.")
        if failure:
            say(f"Warning: {failure}. What has not been accepted will be sent again.")
