"""Notices of faults and of the day's report, which are sent like alerts.

A failed run publishes nothing, so each notice is queued as a file in the home's folder `notices`.
"""

import datetime as dt
import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

from orchestration.output.files import write_whole
from warehouse.home import REPORTS
from warehouse.registry.views import ALERTS
from warehouse.write.outbox import Alert, Channel, delivered

_FOLDER = "notices"


class Kind(StrEnum):
    """What a notice is about."""

    FAILURE = "failure"
    LATE = "late"
    CALENDAR = "calendar"
    REPORT = "report"
    TEST = "test"


def notice(kind: Kind, day: dt.date, message: str, about: object) -> Alert:
    """Return a notice with an alert's fields. Notices of one kind and `about` share an id."""
    alert_id = hashlib.sha256(f"{kind} {about}".encode()).hexdigest()[:32]
    own = {"alert_id": alert_id, "date": str(day), "kind": kind.value, "message": message}
    return dict.fromkeys(column.name for column in ALERTS.columns) | own


def report_of(home: Path, alert: Alert) -> Path:
    """Return the path of the report for an alert's day."""
    return home / REPORTS / f"{alert['date']}.html"


def queue_notice(home: Path, alert: Alert, channels: Iterable[Channel]) -> None:
    """Queue a notice for each channel, where it stays until it expires."""
    for channel in channels:
        if not (path := home / _FOLDER / f"{alert['alert_id']}.{channel}.json").exists():
            path.parent.mkdir(exist_ok=True)
            write_whole(path, json.dumps(alert))


def pending_notices(home: Path, channel: Channel, days: int) -> list[Alert]:
    """Return the undelivered notices, oldest first, and delete those over `days` days old."""
    sent, found = delivered(home, channel), []
    for path in (home / _FOLDER).glob(f"[!.]*.{channel}.json"):
        with suppress(FileNotFoundError, ValueError):
            if (queued_at := path.stat().st_mtime) < time.time() - days * 86_400:
                path.unlink()
            elif (alert := json.loads(path.read_bytes()))["alert_id"] not in sent:
                found.append((queued_at, alert))
    return [
        alert
        for _, alert in sorted(found, key=lambda pair: pair[0])
        if alert["kind"] != Kind.REPORT or report_of(home, alert).exists()
    ]
