"""Reports data that a file seems to hold but the parser did not use, from its headers and values.

Only each part's sample rows are examined, so the cost does not grow with the file. Portfolio files
are examined in full by `warehouse.inputs.book`.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from warehouse.inputs.conventions import Conventions
from warehouse.inputs.declarations import scaled_columns
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.grids import Grid
from warehouse.inputs.labels import header_words, is_date, simplified
from warehouse.inputs.numbers import rough_number
from warehouse.inputs.parts import Part
from warehouse.inputs.spellings import unit_count
from warehouse.inputs.titles import scales_in
from warehouse.registry import Relation
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS, PRICES
from warehouse.units import names_currency

_CURRENCY_WORDS = {"currency", "ccy", "cur", "curr", "crncy", "curcd", "curcdq", "curcdd"}
_CURRENCY_WORDS |= {"währung", "waehrung", "whg", "devise", "divisa", "moneda", "moeda", "valuta"}
_OF_THE_POSITION = (
    "code iso id name of market local deal loan facility contract issue bond security instrument "
    "position trade trading transaction denomination price quote listing par face nominal notional "
    "principal balance amount"
)
_ITEMS = {
    "total_assets": (r"tot(al)?\b", "assets", r"!curr|fixed|net|other|\w*tangible"),
    "total_liabilities": (r"tot(al)?\b", "liab", r"!curr|other|\w*equity|term|non"),
    "current_assets": ("curr", "assets", "!other|non|net|tax"),
    "current_liabilities": ("curr", "liab", "!other|non|tax|lease"),
    "short_term_debt": (r"short|st\b", "debt|borrowing", "!iss|repa|long term debt total"),
    "long_term_debt": (r"long|lt\b", "debt|borrowing", "!short|curr|iss|repa"),
    "retained_earnings": ("retained|accumulated deficit",),
    "ebit": (r"ebit\b|operating (income|profit)", "!other|non"),
    "revenue": ("revenue|sales|turnover", r"!cost|deferred|unearned|other|of\b"),
    "net_income": ("net (income|profit|earnings|loss)|profit after tax",),
    "shares_outstanding": (r"shares?\b", r"out|number|no\b|count|issued", "!pref"),
}
"""For each account, patterns that must each match the start of a word in its label.

A pattern that begins with ! must not match any word.
"""
_RATIO_WORDS = re.compile(r"\b(per|to|ratio|growth|change|margin|return|pct|yoy)\b|%")
_PER_UNITS = re.compile(r"(?i)\b(?:per|pro|je|pour) (10+)\b")
_LEAST_MARKET_CAP = 1e4
"""The value that a column's first cell must exceed to be tested as an unlabelled market cap.

It is low because market caps may be in thousands.
"""


def is_currency_column(part: Part, position: int) -> bool:
    """Return whether a column's sample holds currencies.

    Numeric ISO codes are accepted only under a header that names a currency column.
    """
    if not (values := part.values(position)):
        return False
    if is_own_currency_label(part.layout.header[position]):
        is_amount = re.search(
            r"amount|balance|principal|price", part.layout.header[position].lower()
        )
        if not is_amount and all(re.fullmatch(r"\d{3}|\D{3,}", value) for value in values):
            return True
    if not (names_currency(values[0]) or names_currency(values[-1])):
        return False
    return sum(map(names_currency, values)) >= 0.8 * len(values)


@lru_cache(maxsize=10_000)
def is_own_currency_label(label: str) -> bool:
    """Return whether a header refers to the row's own currency, not to that of collateral, say."""
    words = set(header_words(label))
    return bool(words & _CURRENCY_WORDS) and words <= {*_CURRENCY_WORDS, *_OF_THE_POSITION.split()}


def undeclared_columns(part: Part, table: Relation) -> list[int]:
    """Return the indices of the columns that are neither read nor declared as ignored."""
    header = part.layout.header
    return [i for i in part.layout.unread() if simplified(header[i]) not in table.ignored]


def is_unmapped(name: str, part: Part, table: Relation) -> bool:
    """Return whether a table column is neither found in the file nor declared by the user."""
    return name in table.names and name not in {*part.layout.positions, *dict(table.declared)}


def read_currency_column(part: Part, table: Relation) -> None:
    """Use an unread column as `currency` if it is the only one with the row's own currency."""
    if is_unmapped("currency", part, table) and not part.layout.ids:
        labelled = [
            i
            for i in undeclared_columns(part, table)
            if is_own_currency_label(part.layout.header[i])
        ]
        if len(found := [i for i in labelled if is_currency_column(part, i)]) == 1:
            part.layout = replace(
                part.layout, positions=part.layout.positions | {"currency": found[0]}
            )


