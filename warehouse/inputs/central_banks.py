"""Recognizes central banks' exchange rate files, whose headers do not name the currency pairs."""

import re
from collections.abc import Sequence
from dataclasses import replace

from warehouse.inputs.grids import Grid
from warehouse.inputs.labels import simplified
from warehouse.registry import Relation

_ECB_COLUMNS = (["USD", "JPY", "BGN"], ["USD", "JPY", "CZK"])
"""The first columns of the ECB's reference rates. Other sources seldom use this order."""
_PER = re.compile(r"Currency:?[_ ]Per[_ ]([A-Z]{3})", re.IGNORECASE)


def named_pairs(grid: Grid, _: Relation) -> Grid:
    """Return the grid with currency pairs as headers, for an ECB or Federal Reserve H.10 file."""
    for at, (line, cells) in enumerate(grid.head[:20]):
        codes = [cell.strip() for cell in cells[1:]]
        if codes[:3] in _ECB_COLUMNS and "EUR" not in codes:
            pairs, note = [code and f"EUR{code}" for code in codes], "the ECB's rates, per euro"
        elif simplified(cells[0]) == "timeperiod" and (pairs := _h10_pairs(grid.head[:at], codes)):
            note = "the Federal Reserve's H.10"
        else:
            continue
        head = [(line, ["date", *pairs]), *grid.head[at + 1 :]]
        return replace(grid, head=head, notes=(*grid.notes, note), titles=())
    return grid


def _h10_pairs(above: Sequence[tuple[int, list[str]]], series: list[str]) -> list[str]:
    """Return each series' currency pair, from the rows Unit and Currency above the header.

    The dollar indices in the release get an empty string.
    """
    rows = {simplified(cells[0]): [cell.strip() for cell in cells[1:]] for _, cells in above}
    units, currencies = rows.get("unit", ()), rows.get("currency", ())
    if not len(units) == len(currencies) == len(series) or set(rows.get("multiplier", "1")) != {
        "1"
    }:
        return []
    pairs = [
        f"{found[1]}{currency}" if (found := _PER.fullmatch(unit)) else ""
        for unit, currency in zip(units, currencies, strict=True)
    ]
    return pairs if any(pairs) else []
