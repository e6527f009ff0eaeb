"""Finds what the user has named, or else what they may have meant."""

import datetime as dt
from collections.abc import Mapping
from difflib import get_close_matches

import duckdb

from warehouse.errors import UserError
from warehouse.read.feed import main_pd_table
from warehouse.store.execution import scalar

_SUGGESTIONS = 5


def suggestions(asked: str, names: Mapping[str, str | None]) -> str:
    """A question that names the nearest ids, or nothing. `names` has any name of each id."""
    wanted, ids_of = asked.casefold(), dict[str, list[str]]()
    for key, name in names.items():
        for text in filter(None, (key, name)):
            ids_of.setdefault(text.casefold(), []).append(key)
    holding = sorted((text for text in ids_of if wanted in text), key=lambda t: t.index(wanted))
    near = holding or get_close_matches(wanted, ids_of, _SUGGESTIONS)
    ids = list(dict.fromkeys(key for text in near for key in ids_of[text]))[:_SUGGESTIONS]
    shown = [repr(key) + (f" ({names[key]})" if names[key] else "") for key in ids]
    return f" Did you mean {' or '.join(shown)}?" if shown else ""


def find_issuer(
    connection: duckdb.DuckDBPyConnection,
    asked: str,
    day: dt.date | None,
    or_unlisted: bool = False,
) -> tuple[str, dt.date | None, str]:
    """An issuer's id, from an id or a name in any case; the day, by default its last stored one;
    and a remark if that is not the latest. With `or_unlisted`, a row in accounts_pds will do."""
    query = """
        SELECT issuer_id, name
        FROM (SELECT DISTINCT issuer_id FROM prices UNION SELECT issuer_id FROM fundamentals)
        LEFT JOIN issuers USING (issuer_id) ORDER BY 1
    """
    names = dict(connection.execute(query).fetchall())
    wanted = asked.casefold()
    found = [
        key for key, name in names.items() if wanted in (key.casefold(), (name or key).casefold())
    ]
    if asked not in names and len(found) != 1:
        raise UserError(f"No issuer {asked!r} has prices or statements.{suggestions(asked, names)}")
    issuer = asked if asked in names else found[0]
    stored = "SELECT max(date) FROM materialized_days WHERE table_name = ? AND date <= ?"
    latest = scalar(connection, stored, main_pd_table(connection), day or dt.date.max)
    if latest is None or (day and latest != day):
        return issuer, day, ""
    listed = "SELECT max(date) FROM headline_pds WHERE issuer_id = ? AND date <= ?"
    if (last := scalar(connection, listed, issuer, latest)) == latest:
        return issuer, latest, ""
    filed = "SELECT max(date) FROM accounts_pds WHERE issuer_id = ? AND date <= ?"
    last_filed = scalar(connection, filed, issuer, latest) if or_unlisted else None
    if last_filed == latest and (day or last is None):
        return issuer, latest, ""
    last = last or last_filed
    ended = "SELECT min(default_date) FROM defaults WHERE issuer_id = ? AND default_date <= ?"
    default = scalar(connection, ended, issuer, latest)
    cause = f"it defaulted on {default}" if default else "it has no recent price"
    whole = "SELECT share_class_of FROM issuers WHERE issuer_id = ? AND share_class_of <> issuer_id"
    if main := scalar(connection, whole, issuer):
        cause = f"it is a class of {main}'s shares, and counts towards that issuer"
    told = f"{issuer} is not listed on {latest}: {cause}."
    if day or last is None:
        raise UserError(told + (f" Its last stored day before that is {last}." if last else ""))
    return issuer, last, f"{told} This is its last stored day."