def unread_evidence(
    parts: list[Part], table: Relation, conventions: Conventions
) -> Iterator[Finding]:
    """Yield the findings about unused data in one file, such as an unapplied scale or a skipped
    sheet.
    """
    for part in parts:
        if table.name in (PRICES.name, FUNDAMENTALS.name, EXCHANGE_RATES.name):
            yield from _unapplied_scale(part, table, conventions)
        if table.name == EXCHANGE_RATES.name:
            yield from _unapplied_unit_counts(part, table, conventions)
        elif table.name in (PRICES.name, FUNDAMENTALS.name):
            yield from _unread_currency(part, table)
        if table.name == PRICES.name:
            yield from _unread_market_cap(part, table)
        yield from _left_out(part, table)
    if table.name == FUNDAMENTALS.name:
        yield from _unread_accounts(parts, table)


def _unapplied_scale(part: Part, table: Relation, conventions: Conventions) -> Iterator[Finding]:
    layout = part.layout
    scaled = [name for name in scaled_columns(table) if name in layout.positions]
    if conventions.scale or not any(not layout.unit(name).power for name in scaled):
        return
    for scale in list(scales_in(part.skipped[:200]))[:1]:
        settings = {"scale": 10**scale.power}
        advice = ""
        if "shares_outstanding" in layout.positions:
            settings["share_scale"] = 10**scale.power
            advice = " Leave out share_scale if the share counts are in units."
        detail = f"The scale in {scale.text!r} is not applied, so amounts are read as they stand."
        yield Finding(
            Kind.SCALE, detail + advice, scale.line, settings, table.name == EXCHANGE_RATES.name
        )


def _unread_currency(part: Part, table: Relation) -> Iterator[Finding]:
    if is_unmapped("currency", part, table):
        for i in undeclared_columns(part, table):
            if is_currency_column(part, i):
                detail = f"{part.layout.title(i)} holds currency codes, and is not read."
                settings = {"columns.currency": part.layout.label(i)}
                yield Finding(Kind.CURRENCY, detail, part.header_line, settings)


def _numbers(part: Part, position: int) -> np.ndarray:
    return np.array([rough_number(cells, position) for cells in part.sample])


def _unread_market_cap(part: Part, table: Relation) -> Iterator[Finding]:
    """Yield a finding if an unread column looks like a market cap.

    Either its header says so, or it is a large multiple of the close that seldom changes.
    """
    layout = part.layout
    if not all(is_unmapped(name, part, table) for name in ("market_cap", "shares_outstanding")):
        return
    for i in undeclared_columns(part, table) if "close" in layout.positions else ():
        is_named = bool(re.search(r"(m(ar)?ke?t|total).?(cap|val|mv)", layout.header[i].lower()))
        if (
            not is_named
            and not rough_number(part.sample[0] if part.sample else [], i) > _LEAST_MARKET_CAP
        ):
            continue
        with np.errstate(all="ignore"):
            closes = _numbers(part, layout.positions["close"])
            shares = _numbers(part, i) / closes
            is_steady = np.abs(shares[1:] / shares[:-1] - 1) < 1e-4
        moved = np.abs(np.diff(closes)) > 1e-3 * closes[1:]
        if (is_named and (shares > 0).any()) or (
            moved.sum() >= 5 and is_steady[moved].mean() > 0.8
        ):
            detail = (
                f"{layout.title(i)} looks like a market cap, and is not read. Without one, a split "
                "may count as a crash. Add a scale if it is in thousands or millions."
            )
            yield Finding(
                Kind.UNREAD_COLUMN,
                detail,
                part.header_line,
                {"columns.market_cap": layout.label(i)},
            )
            return


def _unread_accounts(parts: list[Part], table: Relation) -> Iterator[Finding]:
    """Yield a finding for unread labels that resemble an account which no sheet of the file has."""
    guesses: dict[str, str] = {}
    lacking = [name for name in _ITEMS if all(is_unmapped(name, part, table) for part in parts)]
    for part in parts if lacking else ():
        for i in undeclared_columns(part, table):
            label = part.layout.header[i].strip()
            names = [
                name
                for name in _matching_accounts(label)
                if name in lacking and name not in guesses
            ]
            if names and np.isfinite(_numbers(part, i)).any():
                guesses[names[0]] = label
    if guesses:
        pairs = ", ".join(f"{label[:60]!r} may be {name}" for name, label in guesses.items())
        settings = {f"columns.{name}": label for name, label in guesses.items()}
        yield Finding(Kind.UNREAD_COLUMN, f"Some accounts are not read: {pairs}.", None, settings)


