"""Reshapes sheets with a multi-row header, in which ids are above or below the field names.

Bloomberg, Refinitiv, Datastream and yfinance write such sheets. They are converted to one row per
id and date.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from warehouse.inputs.grids import Grid, Row
from warehouse.inputs.headers import id_column, is_number, match_columns, series_columns
from warehouse.inputs.labels import is_date, simplified
from warehouse.inputs.numbers import rough_number
from warehouse.registry import Relation
from warehouse.registry.inputs import FUNDAMENTALS
from warehouse.units import read_unit, words_of

_HEADER_ROWS = 30
_CORNER_LABELS = (
    "ticker tickers security symbol symbols instrument field fields attributes name code date "
    "dates datetime timestamp"
)
_CORNERS = {"", *_CORNER_LABELS.split()}
"""The labels that may appear above a column of dates."""
_DATE_LABELS = {"date", "dates", "datetime", "timestamp"}
_DATE_WORD = re.compile(
    r"[ _.-]*(?<![a-z])(date(s|time)?|datum|day|time(stamp)?)[ _.\d-]*", re.IGNORECASE
)
_SECURITY = re.compile(
    r"\S.* (equity|index|curncy)|(?-i:[A-Z0-9][\w-]*\.[A-Z]{1,3})", re.IGNORECASE
)
_TICKER = re.compile(r"[\^.]?[A-Z0-9][A-Z0-9=&.-]*")
_DATASTREAM_CODE = re.compile(r"(?P<id>.+?)(\((?P<type>[A-Z0-9#]+)\))?(~\S+)?")
_DATASTREAM_FIELDS = {
    "P": "close",
    "PI": "close",
    "PRICE INDEX": "close",
    "UP": "last",
    "UNADJUSTED PRICE": "last",
    "RI": "adjusted_close",
    "TOT RETURN IND": "adjusted_close",
    "MV": "mkt_cap (m)",
    "MARKET VALUE": "mkt_cap (m)",
    "MVC": "market_cap (m)",
    "MARKET VAL BY CO.": "market_cap (m)",
    "FISCAL PERIOD END DATE": "WC05350",
    "DATE OF FISCAL YEAR END": "WC05350",
}
"""Maps a Datastream datatype, or the end of a series' name, to a header that the parser knows."""
_CURRENCY_CODES = (
    "U$:USD E:EUR Y:JPY SF:CHF C$:CAD A$:AUD K$:HKD SK:SEK NK:NOK DK:DKK IR:INR KW:KRW CH:CNY "
    "TW:TWD S$:SGD Z$:NZD"
)
_DATASTREAM_CURRENCIES = dict(pair.split(":") for pair in _CURRENCY_CODES.split())


@dataclass
class _Series:
    """The column indices of one id's dates and fields."""

    date: int
    fields: dict[str, int] = field(default_factory=dict)
    currency: str = ""


@dataclass(frozen=True)
class StackedHeader:
    """A multi-row header, with the columns of each id."""

    rows: int
    """The number of rows that the header occupies at the top of the grid."""
    series: dict[str, _Series]
    vendor: str = ""


def find_stacked(head: Sequence[list[str]], table: Relation) -> StackedHeader | None:
    """Return the multi-row header in a grid's first rows, or None if there is none."""
    depth = next((i for i, cells in enumerate(head[:_HEADER_ROWS]) if _is_data(cells)), 0)
    if not depth or not id_column(table):
        return None
    width = max(map(len, head))
    rows = [
        [cell.strip() for cell in cells] + [""] * (width - len(cells)) for cells in head[:depth]
    ]
    for at in reversed(range(depth)):
        nearest = sorted(set(range(depth)) - {at}, key=lambda other: (abs(other - at), other))
        fullest = sorted(nearest[:4], key=lambda other: -sum(map(bool, rows[other][1:])))
        for other in fullest if _has_values(rows[at], table) else ():
            if series := _by_id(rows[at], rows[other], table):
                return StackedHeader(depth, series)
    return _datastream(rows, table) or _with_own_dates(rows[-1], head[depth:], depth, table)


def unstacked(grid: Grid, table: Relation) -> Grid:
    """Return the grid with one row per id and date, or unchanged if its header is not stacked."""
    header = find_stacked([cells for _, cells in grid.head], table)
    if header is None:
        return grid
    labels = list(dict.fromkeys(label for one in header.series.values() for label in one.fields))
    line, width = (
        grid.head[header.rows - 1][0],
        max(len(row) for _, row in grid.head[: header.rows]),
    )
    states_currency = any(one.currency for one in header.series.values())

    def long_rows() -> Iterator[Row]:
        yield line, [table.columns[0].name, "date", *labels] + ["currency"] * states_currency
        for number, cells in chain(grid.head[header.rows :], grid.rest):
            if len(cells) != width and grid.separator:
                yield number, cells[:1]
                continue
            padded = [*cells, *[""] * (width + 1 - len(cells))]
            for name, one in header.series.items():
                values = [padded[one.fields.get(label, -1)] for label in labels]
                if "".join(values).strip():
                    yield (
                        number,
                        [name, padded[one.date], *values] + [one.currency] * states_currency,
                    )

    rows, some = long_rows(), ", ".join(repr(name[:40]) for name in list(header.series)[:3])
    note = f"{header.vendor}columns for each of {len(header.series):,} ids, such as {some}"
    head = list(islice(rows, 20))
    return replace(grid, head=head, rest=rows, notes=(*grid.notes, note), has_blanks=True)


