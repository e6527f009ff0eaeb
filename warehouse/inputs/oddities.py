"""Warnings and remarks about loaded input that is valid but probably unintended."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import duckdb

from warehouse.calendar import Calendar
from warehouse.exchanges import calendar_named
from warehouse.inputs.findings import listed
from warehouse.registry import INPUTS
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, RISK_FREE, SPLITS
from warehouse.registry.portfolio import IDENTIFIERS
from warehouse.store.schema import OVERRIDDEN

_LABELS = ("issuer_id", "index_id", "series_id", "sector", "rating")


def look_alikes(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """Yield a warning for each id column with values that look alike.

    Such values differ only in case, character width, or a trailing `.` or `.0`.
    """
    for label in _LABELS:
        query = " UNION ".join(
            f"SELECT DISTINCT {label} FROM {table.name} WHERE {label} IS NOT NULL"
            for table in INPUTS
            if label in table.names
        )
        spellings = defaultdict(list)
        for (text,) in connection.execute(f"{query} ORDER BY 1").fetchall():
            spellings[
                unicodedata.normalize("NFKC", text).casefold().removesuffix(".0").rstrip(".")
            ].append(text)
        if alike := [" and ".join(map(repr, texts)) for texts in spellings.values() if texts[1:]]:
            yield (
                f"Warning: these values of {label} look alike, but are treated as different: "
                f"{listed(alike)}."
            )


def calendars(connection: duckdb.DuckDBPyConnection, home: Calendar) -> Iterator[str]:
    """Yield remarks on foreign calendars, unknown exchanges and closes from special sessions."""
    query = "SELECT exchange, count(*) FROM listings GROUP BY 1 ORDER BY 2 DESC, 1"
    if counts := [f"{name} {count:,}" for name, count in connection.execute(query).fetchall()]:
        yield f"Issuers and indices on calendars other than {home.name}: {', '.join(counts)}."
    query = "SELECT exchange FROM issuers UNION SELECT exchange FROM indices ORDER BY 1"
    stated = [name for (name,) in connection.execute(query).fetchall() if name]
    if unknown := [repr(name[:40]) for name in stated if not calendar_named(name)]:
        yield (
            f"Warning: these exchanges are unknown: {listed(unknown)}. The calendar is taken from "
            f"the id's suffix, or else is {home.name}. Give an exchange code such as XLON."
        )
    query = """
        SELECT date FROM prices ANTI JOIN trading_days USING (date)
        ANTI JOIN listings USING (issuer_id)
        UNION
        SELECT date FROM prices JOIN listings USING (issuer_id)
        ANTI JOIN exchange_days USING (exchange, date) ORDER BY 1
    """
    if days := [str(day) for (day,) in connection.execute(query).fetchall()]:
        yield (
            f"These dates are treated as special sessions: {listed(days)}. Their closes are "
            "stored, but the next return spans them. If an issuer normally trades on such days, "
            "give its exchange in the table issuers."
        )


def strays(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """Yield remarks on issuers without prices, and the risk-free rate's range as a check of its
    unit.
    """
    for table in (FUNDAMENTALS, SPLITS, DEFAULTS, IDENTIFIERS):
        query = f"SELECT issuer_id FROM {table.name} EXCEPT SELECT issuer_id FROM prices ORDER BY 1"
        if ids := [name for (name,) in connection.execute(query).fetchall()]:
            yield f"Issuers in {table.name} without any price: {listed(ids)}."
    query = """
        SELECT issuer_id FROM issuers WHERE share_class_of <> issuer_id AND share_class_of NOT IN (
            SELECT issuer_id FROM prices
            EXCEPT SELECT issuer_id FROM issuers WHERE share_class_of <> issuer_id
        ) ORDER BY 1
    """
    if ids := [name for (name,) in connection.execute(query).fetchall()]:
        yield (
            "Warning: these issuers are not scored, because their share_class_of does not name a "
            f"main issuer with prices: {listed(ids)}."
        )
    query = "SELECT min(value), max(value) FROM macro WHERE series_id = ?"
    ((low, high),) = connection.execute(query, [RISK_FREE]).fetchall()
    if low is None:
        yield (
            f"There is no macro series {RISK_FREE}, so the risk-free rate is taken from the "
            "setting inputs.risk_free."
        )
    else:
        yield f"The risk-free rate runs from {low:.2%} to {high:.2%}."


def positions(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """Yield a warning for each way in which portfolio files may not be counted as intended."""

    def named(query: str) -> str:
        return listed([str(text)[:60] for (text,) in connection.execute(query).fetchall()])

    if ids := named("""
        SELECT DISTINCT position_id FROM portfolio WHERE position_id IS NOT NULL
        GROUP BY as_of_date, position_id HAVING count(*) > 1 ORDER BY 1
    """):
        yield f"Warning: these position ids appear on several rows, and every row counts: {ids}."
    if files := named("""
        SELECT DISTINCT file FROM positions
        WHERE as_of_date IS NULL AND EXISTS (FROM portfolio_extracts) ORDER BY 1
    """):
        yield (
            "Warning: these files have positions without an as_of_date, which count only until "
            f"the first dated extract: {files}."
        )
    if files := named(f"SELECT DISTINCT file FROM {OVERRIDDEN}.portfolio ORDER BY 1"):
        yield (
            f"Warning: later files replace positions in these files: {files}. If the files are "
            "extracts of different days, give each an as_of_date."
        )
    query = "SELECT as_of_date, books FROM portfolio_extracts ORDER BY 1 DESC LIMIT 2"
    if len(extracts := connection.execute(query).fetchall()) == 2:
        (day, books), (earlier, earlier_books) = extracts
        if gone := sorted(filter(None, set(json.loads(earlier_books)) - set(json.loads(books)))):
            yield (
                f"Warning: the extract of {day} lacks books that {earlier} had, so their positions "
                f"count as repaid: {listed(gone)}. Each extract must hold the whole portfolio."
            )


def position_rates(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """Yield the range of each of the portfolio's rates, so that the user can check its unit."""
    for name in ("coupon", "loss_given_default", "origination_pd"):
        query = f"SELECT min({name}), max({name}) FROM portfolio HAVING count({name}) > 0"
        for low, high in connection.execute(query).fetchall():
            yield f"The portfolio's {name} runs from {100 * low:.3g}% to {100 * high:.3g}%."
