"""Assigns each issuer and index a trading calendar, and rejects closes on non-trading days."""

import datetime as dt
import hashlib
from importlib.metadata import version

import duckdb
import numpy as np
import pyarrow as pa

from warehouse.calendar import Calendar, load_calendar
from warehouse.exchanges import SPECIAL_SESSIONS, calendar_named, exchange_of, unknown_ending
from warehouse.inputs.duplicates import describe_row, parsed_columns
from warehouse.inputs.findings import Finding, Kind, listed, store_findings
from warehouse.registry import Relation
from warehouse.registry.inputs import INDICES, MARKET_SHUT, PRICES
from warehouse.registry.relation import literal
from warehouse.store.execution import registered


def calendars_version(home: Calendar) -> str:
    """Return a text that changes whenever the trading days of any exchange may have changed."""
    return f"{home.label()}, exchange-calendars {version('exchange-calendars')}"


def stated_exchanges(connection: duckdb.DuckDBPyConnection, calendar: Calendar) -> str:
    """Return a digest of the exchanges in `issuers` that change an id's calendar, or else ''."""
    home = calendar_named(calendar.name)
    rows = connection.execute(
        "SELECT issuer_id, exchange FROM issuers WHERE exchange IS NOT NULL ORDER BY 1"
    ).fetchall()
    changes = [
        (name, stated)
        for name, text in rows
        if (stated := calendar_named(text)) and stated != (exchange_of(name, None) or home)
    ]
    return hashlib.sha256(repr(changes).encode()).hexdigest()[:16] if changes else ""


def update_listings(
    connection: duckdb.DuckDBPyConnection, table: Relation, calendar: Calendar
) -> bool:
    """Rebuild `listings` for the ids in `prices` or `indices` and in `parsed`.

    Return whether any of them trades on another calendar than the home one, or did before this
    update.
    """
    name, home = table.key[0], calendar_named(calendar.name)
    query = """
        SELECT issuer_id, exchange
        FROM (SELECT issuer_id FROM parsed UNION SELECT issuer_id FROM prices)
        LEFT JOIN issuers USING (issuer_id)
    """
    if table is INDICES:
        query = """
            SELECT index_id, arg_min(exchange, date) FROM (
                SELECT index_id, date, exchange FROM parsed
                UNION ALL SELECT index_id, date, exchange FROM indices
            ) GROUP BY index_id
        """
    found = {
        identifier: exchange
        for identifier, stated in connection.execute(query).fetchall()
        if identifier
        and (exchange := exchange_of(identifier, stated, table is INDICES) or home) != home
    }
    ((had,),) = connection.execute(f"DELETE FROM listings WHERE {name} IS NOT NULL").fetchall()
    if found:
        with registered(
            connection, "batch", pa.table({name: [*found], "exchange": [*found.values()]})
        ):
            connection.execute("INSERT INTO listings BY NAME FROM batch")
        _load_sessions(connection, {str(exchange) for exchange in found.values()}, calendar)
    return bool(had or found)


def note_unknown_endings(connection: duckdb.DuckDBPyConnection, calendar: Calendar) -> None:
    """Store findings for issuers whose id has an exchange suffix that Tailwatch does not know."""
    query = """
        SELECT issuer_id, file, exchange FROM (
            SELECT issuer_id, min(file) AS file FROM prices
            WHERE contains(issuer_id, '.') GROUP BY issuer_id
        ) LEFT JOIN (SELECT issuer_id, exchange FROM issuers) USING (issuer_id) ORDER BY issuer_id
    """
    by_ending: dict[str, list[tuple[str, str]]] = {}
    for issuer, file, stated in connection.execute(query).fetchall():
        if (ending := unknown_ending(issuer)) and not (stated and calendar_named(stated)):
            by_ending.setdefault(ending, []).append((issuer, file))
    found = []
    for ending, some in by_ending.items():
        detail = (
            f"The ending .{ending} names no exchange that Tailwatch knows, so these issuers are "
            f"taken to trade on {calendar.name}, in its currency unless their prices state one: "
            f"{listed([issuer for issuer, _ in some])}. Give their exchange in the table issuers."
        )
        found.append((some[0][1], Finding(Kind.EXCHANGE, detail)))
    store_findings(connection, PRICES.name, found, replacing=[Kind.EXCHANGE])


def _load_sessions(
    connection: duckdb.DuckDBPyConnection, exchanges: set[str], home: Calendar
) -> None:
    """Store the trading days of the given exchanges in `exchange_days`.

    Some calendars take seconds to build, so each is reused until its `made_with` changes.
    """
    made_with = f"{calendars_version(home)}, {dt.date.today().year}"
    query = "SELECT DISTINCT exchange FROM exchange_days WHERE made_with = ?"
    current = {name for (name,) in connection.execute(query, [made_with]).fetchall()}
    for name in sorted(exchanges - current):
        exchange_calendar = load_calendar(name, home.amendments)
        first = home.first_days_using(exchange_calendar)
        days = {
            "date": exchange_calendar.dates,
            "day_number": np.arange(first.size),
            "first_day": first,
            "last_day": np.append(first[1:], first[-1]) - 1,
        }
        connection.execute("DELETE FROM exchange_days WHERE exchange = ?", [name])
        with registered(connection, "days", pa.table(days)):
            connection.execute(
                "INSERT INTO exchange_days SELECT ?, *, ? FROM days", [name, made_with]
            )


def reject_closed_days(
    connection: duckdb.DuckDBPyConnection, table: Relation, calendar: Calendar
) -> None:
    """Reject the closes in `parsed` that fall on a non-trading day.

    A close is accepted if its exchange may hold a special session on such a day.
    """
    name, names = table.key[0], parsed_columns(connection, table)
    always, weekends = (
        [exchange for exchange, held in SPECIAL_SESSIONS.items() if held == when]
        for when in ("any day", "weekends")
    )
    connection.execute(
        f"""
        UPDATE parsed SET reason = {literal(MARKET_SHUT)}, content = {describe_row(names)}
        WHERE rowid IN (
            SELECT place FROM (
                SELECT rowid AS place, date, $home AS exchange FROM parsed
                ANTI JOIN trading_days USING (date) ANTI JOIN listings USING ({name})
                WHERE reason IS NULL
                UNION ALL
                SELECT place, date, exchange FROM (
                    SELECT parsed.rowid AS place, date, listings.exchange
                    FROM parsed JOIN listings USING ({name}) WHERE reason IS NULL
                ) ANTI JOIN exchange_days USING (exchange, date)
            )
            WHERE NOT (exchange IN $always OR (exchange IN $weekends AND isodow(date) > 5))
        )
        """,
        {
            "home": calendar_named(calendar.name) or calendar.name,
            "always": always,
            "weekends": weekends,
        },
    )
