"""The queue of alerts to send, and the log of those that were delivered.

An alert is queued in the warehouse and published together with its day's results. Delivery happens
after publication, so it is recorded outside the warehouse, in an append-only file for each channel.
"""

import datetime as dt
import json
import os
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Any

import duckdb

from warehouse.registry.inputs import NO_SECTOR

Alert = dict[str, Any]


class Channel(StrEnum):
    """A delivery channel for alerts."""

    WEBHOOK = "webhook"
    MAIL = "mail"


_LOGS = {Channel.WEBHOOK: "alerts-sent.log", Channel.MAIL: "mail-sent.log"}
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
    channels: Collection[Channel] = (Channel.WEBHOOK,),
) -> None:
    """Queue the alerts of a range of days, skipping any that are already queued."""
    connection.execute(
        f"""
        INSERT INTO alert_outbox SELECT alert_id, date, $run, to_json(alerts), $webhook, $mail
        FROM alerts
        WHERE date BETWEEN $first AND $last AND alert_id NOT IN (SELECT alert_id FROM alert_outbox)
            AND {_IS_HELD if held_only else "true"}
        ORDER BY date, kind, pd DESC, alert_id
        """,
        {"run": run_id, "first": first, "last": last}
        | {each.value: each in channels for each in Channel},
    )


def undelivered_alerts(
    connection: duckdb.DuckDBPyConnection, home: Path, channel: Channel, days: int
) -> tuple[list[Alert], int]:
    """Return the undelivered alerts, oldest first, and the number that have expired.

    An alert expires `days` days after it was queued.
    """
    since = dt.datetime.now(dt.UTC).replace(tzinfo=None) - dt.timedelta(days=days)
    query = f"""
        SELECT alert_id, CASE WHEN published_at < ? THEN NULL ELSE payload END
        FROM alert_outbox LEFT JOIN runs USING (run_id)
        WHERE by_{channel} ORDER BY alert_outbox.rowid
    """
    sent, queued = delivered(home, channel), connection.execute(query, [since]).fetchall()
    payloads = [payload for alert_id, payload in queued if alert_id not in sent]
    return [json.loads(payload) for payload in payloads if payload], payloads.count(None)


def delivered(home: Path, channel: Channel) -> set[str]:
    """Return the words in a channel's log, which include the id of every delivered alert."""
    log = home / _LOGS[channel]
    return set(log.read_text(encoding="ascii", errors="replace").split()) if log.exists() else set()


def note_delivery(home: Path, channel: Channel, *alert_ids: str) -> None:
    """Append delivered alerts to the channel's log, and flush it to disk."""
    with (home / _LOGS[channel]).open("a", encoding="ascii") as log:
        now = f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%SZ}"
        log.writelines(f"{now} {alert_id}\n" for alert_id in alert_ids)
        log.flush()
        os.fsync(log.fileno())
