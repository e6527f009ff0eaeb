"""Normalizes the spelling of cells before they are converted to their types."""

import re
from collections.abc import Callable
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.grids import BLANKS
from warehouse.inputs.labels import simplified
from warehouse.registry import Column
from warehouse.registry.inputs import RISK_FREE
from warehouse.registry.portfolio import REPAYMENTS
from warehouse.units import currency_code, currency_pair

_BLANKS = pa.array(sorted(BLANKS))
_QUOTIENT = re.compile(r"([0-9.]+)[ -]*(?::|/|for|to)[ -]*([0-9.]+)", re.IGNORECASE)
_NEVER_IDS = (
    "currency",
    "exchange",
    "class_of",
    "repayment",
    "own_rating",
    "own_stage",
    "seniority",
    "approved_by",
)
_REPAYMENTS = {simplified(word): kind for kind in REPAYMENTS for word in REPAYMENTS[kind].split()}


def trimmed(cells: pa.Array, column: Column) -> pa.Array:
    """Return the cells trimmed, with NULL for blanks. In a column of ids, NA is not a blank."""
    if cells.type == pa.float64():
        return pc.if_else(pc.is_nan(cells), None, cells)
    if cells.type != pa.string():
        return cells
    if not pc.all(pc.ascii_is_printable(cells), min_count=0).as_py():
        cells = pc.replace_substring_regex(cells, r"[\x{0}\x{200b}\x{feff}]", "")
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFC"), "\xa0", " ")
    cells = pc.utf8_trim_whitespace(cells)
    if column.type != "VARCHAR" or column.name.endswith(_NEVER_IDS):
        return pc.if_else(pc.is_in(pc.ascii_lower(cells), _BLANKS), None, cells)
    if pc.any(pc.starts_with(cells, "'")).as_py():
        # CSV exports add a leading apostrophe to stop a spreadsheet from running the text as a
        # formula.
        cells = pc.replace_substring_regex(cells, r"^'([=+\-@])", r"\1")
    return pc.if_else(pc.equal(cells, ""), None, cells)


def mapped(text: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """Apply a function to each cell, calling it only once for each distinct value."""
    coded = text.dictionary_encode()
    return pa.array(map(change, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def as_quotients(text: pa.Array) -> pa.Array:
    """Replace ratios such as 4:1, 4/1 or 4-for-1 with their value, free of decimal marks."""

    def quotient(cell: str) -> str:
        found = _QUOTIENT.fullmatch(cell.replace(",", "."))
        with suppress(ValueError, ArithmeticError):
            return f"{round(1e12 * float(found[1]) / float(found[2]))}e-12" if found else cell
        return cell

    return mapped(text, quotient)


def days_from_bucket(cell: str) -> str:
    """Convert an arrears bucket such as 90+, >90 or 31-60 to days. A range gives its midpoint."""
    text = re.sub(r"\s|days?|dpd", "", cell.lower())
    if text in ("current", "performing"):
        return "0"
    if found := re.fullmatch(r"(\d{1,5})(?:[-\u2013]|to)(\d{1,5})", text, re.ASCII):
        return str((int(found[1]) + int(found[2])) // 2)
    if found := re.fullmatch(r"(?:>|over)(\d{1,5})", text, re.ASCII):
        return str(int(found[1]) + 1)
    if found := re.fullmatch(r"(?:>=|≥)(\d{1,5})|(\d{1,5})(?:\+|ormore|plus)", text, re.ASCII):
        # Stage 2 begins after more than 30 days, which is true of nearly all of the bucket 30+.
        days = int(found[1] or found[2])
        return str(31 if days == 30 else days)
    return text if text.isdecimal() else cell


def normalized_names(text: pa.Array, column: Column) -> pa.Array:
    """Normalize currencies, pairs, repayment types and `risk_free`. Other text is unchanged."""
    if column.name.endswith("currency"):
        return mapped(text, currency_code)
    if column.name == "pair":
        return mapped(text, currency_pair)
    if column.name == "repayment":
        return mapped(text, lambda cell: _REPAYMENTS.get(simplified(cell), cell))
    if column.name == "series_id":
        spelled = r"(?i)^risk[ _-]?free([ _-]?rate)?$"
        return pc.replace_substring_regex(text, spelled, RISK_FREE)
    return text


def unit_count(cell: str) -> str:
    """Extract the number from a count of units such as `per 100` or `100 units`."""
    found = re.fullmatch(r"(?i)(?:per|pro|je|pour|x)? ?([0-9][0-9.,]*) ?(?:units?|[A-Z]{3})?", cell)
    return found[1] if found else cell
