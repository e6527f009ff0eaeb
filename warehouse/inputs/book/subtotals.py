"""Separates a portfolio's subtotals and notes from its positions, and checks the subtotals.

A word such as Total is not enough, since the name of a fund or a borrower may contain it. The
decision also depends on which fields the row lacks, and on whether its amount is the sum of the
neighbouring rows.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.grids import BLANKS
from warehouse.inputs.numbers import rough_number
from warehouse.inputs.parsing import MALFORMED

SUBTOTAL, NOTE = "subtotal", "note"
_TOTAL = r"(grand |sub[- ]?|sous-)?(totals?|totaal|totale|totalt|(zwischen|gesamt)?summe|gesamt)"
_TOTAL += "|合計|小計|合计|总计|합계|итого"
_JUST_TOTAL = re.compile(rf"(?i)\W*({_TOTAL})\W*")
_STARTS_TOTAL = re.compile(rf"(?i)({_TOTAL})\b")
_LABELLED = rf"(?i)(^|[^\pL])({_TOTAL}|sum)([^\pL]|$)"
_HAS_LABEL = re.compile(rf"(?i)(?<![^\W\d_])({_TOTAL}|sum)(?![^\W\d_])")
_STATISTIC = re.compile(r"(?i)\W*(weighted |wtd\.? )?(average|avg|count|records?|rows|number of)\b")
_TERMS = ("issuer_id", "position_id", "coupon", "maturity_date")
_RECENT_BREAKS = 200


@dataclass
class NonPositionRows:
    """The rows of a sheet that are not positions, keyed by row index."""

    kinds: dict[int, str] = field(default_factory=dict)
    totals: dict[int, float] = field(default_factory=dict)
    """The amounts of the subtotals that have one."""
    differing: dict[int, float] = field(default_factory=dict)
    """For each subtotal that matches no group of rows, the sum of the positions above it."""
    stated_total: float | None = None
    """The amount in the row that totals the whole sheet, whether or not it is correct."""


class _Sums:
    """The sums that a subtotal could equal. Candidate rows must be passed to it in file order."""

    def __init__(self, sheet: Sheet, amounts: np.ndarray, candidates: np.ndarray) -> None:
        plain = np.nan_to_num(amounts)
        plain[candidates] = 0.0
        self._before = np.append(0.0, np.cumsum(plain))
        self._candidates, self._added = candidates, 0.0
        self._breaks = [(0, 0.0)]
        """Each row index at which a group may begin, with the sum of the positions before it."""
        power = sheet.part.layout.unit("face_value").power
        written = plain / 10.0**power
        digits = (n for n in (0, 1) if np.allclose(written, np.round(written, n), 1e-12, 0))
        self._unit = 10.0 ** (power - next(digits, 2))
        self._groups = [
            total
            for name in ("currency", "book")
            for total in pa.table({"key": sheet.rows[name], "amount": plain})
            .group_by("key")
            .aggregate([("amount", "sum")])["amount_sum"]
            .to_pylist()
        ]

    def above(self, place: int) -> float:
        """Return the sum of the positions before a row."""
        return float(self._before[place] + self._added)

    def agree(self, one: float, other: float, count: int) -> bool:
        """Return whether two sums of `count` rows differ by no more than rounding can explain."""
        rounding = min(self._unit * (0.5 + math.sqrt(count)), 0.005 * abs(one))
        return abs(one - other) <= rounding + 1e-9 * abs(one)

    def rows_summed(self, place: int, amount: float) -> int:
        """Return the size of the largest group of rows that adds up to `amount`, or else 0."""
        starts = [self._breaks[0], *self._breaks[-_RECENT_BREAKS:]]
        runs = [(place - start, self.above(place) - before) for start, before in starts]
        # A subtotal may also come before its group.
        later = self._candidates[np.searchsorted(self._candidates, place, "right") :]
        ends = [*later[:_RECENT_BREAKS], len(self._before) - 1]
        runs += [(end - place - 1, self._before[end] - self._before[place]) for end in ends]
        runs += [(1, total) for total in self._groups]
        return max((n for n, total in runs if n and self.agree(amount, total, n)), default=0)

    def note(self, place: int, amount: float, is_position: bool) -> None:
        """Record whether a candidate row turned out to be a position."""
        if is_position:
            self._added += 0.0 if math.isnan(amount) else amount
        else:
            self._breaks.append((place + 1, self.above(place)))


def classify_rows(sheet: Sheet) -> NonPositionRows:
    """Find the subtotals and notes among a sheet's rows."""
    rows, verdicts = sheet.rows, NonPositionRows()
    suspect = pc.or_(rows["maturity_date"].is_null(), rows["issuer_id"].is_null())
    for name in _TERMS[:2]:
        suspect = pc.or_(suspect, pc.match_substring_regex(rows[name], _LABELLED).fill_null(False))
    if not (candidates := np.flatnonzero(np.array(suspect, bool))).size:
        return verdicts
    amounts = np.array(rows["face_value"].to_numpy(), float)
    sums = _Sums(sheet, amounts, candidates)
    written = sheet.text(sheet.part.layout.positions["face_value"])
    rows = rows.append_column("has_amount", pc.match_substring_regex(written, "[0-9]"))
    found = rows.select([*_TERMS, "line", "reason", "has_amount"]).take(candidates).to_pylist()
    for place, row in zip(candidates.tolist(), found, strict=True):
        ids = [row[name] for name in _TERMS[:2] if row[name]]
        cells = sheet.tally.unusual.get(row["line"], ids)
        cells = [cell.strip() for cell in cells if cell.strip().lower() not in BLANKS]
        amount = amounts[place]
        if row["reason"] == MALFORMED:
            kind, amount = _classify_malformed_row(sheet, cells, sums, place)
        else:
            kind = _classify_row(row, cells, amount, sums, place)
        if kind:
            verdicts.kinds[place] = kind
        if kind == SUBTOTAL and not math.isnan(amount):
            verdicts.totals[place] = amount
            if amount and not sums.rows_summed(place, amount):
                verdicts.differing[place] = sums.above(place)
        sums.note(place, amount, not kind)
    # Subtotals by another attribute, such as rating, match no known group. They are accepted if
    # they add up to the whole sheet.
    unexplained = math.fsum(verdicts.totals[place] for place in verdicts.differing)
    if sums.agree(unexplained, sums.above(len(rows)), len(rows)):
        verdicts.differing.clear()
    for place, total in verdicts.totals.items():
        if place in verdicts.differing or sums.agree(total, sums.above(len(rows)), len(rows)):
            verdicts.stated_total = total
    return verdicts


