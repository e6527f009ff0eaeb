"""Recognizes wide sheets, which have one column per id, and distinguishes ids from field names."""

import re
from collections.abc import Sequence

import numpy as np

from warehouse.inputs.grids import Row
from warehouse.inputs.labels import header_words, is_date, simplified
from warehouse.inputs.layout import Layout
from warehouse.inputs.numbers import rough_number
from warehouse.registry import Column

_QUOTE_FIELDS = {"open", "high", "low", "volume", "vol", "bid", "ask"}
_OTHER_FIELDS = (
    "px price prices close closing last adj adjusted return returns ret yield change chg value "
    "equity debt liabilities assets total net cash book market mkt cap capital share shares "
    "stock outstanding "
    "short long term st lt current face default point barrier rate risk free rf volatility sigma "
    "revenue sales income ebit ebitda earnings dividend dividends turnover instrument name "
    "currency spread mid vwap log daily of and prev previous pre factor vo va amount pct"
)
_FIELD_WORDS = _QUOTE_FIELDS.union(_OTHER_FIELDS.split())
# With at least this many columns, a header such as LOW or ID is treated as a ticker.
_MANY_COLUMNS = 12
_MOST_FIELDS = 30


def field_names(wide: Layout) -> list[str]:
    """Return the supposed ids of a wide sheet that look like field names.

    Short capitalized words such as PX and CASH count as tickers if the other columns are tickers.
    """
    worded = [
        name for name in wide.ids.values() if _FIELD_WORDS.issuperset(header_words(name) or [""])
    ]
    # Total is a company, and Market may be the name of an index.
    worded = [name for name in worded if simplified(name) not in ("total", "market")]
    spelled_out = [name for name in worded if not name.isupper() or len(name) > 5]
    is_all_fields = len(worded) == len(wide.ids) and (spelled_out or worded[1:])
    return worded if is_all_fields else spelled_out


def are_open_high_low_close(body: Sequence[Row], wide: Layout) -> bool:
    """Return whether four columns behave like an open, high, low and close, whatever their names.

    The open and the close change order from day to day, as two issuers' closes could. Issuers'
    closes, however, would not always lie between two other columns, with all four close together.
    """
    if not 4 <= len(wide.ids) <= _MOST_FIELDS or len(body) < 3:
        return False
    values = np.array([[rough_number(cells, i) for _, cells in body[:60]] for i in wide.ids])
    values = values[:, (values > 0).sum(axis=0) >= 4]
    is_near = np.abs(values[:, None] - values[None]) <= 0.2 * np.abs(values[None])
    is_above = (is_near & (values[:, None] >= values[None])).all(axis=2)
    for high, low in np.argwhere(is_above & ~is_above.T):
        inner = [
            i for i in np.flatnonzero(is_above[high] & is_above[:, low]) if i not in (high, low)
        ]
        if any(
            not (is_above[one, other] or is_above[other, one]) for one in inner for other in inner
        ):
            return True
    return False


def wide_layout(
    head: Sequence[Row], row: int, matched: dict[str, int], series: tuple[Column, Column, Column]
) -> Layout | None:
    """Return the wide layout if `row` is a header of ids above dates and numbers, or else None."""
    # A row of units has no digit.
    header, below = head[row][1], [cells for _, cells in head[row + 1 :]]
    body = below[1:] if below and not re.search("[0-9]", "".join(below[0])) else below
    labels = [simplified(cell) for cell in header]
    # pandas leaves its index without a name.
    unnamed = [i for i, label in enumerate(labels[:2]) if label in ("", "unnamed0", "indexlevel0")]
    unnamed += [i for i, label in enumerate(labels) if i > 1 and label == "indexlevel0"]
    places = [matched[series[1].name]] if series[1].name in matched else []
    dated = [i for i in places + unnamed if body and i < len(body[0]) and is_date(body[0][i])]
    if not dated:
        return None
    ids = {
        i: cell.strip()
        for i, cell in enumerate(header)
        if i != dated[0] and i not in unnamed and cell.strip()
    }
    fields = len(_QUOTE_FIELDS.intersection(labels)) > 1 or set(matched) - {series[1].name}
    values = [cells[i] for cells in body[:20] for i in ids if i < len(cells)]
    numbers = sum(bool(re.search("[0-9]", cell)) for cell in values)
    words = sum(bool(re.fullmatch(r"[^\W\d_]{5,}.*", cell.strip())) for cell in values)
    dates = [cells[dated[0]] for cells in body if dated[0] < len(cells)]
    if not ids or (fields and len(ids) < _MANY_COLUMNS) or 2 * len(set(dates)) <= len(dates):
        return None
    return Layout(row, header, {series[1].name: dated[0]}, ids=ids) if words <= numbers else None