@lru_cache(maxsize=10_000)
def _matching_accounts(label: str) -> tuple[str, ...]:
    """Return the accounts that a label's words match."""
    words = " ".join(header_words(label))

    def fits(pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern.lstrip('!')})", words)) != pattern.startswith("!")

    found = tuple(name for name, patterns in _ITEMS.items() if all(map(fits, patterns)))
    return () if _RATIO_WORDS.search(words) else found


def _left_out(part: Part, table: Relation) -> Iterator[Finding]:
    # The trailing twelve months have no date, and repeat what the dated periods hold.
    ignored = {*table.ignored, "ttm", "ltm"}
    if periods := [text for text in part.grid.left_out if simplified(text) not in ignored]:
        where = f" of the sheet {part.grid.sheet!r}" if part.grid.sheet else ""
        detail = (
            f"The accounts under {listed([repr(text) for text in periods])}{where} are left out, "
            "since those headings are not dates. Head each with the last day of its period."
        )
        yield Finding(Kind.LEFT_OUT, detail, part.header_line, {"ignore": periods})
    if sheets := [grid.sheet for grid in part.unread_sheets if _holds_dated_numbers(grid)]:
        detail = (
            f"These sheets have dates and numbers, but not the columns of {table.name}, and are "
            f"left out: {listed([repr(name) for name in sheets])}."
        )
        yield Finding(
            Kind.LEFT_OUT, detail, None, {"ignore": sheets}, table.name == EXCHANGE_RATES.name
        )


def _holds_dated_numbers(grid: Grid) -> bool:
    rows = [cells[:30] for _, cells in grid.head[:40]]
    numbers = sum(
        not math.isnan(rough_number(cells, i)) for cells in rows for i in range(1, len(cells))
    )
    return numbers >= 2 and any(
        re.search(r"(?<!\d)(19|20)\d\d(?!\d)", cell) or is_date(cell)
        for cells in rows
        for cell in cells
    )


def _unapplied_unit_counts(
    part: Part, table: Relation, conventions: Conventions
) -> Iterator[Finding]:
    """Yield findings for an unread column or a text that may give the number of units per rate."""
    layout, line = part.layout, part.header_line
    for i in undeclared_columns(part, table):
        if is_unmapped("units", part, table) and _are_unit_counts(part.values(i)):
            detail = (
                f"{layout.title(i)} may be the number of units that each rate is for, which would "
                "change the rates a hundredfold or so."
            )
            yield Finding(Kind.SCALE, detail, line, {"columns.units": layout.label(i)}, True)
    texts = [cell for _, cells in part.skipped[:200] for cell in cells]
    texts += [layout.header[i] for name, i in layout.positions.items() if name == "rate"]
    per = next(filter(None, map(_PER_UNITS.search, texts)), None)
    if per and not conventions.scale and is_unmapped("units", part, table):
        detail = (
            f"The text {per.string[:80]!r} may give the number of units that rates are for. If "
            f"that is so for every rate, declare scale = {1 / int(per[1]):g}. If it is so for "
            "some, add a column units, or write those currencies as 100 JPY and declare scale = 1."
        )
        pairs = part.values(layout.positions["pair"]) if "pair" in layout.positions else layout.ids
        settings = {"scale": 1 / int(per[1])} if len(set(pairs)) <= 1 else {}
        yield Finding(Kind.SCALE, detail, None, settings, True)


def _are_unit_counts(cells: list[str]) -> bool:
    counts = {unit_count(cell) for cell in cells}
    are_powers = all(re.fullmatch(r"10{0,6}([.,]0+)?", each) for each in counts)
    return are_powers and any(each.startswith(("10", "1,000")) for each in counts)


def repeats_periods(part: Part, table: Relation) -> bool:
    """Return whether most rows of statements repeat the previous row under a different date."""
    positions = part.layout.positions
    accounts = [positions[name] for name in scaled_columns(table) if name in positions]
    key_columns = [positions[name] for name in ("issuer_id", "period_end") if name in positions]
    rows = [cells for cells in part.sample if len(cells) > max(accounts + key_columns)]
    rows.sort(key=lambda cells: [cells[i] for i in key_columns[:-1]])
    repeats = [
        all(one[i] == other[i] for i in accounts) and any(one[i].strip("0. ") for i in accounts)
        for one, other in pairwise(rows)
        if [one[i] == other[i] for i in key_columns] == [*[True] * (len(key_columns) - 1), False]
    ]
    return len(repeats) >= 4 and 0.6 <= sum(repeats) / len(repeats) < 1
