"""Statements as accountants lay them out: a row for each item, and a column for each period."""

from dataclasses import replace
from itertools import chain

from warehouse.inputs.grids import Grid, Row
from warehouse.inputs.headers import is_date, match_columns, simplified
from warehouse.registry import Relation
from warehouse.registry.input_columns import ISSUER_ID

_HEADER_ROWS = 30


def periods_in_rows(grid: Grid, table: Relation) -> Grid:
    """The grid with a row for each period; or as it is, if its periods are not in columns."""
    for at, (line, header) in enumerate(grid.head[:_HEADER_ROWS]):
        # Five digits alone are an amount rather than Excel's number for a day.
        periods = [i for i, cell in enumerate(header) if is_date(cell) and not _is_amount(cell)]
        below = [cells for _, cells in grid.head[at + 1 :]]
        if not periods or not periods[0] or any(_is_amount(cell) for cell in header[periods[0] :]):
            continue
        counts = [_accounts([_cell(row, i) for row in below], table) for i in range(periods[0])]
        if max(counts):
            items = counts.index(max(counts))
            head = _turned(grid, at, periods, items, _ids(header[: periods[0]], items))
            notes = (*grid.notes, "a column for each period")
            rows: list[Row] = [(line, cells) for cells in head]
            return replace(grid, head=rows[:20], rest=iter(rows[20:]), notes=notes)
    return grid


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
    """The column of ids, in a sheet of several issuers."""
    names = {simplified(name) for name in (ISSUER_ID.name, *ISSUER_ID.synonyms)} - {"code"}
    return next(
        (i for i, cell in enumerate(labels) if i != items and simplified(cell) in names), None
    )


def _turned(
    grid: Grid, at: int, periods: list[int], items: int, ids: int | None
) -> list[list[str]]:
    """A header and its rows. Of two items with one label, the upper counts."""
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
    absent, ends = [""] * len(periods), [grid.head[at][1][i] for i in periods]
    rows = [["period_end", *labels.values(), ISSUER_ID.name]] + [
        [end, *(own.get(key, absent)[i] for key in labels), name]
        for name, own in by_id.items()
        for i, end in enumerate(ends)
    ]
    return [row[:-1] for row in rows] if ids is None else rows
