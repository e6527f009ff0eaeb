"""Sends the pending alerts by one channel, and records which were delivered."""

import datetime as dt
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from orchestration.links import with_link
from orchestration.notifications.mail import mail_alerts
from orchestration.notifications.messages import Arrived
from orchestration.notifications.notices import Kind, notice, pending_notices, queue_notice
from orchestration.notifications.webhook import post_alerts
from orchestration.settings import Settings
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Alert, Channel, delivered, note_delivery, undelivered_alerts

_LOCKS = {Channel.WEBHOOK: "alerts.lock", Channel.MAIL: "mail.lock"}


class Delivery(NamedTuple):
    """How many alerts and notices were sent, and why any others were not."""

    sent: int = 0
    failure: str | None = None


def deliver(
    home: Path,
    settings: Settings,
    channel: Channel,
    seconds: float = 600,
    only_faults: bool = False,
    unsaved: Sequence[Alert] = (),
) -> Delivery:
    """Send for about `seconds` at most. With `only_faults` the warehouse is not opened."""
    days, store, sent, failure = settings.retention.alert_days, Store(home), list[str](), None

    def arrived(alert_ids: list[str]) -> None:
        sent.extend(alert_ids)
        note_delivery(home, channel, *alert_ids)

    # If the lock is taken, another process is sending these same alerts.
    with suppress(Timeout), FileLock(home / _LOCKS[channel], timeout=0):
        pending = [*unsaved, *pending_notices(home, channel, days)]
        if only_faults:
            pending = [alert for alert in pending if alert["kind"] != Kind.REPORT]
        elif store.published():
            with store.read() as warehouse:
                pending += undelivered_alerts(warehouse, home, channel, days)[0]
        failure = _send(home, settings, channel, pending, arrived, seconds) if pending else None
    return Delivery(len(sent), failure)


def raise_alarm(home: Path, settings: Settings, alert: Alert) -> None:
    """Queue a notice of a fault. If it cannot be written to disk, send it at once."""
    for channel in settings.channels:
        if channel is Channel.MAIL or settings.webhook.faults:
            try:
                queue_notice(home, alert, [channel])
            except OSError:
                with suppress(OSError):
                    if alert["alert_id"] not in delivered(home, channel):
                        deliver(home, settings, channel, 15, only_faults=True, unsaved=[alert])


def send_test(home: Path, settings: Settings, channel: Channel) -> str | None:
    """Send one test alert, and return the reason for any failure."""
    text = "This is a test. Alerts will arrive here."
    alert = notice(Kind.TEST, dt.date.today(), text, uuid.uuid4())
    return _send(home, settings, channel, [alert], lambda _: None, 60)


def _send(
    home: Path,
    settings: Settings,
    channel: Channel,
    alerts: list[Alert],
    arrived: Arrived,
    seconds: float,
) -> str | None:
    alerts = [with_link(alert, settings.reports.address) for alert in alerts]
    if channel is Channel.MAIL:
        return mail_alerts(home, settings.mail, alerts, arrived, seconds)
    return post_alerts(home, settings.webhook, alerts, arrived, seconds)