def _classify_row(
    row: dict[str, Any], cells: list[str], amount: float, sums: _Sums, place: int
) -> str | None:
    """Classify a well-formed row as a subtotal or a note. Return None for a position."""
    ids = [row[name] for name in _TERMS[:2] if row[name]]
    has_coupon, has_maturity = row["coupon"] is not None, row["maturity_date"] is not None
    says_total = any(map(_JUST_TOTAL.fullmatch, cells))
    is_labelled = any(map(_HAS_LABEL.search, cells))
    if has_maturity:
        # SUM is also a ticker, so the word "sum" does not mark a row that has a maturity as a
        # total.
        may_be_total = says_total or not ids or (len(ids) == 1 and _STARTS_TOTAL.match(ids[0]))
        return SUBTOTAL if may_be_total and sums.rows_summed(place, amount) > 1 else None
    if len(set(ids)) == 2 and (has_coupon or not is_labelled):
        return None
    if says_total or (is_labelled and not has_coupon):
        return SUBTOTAL
    if cells and _STATISTIC.match(cells[0]):
        return NOTE
    if math.isnan(amount):
        # A row with an unreadable amount is a position, so that it is reported.
        return (
            NOTE
            if not (has_coupon or row["has_amount"]) and len(ids) < 2 and all(map(_is_prose, ids))
            else None
        )
    if has_coupon and ids and not is_labelled:
        return None
    return SUBTOTAL if sums.rows_summed(place, amount) > has_coupon else None


def _classify_malformed_row(
    sheet: Sheet, cells: list[str], sums: _Sums, place: int
) -> tuple[str | None, float]:
    """Return the kind and the amount of a row whose number of cells differs from the header's."""
    pieces = [piece for cell in cells for piece in re.split(r"[;|\t]", cell)]
    numbers = [n for i in range(len(pieces)) if not math.isnan(n := rough_number(pieces, i))]
    has_date = any(re.search(r"\d[-/.]\w+[-/.]\d", piece) and len(piece) < 20 for piece in pieces)
    if cells and _STATISTIC.match(cells[0]):
        return NOTE, math.nan
    if any(map(_HAS_LABEL.search, cells[:3])) and len(numbers) and not has_date:
        scale = 10.0 ** sheet.part.layout.unit("face_value").power
        fitting = [scale * n for n in numbers if sums.rows_summed(place, scale * n)]
        is_count = numbers[0] <= place
        return SUBTOTAL, next(iter(fitting), math.nan if is_count else scale * numbers[0])
    return None if numbers and len(pieces) > 2 else NOTE, math.nan


def _is_prose(text: str) -> bool:
    """Return whether a text is a heading or remark rather than an id.

    The difference matters because a row with only an id is still a position.
    """
    return " " in text or not (text.isupper() or any(map(str.isdecimal, text)))
