"""Finds the issuer that a user has named, or suggests similar ones."""

import datetime as dt
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches

import duckdb

from warehouse.errors import UserError
from warehouse.read.feed import main_pd_table
from warehouse.store.execution import scalar

_SUGGESTIONS = 5


def _folded(text: str) -> str:
    """Return the letters and digits in lower case, without their accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def _matches(asked: str, names: Mapping[str, str | None]) -> list[str]:
    """Return the ids that match exactly, or but for case, or but for accents and punctuation."""
    if asked in names:
        return [asked]
    for fold in (str.casefold, _folded):
        if (wanted := fold(asked)) and (
            found := [key for key, name in names.items() if wanted in (fold(key), fold(name or ""))]
        ):
            return found
    return []


def suggestions(asked: str, names: Mapping[str, str | None]) -> str:
    """Return a question that names the most similar ids, or an empty string."""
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
    """Return an issuer's id, the day to show, and a remark if that is not the latest day.

    The issuer may be named by id or by name. Without `day`, the day is the issuer's last stored
    one. With `or_unlisted`, an issuer with only statements or positions is accepted too.
    """
    query = """
        SELECT issuer_id, name
        FROM (SELECT DISTINCT issuer_id FROM prices UNION SELECT issuer_id FROM fundamentals)
        LEFT JOIN issuers USING (issuer_id) ORDER BY 1
    """
    names = dict(connection.execute(query).fetchall())
    scored = set(names)
    if or_unlisted:
        borrowers = "SELECT issuer_id, min(issuer_name) FROM positions WHERE issuer_id NOTNULL"
        names = dict(connection.execute(f"{borrowers} GROUP BY 1 ORDER BY 1").fetchall()) | names
    if (found := _matches(asked, names))[1:]:
        ids = " or ".join(map(repr, found[:_SUGGESTIONS]))
        raise UserError(f"Several issuers are called {asked!r}. Give one of their ids: {ids}.")
    if not found:
        what = "prices, statements or positions" if or_unlisted else "prices or statements"
        raise UserError(f"No issuer {asked!r} has {what}.{suggestions(asked, names)}")
    if (issuer := found[0]) not in scored:
        return issuer, day, ""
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
    parent_class = (
        "SELECT share_class_of FROM issuers WHERE issuer_id = ? AND share_class_of <> issuer_id"
    )
    if main := scalar(connection, parent_class, issuer):
        cause = f"it is a class of {main}'s shares, and counts towards that issuer"
    absence = f"{issuer} is not listed on {latest}: {cause}."
    held = "SELECT count(*) FROM expected_losses WHERE issuer_id = ? AND date = ?"
    if or_unlisted and (day or last is None) and scalar(connection, held, issuer, latest):
        return issuer, latest, ""
    if day or last is None:
        raise UserError(absence + (f" Its last stored day before that is {last}." if last else ""))
    return issuer, last, f"{absence} The figures below are those of {last}, its last stored day."