def _is_data(cells: list[str]) -> bool:
    first = next((cell.strip() for cell in cells[:2] if cell.strip()), "")
    has_date = any(is_date(cell) for cell in cells[:12])
    return len(cells) > 1 and (
        is_date(first) or (has_date and first[:1].isdecimal() and not first[-1].isalpha())
    )


def _has_values(labels: Sequence[str], table: Relation) -> bool:
    """Return whether the labels include the table's value column, or any account of statements."""
    found = [table.column(name) for name in match_columns(labels, table).positions]
    if table.name == FUNDAMENTALS.name:
        return any(column.type == "DOUBLE" for column in found)
    return any(
        column.name == "close" or (column.required and is_number(column)) for column in found
    )


def _by_id(labels: list[str], names: list[str], table: Relation) -> dict[str, _Series]:
    """Return each id's columns if the row `names` holds ids for the fields in the row `labels`.

    An id may span several columns. The result is empty if `names` is not a row of ids.
    """
    series, name, above_dates = dict[str, _Series](), "", set[str]()
    dates = [i for i, label in enumerate(labels) if simplified(label) in _DATE_LABELS]
    date = dates[0] if len(dates) == 1 else 0
    for i, (label, cell) in enumerate(zip(labels, names, strict=True)):
        is_corner = simplified(cell) in _CORNERS and (not cell or i == 0 or not label)
        holds_dates = simplified(label) in _CORNERS or (i == 0 and is_corner)
        name = name if is_corner else cell
        if holds_dates:
            # An empty column separates one id's columns from the next id's.
            is_used = label or cell or (i + 1 < len(labels) and labels[i + 1])
            date = i if is_used and len(dates) != 1 else date
            above_dates |= set() if is_corner else {cell}
        elif name:
            series.setdefault(name, _Series(date)).fields.setdefault(label, i)
    named, series = (
        series,
        {name: one for name, one in series.items() if _has_values(list(one.fields), table)},
    )
    units = [read_unit(words_of(name)) for name in series]
    if len(series) < len(named) / 2 or any(map(is_date, series)):
        return {}
    if all(unit and (unit.currency or not unit.power) for unit in units):
        return {}
    # The text above a file's only series is treated as a title, unless it looks like an id.
    only = next(iter(series))
    is_ticker = not above_dates and (simplified(names[0]) == "ticker" or _TICKER.fullmatch(only))
    is_title = len(series) == 1 and not is_ticker and not _SECURITY.fullmatch(only)
    is_repeated = any(_has_values([name], table) and len(name) > 4 for name in series)
    return {} if is_title or is_repeated else series


def _with_own_dates(
    header: list[str], body: Sequence[list[str]], depth: int, table: Relation
) -> StackedHeader | None:
    """Recognize a one-row header under which each id's values follow their own column of dates."""
    columns = [
        [cells[i] for cells in body if i < len(cells) and cells[i].strip()]
        for i in range(len(header))
    ]
    dates = [
        i
        for i, cells in enumerate(columns)
        if cells and is_date(cells[0])
        if math.isnan(rough_number(cells, 0)) or _DATE_LABELS & set(words_of(header[i]))
    ]
    if len(dates) < 2 or not (required := series_columns(table)):
        return None
    series = dict[str, _Series]()
    for date, end in zip(dates, [*dates[1:], len(header)], strict=True):
        above = _DATE_WORD.sub("", header[date])
        filled = [i for i in range(date + 1, end) if columns[i]]
        for i in filled:
            # The id is above the values, or else above their dates.
            own = header[i].removeprefix(above).strip(" _-.") if above else header[i]
            is_field = not own or _has_values([re.sub(r"\.\d+$", "", own)], table)
            if is_field and not above:
                return None
            if is_field or not header[i].startswith(above or "\n"):
                name = above if is_field else header[i]
                series.setdefault(name, _Series(date, {required[2].name: i}))
    return StackedHeader(depth, series, "dated ") if len(series) > 1 else None


def _datastream(rows: list[list[str]], table: Relation) -> StackedHeader | None:
    """Recognize Datastream's header, which has some or all of the rows Name, Code and CURRENCY."""
    by_label = {simplified(cells[0]): cells for cells in rows}
    if simplified(rows[-1][0]) not in ("name", "code", "currency"):
        return None
    names, codes = by_label.get("name"), by_label.get("code")
    currencies, series = by_label.get("currency"), dict[str, _Series]()
    for i, cell in enumerate(codes or names or ()):
        if i == 0 or not cell or cell.startswith(("#", "$$ER")):
            continue
        if codes and (found := _DATASTREAM_CODE.fullmatch(cell)):
            name, kind = found["id"], found["type"] or "P"
        else:
            name, _, kind = cell.rpartition(" - ")
            is_field = kind in _DATASTREAM_FIELDS or name in series or _has_values([kind], table)
            name, kind = (name, kind) if name and is_field else (cell, "P")
        kind = kind.partition("#")[0]
        one = series.setdefault(name, _Series(0))
        one.fields.setdefault(_DATASTREAM_FIELDS.get(kind, kind), i)
        if currencies and (not one.currency or kind == "P"):
            # Datastream labels London prices as pounds although they are in pence. Keeping the
            # symbol instead of GBP leaves the unit undecided.
            sign = currencies[i]
            one.currency = _DATASTREAM_CURRENCIES.get(sign, sign if sign == "£" else "")
    series = {name: one for name, one in series.items() if _has_values(list(one.fields), table)}
    return StackedHeader(len(rows), series, "Datastream: ") if series else None
