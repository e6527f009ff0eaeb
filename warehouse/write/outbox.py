"""The alerts that are to be sent, and which of them have been.

An alert is queued in the warehouse, by the same publish as its day. Deliveries come later, so they
are noted beside it, in a file that is only ever appended to.
"""

import datetime as dt
import json
import os
from pathlib import Path
from typing import Any

import duckdb

_LOG = "alerts-sent.log"


def queue_alerts(
    connection: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date, run_id: str
) -> None:
    """Queue the alerts of a range of days, but none a second time."""
    connection.execute(
        """
        INSERT INTO alert_outbox SELECT alert_id, date, ?, to_json(alerts) FROM alerts
        WHERE date BETWEEN ? AND ? AND alert_id NOT IN (SELECT alert_id FROM alert_outbox)
        ORDER BY date, kind, pd DESC, alert_id
        """,
        [run_id, first, last],
    )


def pending_alerts(connection: duckdb.DuckDBPyConnection, home: Path) -> list[dict[str, Any]]:
    """The queued alerts that have not been delivered, oldest first."""
    log = home / _LOG
    sent = set(log.read_text(encoding="ascii", errors="replace").split()) if log.exists() else set()
    queued = connection.execute("SELECT alert_id, payload FROM alert_outbox").fetchall()
    return [json.loads(payload) for alert_id, payload in queued if alert_id not in sent]


def note_delivery(home: Path, alert_id: str) -> None:
    """Record, durably, that an alert has arrived."""
    with (home / _LOG).open("a", encoding="ascii") as log:
        log.write(f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%SZ} {alert_id}\n")
        log.flush()
        os.fsync(log.fileno())
