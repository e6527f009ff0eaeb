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

from warehouse.registry.inputs import NO_SECTOR

_LOG = "alerts-sent.log"
_IS_HELD = f"""(
    WITH held AS (
        SELECT scored_id AS id, coalesce(sector, '{NO_SECTOR}') AS name
        FROM holdings LEFT JOIN issuers ON issuers.issuer_id = scored_id
        WHERE date BETWEEN $first AND $last AND state = 'held'
    )
    SELECT issuer_id IN (SELECT id FROM held) OR kind = 'sector' AND sector IN (
        SELECT name FROM held
        UNION SELECT sector FROM sector_warnings
        WHERE date BETWEEN $first AND $last AND kind <> 'sector'
    )
)"""


def queue_alerts(
    connection: duckdb.DuckDBPyConnection,
    first: dt.date,
    last: dt.date,
    run_id: str,
    held_only: bool = False,
) -> None:
    """Queue the alerts of a range of days, but none a second time."""
    connection.execute(
        f"""
        INSERT INTO alert_outbox SELECT alert_id, date, $run, to_json(alerts) FROM alerts
        WHERE date BETWEEN $first AND $last AND alert_id NOT IN (SELECT alert_id FROM alert_outbox)
            AND {_IS_HELD if held_only else "true"}
        ORDER BY date, kind, pd DESC, alert_id
        """,
        {"run": run_id, "first": first, "last": last},
    )


def pending_alerts(connection: duckdb.DuckDBPyConnection, home: Path) -> list[dict[str, Any]]:
    """The queued alerts that have not been delivered, oldest first."""
    log = home / _LOG
    sent = set(log.read_text(encoding="ascii", errors="replace").split()) if log.exists() else set()
    queued = connection.execute("SELECT alert_id, payload FROM alert_outbox").fetchall()
    return [json.loads(payload) for alert_id, payload in queued if alert_id not in sent]


def note_delivery(home: Path, *alert_ids: str) -> None:
    """Record, durably, that some alerts have arrived."""
    with (home / _LOG).open("a", encoding="ascii") as log:
        now = f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%SZ}"
        log.writelines(f"{now} {alert_id}\n" for alert_id in alert_ids)
        log.flush()
        os.fsync(log.fileno())
