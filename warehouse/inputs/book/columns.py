"""Classifies a portfolio file's unread columns, and reports those that could affect the loss."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from warehouse.inputs.book.amounts import is_amount_owed, may_be_the_amount
from warehouse.inputs.book.extracts import is_date_column
from warehouse.inputs.book.money import is_scale_column
from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.declarations import OTHER_IDS
from warehouse.inputs.evidence import is_currency_column, is_unmapped, undeclared_columns
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.labels import header_words, simplified
from warehouse.inputs.parts import Part
from warehouse.registry import Relation

_VAGUE_IDS = ("reference", "position")
_NOT_AN_ID = re.compile(
    r"(?i).*(sofr|libor|ibor|sonia|estr|prime|fixed|\blong\b|\bshort\b).*|[A-Z]{1,2}"
)
_VAGUE_MATURITIES = ("duedate", "enddate", "expirydate")
_PAST_DUE = re.compile(
    r"(?=.*\b(days?|dpd|bucket|status)\b)(?=.*\b(past|overdue|arrears|delinq|dpd|late))"
)
_REDUCTION = re.compile(
    r"((pool|current|bond|paydown|principal) )?factor"
    r"|((total|principal|amount) )*(repaid|paid down|repayments to date)( to date| amount)?"
)
_STATE = re.compile(r"\b(status|state|direction|side|long short|asset liability)$")
_NOT_HELD = (
    r"(?i)^(borrow(ed|ing)?|liability|short|sold|(written|charged|paid)[- ]off|closed|cancell?ed"
    r"|repaid|fully (re)?paid)$"
)


@dataclass(frozen=True)
class UnreadColumns:
    """The indices of a sheet's unread columns, grouped by what they seem to contain."""

    currencies: list[int]
    scales: list[int]
    dates: list[int]
    amounts: list[int]
    arrears: list[int]
    reductions: list[int]
    states: list[int]

    def all(self) -> list[int]:
        """Return the indices of the columns in all groups."""
        return [position for positions in vars(self).values() for position in positions]


def refine_layout(part: Part, table: Relation) -> None:
    """Correct the guessed `position_id` column of a part's layout.

    A column with a vague header is dropped if it holds values such as SOFR or Long. A column such
    as ISIN is also read as one of the position's other ids.
    """
    positions, header = dict(part.layout.positions), part.layout.header
    place = positions.get("position_id")
    is_vague = place is not None and simplified(header[place]) in _VAGUE_IDS
    if place is not None and is_vague and "position_id" not in dict(table.declared):
        values = part.values(place)
        if 2 * sum(bool(_NOT_AN_ID.fullmatch(value)) for value in values) > len(values):
            del positions["position_id"]
    # An ISIN that is used as the position's id can still be looked up in `identifiers`.
    if (place := positions.get("position_id")) is not None:
        name = simplified(header[place])
        if name in OTHER_IDS and is_unmapped(name, part, table):
            positions[name] = place
    part.layout = replace(part.layout, positions=positions)


def classify_unread_columns(part: Part, table: Relation) -> UnreadColumns:
    """Classify each column that is neither read nor ignored, using its header and sample rows."""
    found = UnreadColumns([], [], [], [], [], [], [])
    for i in undeclared_columns(part, table):
        words = " ".join(header_words(part.layout.header[i]))
        if _PAST_DUE.match(words):
            found.arrears.append(i)
        elif _REDUCTION.fullmatch(words):
            found.reductions.append(i)
        elif _STATE.search(words):
            found.states.append(i)
        elif is_currency_column(part, i):
            found.currencies.append(i)
        elif is_scale_column(part, i):
            found.scales.append(i)
        elif is_date_column(part, i):
            found.dates.append(i)
        elif may_be_the_amount(part, i):
            found.amounts.append(i)
    return found


def unread_terms(sheet: Sheet, unread: UnreadColumns) -> Iterator[Finding]:
    """Yield findings for unread columns that would change a position's stage or remaining life."""
    layout = sheet.part.layout
    for i in unread.arrears if is_unmapped("days_past_due", sheet.part, sheet.table) else ():
        cells = " ".join(filter(None, sheet.text(i).unique().to_pylist()))
        if any(int(days) >= 30 for days in re.findall(r"\d{2,5}", cells)):
            detail = f"{layout.title(i)} seems to hold days past due, which decide the stage."
            yield sheet.blocking_finding(
                Kind.UNREAD_COLUMN, detail, {"columns.days_past_due": layout.label(i)}
            )
            break
    is_vague = simplified(layout.header[layout.positions["maturity_date"]]) in _VAGUE_MATURITIES
    for i in unread.dates if is_vague and not sheet.is_declared("maturity_date") else ():
        if re.search(r"matur|\bmat\b|final|redemption", " ".join(header_words(layout.header[i]))):
            detail = (
                f"Either {sheet.title('maturity_date')} or {layout.title(i)} could be the maturity."
            )
            yield sheet.blocking_finding(
                Kind.UNREAD_COLUMN, detail, {"columns.maturity_date": layout.label(i)}
            )
            break


def overstated_amounts(sheet: Sheet, unread: UnreadColumns) -> Iterator[Finding]:
    """Yield findings for unread columns that suggest less is owed than the amount that is read."""
    layout, amounts = sheet.part.layout, np.array(sheet.rows["face_value"].to_numpy(), float)
    is_net = is_amount_owed(layout.header[layout.positions["face_value"]])
    for i in () if is_net else unread.reductions:
        values = sheet.numbers(i)
        if ((values > 0) & (values != 1)).any():
            detail = (
                f"{layout.title(i)} may reduce {sheet.title('face_value')}, and is not applied. "
                "Add a column with the amount that is still owed. If the amounts are already net "
                "of it, ignore it."
            )
            yield sheet.blocking_finding(
                Kind.AMOUNT, detail, {"ignore": [layout.header[i].strip()]}
            )
    for i in unread.states:
        cells = sheet.text(i)
        is_odd = np.array(pc.match_substring_regex(cells, _NOT_HELD).fill_null(False)) & (
            amounts > 0
        )
        if is_odd.any():
            detail = (
                f"{layout.title(i)} says {listed(cells.filter(is_odd).unique().to_pylist())} of "
                f"rows with {amounts[is_odd].sum():,.2f} in all, which would count as money lent. "
                "Remove those rows from the file. If they should count, ignore the column."
            )
            yield sheet.blocking_finding(
                Kind.AMOUNT, detail, {"ignore": [layout.header[i].strip()]}
            )
