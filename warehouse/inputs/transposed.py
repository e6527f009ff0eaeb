"""Reshapes statements that have a row for each item and a column for each period."""

import math
import re
from dataclasses import replace
from itertools import chain

from warehouse.inputs.grids import Grid, Row
from warehouse.inputs.headers import match_columns
from warehouse.inputs.labels import is_date, simplified
from warehouse.inputs.numbers import rough_number
from warehouse.registry import Relation
from warehouse.registry.input_columns import ISSUER_ID

_HEADER_ROWS = 30
_MONTHS = {"three": "3", "six": "6", "nine": "9", "twelve": "12"}
_LENGTH = re.compile(rf"\b(\d\d?|{'|'.join(_MONTHS)})[ -]months?\b", re.IGNORECASE)
_REMARKS = re.compile(
    r"[()]|\b(restated|reclassified|revised|(un)?audited|preliminary|press release|ltm|ttm|fy"
    r"|f?q[1-4]|fiscal|year|quarter|period|end(ed|ing)?|as|of|at|for|the)\b",
    re.IGNORECASE,
)


def periods_in_rows(grid: Grid, table: Relation) -> Grid:
    """Return the grid with one row per period, or unchanged if its periods are not in columns."""
    for at, (line, header) in enumerate(grid.head[:_HEADER_ROWS]):
        ends = {i: period for i, cell in enumerate(header) if (period := _period(cell))}
        periods, below = list(ends), [cells for _, cells in grid.head[at + 1 :]]
        if not periods or not periods[0] or any(_is_amount(cell) for cell in header[periods[0] :]):
            continue
        counts = [_accounts([_cell(row, i) for row in below], table) for i in range(periods[0])]
        if max(counts):
            items = counts.index(max(counts))
            ends = {i: end for i, end in ends.items() if simplified(header[i]) not in table.ignored}
            head = _transposed(grid, at, ends, items, _ids(header[: periods[0]], items))
            rows: list[Row] = [(line, cells) for cells in head]
            left_out = [
                " ".join(cell.split())
                for i, cell in enumerate(header)
                if i > items and i not in ends and cell.strip() and _has_amounts(below, i)
            ]
            return replace(
                grid,
                head=rows[:20],
                rest=iter(rows[20:]),
                notes=(*grid.notes, "a column for each period"),
                titles=[*grid.titles, *grid.head[:at], (line, header[: periods[0]])],
                left_out=tuple(left_out),
            )
    return grid


def _period(heading: str) -> tuple[str, str] | None:
    """Return the end and the length in months from a heading such as `12 months Dec-31-2023`.

    Return None if the heading does not name a period.
    """
    # Five digits alone are read as an amount, not as an Excel serial date.
    if _is_amount(heading) or len(heading) > 100:
        return None
    if is_date(heading):
        return heading, ""
    length = _LENGTH.search(heading)
    end = " ".join(_REMARKS.sub(" ", _LENGTH.sub(" ", heading)).split())
    if not is_date(end) or _is_amount(end):
        return None
    return end, _MONTHS.get(length[1].lower(), length[1]) if length else ""


def _has_amounts(rows: list[list[str]], i: int) -> bool:
    return 2 * sum(not math.isnan(rough_number(cells, i)) for cells in rows) > len(rows)


def _is_amount(cell: str) -> bool:
    digits = cell.strip().lstrip("-").replace(",", "").replace(".", "", 1)
    is_compact_date = len(cell.strip()) == 8 and cell.strip()[:2] in ("19", "20") and is_date(cell)
    return digits.isdecimal() and not is_compact_date


def _cell(cells: list[str], i: int) -> str:
    return cells[i].strip() if i < len(cells) else ""


def _accounts(labels: list[str], table: Relation) -> int:
    return sum(
        table.column(name).type == "DOUBLE" for name in match_columns(labels, table).positions
    )


def _ids(labels: list[str], items: int) -> int | None:
    """Return the index of the id column in a sheet of several issuers, or None if it has none."""
    names = {simplified(name) for name in (ISSUER_ID.name, *ISSUER_ID.synonyms)} - {"code"}
    return next(
        (i for i, cell in enumerate(labels) if i != items and simplified(cell) in names), None
    )


def _transposed(
    grid: Grid, at: int, periods: dict[int, tuple[str, str]], items: int, ids: int | None
) -> list[list[str]]:
    """Return the transposed header and rows. If two items share a label, the first is used."""
    by_id: dict[str, dict[str, list[str]]] = {}
    labels, name = dict[str, str](), ""
    for _, cells in chain(grid.head[at + 1 :], grid.rest):
        name = name if ids is None else _cell(cells, ids) or name
        values = [_cell(cells, i) for i in periods]
        if any(values):
            key = simplified(_cell(cells, items))
            labels.setdefault(key, _cell(cells, items))
            by_id.setdefault(name, {}).setdefault(key, values)
    labels.pop(simplified("period_end"), None)
    absent = [""] * len(periods)
    lengths = ["period_months"] * any(months for _, months in periods.values())
    rows = [["period_end", *lengths, *labels.values(), ISSUER_ID.name]] + [
        [end, *[months] * len(lengths), *(issuer_items.get(key, absent)[i] for key in labels), name]
        for name, issuer_items in by_id.items()
        for i, (end, months) in enumerate(periods.values())
    ]
    return [row[:-1] for row in rows] if ids is None else rows
