"""Parses numbers in common formats. The decimal mark is decided once for each file."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.conventions import AUTO
from warehouse.inputs.findings import UnclearFileError
from warehouse.units import Unit, read_unit, words_of

_DIGITS_ONLY = r"^-?[0-9][0-9.,]*$"
_WITH_UNIT = re.compile(
    r"(?P<before>[^0-9.,]*)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?:[eE](?P<power>[+-]?[0-9]{1,3}))?(?P<after>[^0-9.,]*)"
)
_SPACED = re.compile(r"[1-9][0-9]{0,2}([' ][0-9]{3})+([.,][0-9]*)?")
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_MARKS = {"point": (".", ","), "comma": (",", ".")}
# The second kind of group is the Indian one: 12,34,567.
_SPELLED = {
    name: rf"^-?([0-9]+|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+"
    rf"|[1-9][0-9]?(\{group}[0-9]{{2}})+\{group}[0-9]{{3}})(\{decimal}[0-9]*)?$"
    for name, (decimal, group) in _MARKS.items()
}
_MAX_RARE_MARK_SHARE = 0.1
"""The number of cells that may have the rarer decimal mark, as a share of those with the usual one.

Only cells that fit a single mark are counted. Rows with the rarer mark are rejected.
"""
_PARTS = pa.schema(
    {"digits": pa.string(), "power": pa.int64(), "percent": pa.bool_(), "currency": pa.string()}
)


def split_number_and_unit(cells: pa.Array) -> pa.Table:
    """Split a column of trimmed text into numbers and units.

    The result has the signed `digits` with their separators, and the `power`, `percent` and
    `currency` written beside them. The columns `point` and `comma` say whether the digits are a
    valid number under that decimal mark.
    """
    is_formatted = pc.invert(pc.match_substring_regex(cells, _DIGITS_ONLY).fill_null(True))
    distinct = pc.unique(cells.filter(is_formatted))
    parts = pa.Table.from_pylist([_parts(text) for text in distinct.to_pylist()], _PARTS)
    parts = parts.take(pc.index_in(cells, distinct)).combine_chunks()
    digits = pc.if_else(is_formatted, parts["digits"], cells)
    parts = parts.set_column(0, "digits", digits)
    for name, pattern in _SPELLED.items():
        spelled = pc.match_substring_regex(digits, pattern).fill_null(False)
        parts = parts.append_column(name, spelled)
    return parts


def _parts(text: str) -> dict[str, object]:
    """Split one text into its digits and unit. Return an empty dictionary if it is not a number."""
    # NFKC would turn a footnote mark into one more digit.
    if any(unicodedata.category(letter) == "No" for letter in text):
        return {}
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS))
    if not found:
        return {}
    around, digits = f"{found['before']}0{found['after']}", found["digits"]
    signs = re.sub(r"[^-+()0]", "", around)
    unit_text = re.sub(r"[-+()0]", " ", around)
    words = words_of(unit_text)
    unit = read_unit(words) if len("".join(words)) == len("".join(unit_text.split())) else None
    scaled_first = (read_unit(words_of(found["before"])) or Unit()).power
    if unit is None or scaled_first or signs not in ("0", "+0", "-0", "0-", "(0)"):
        return {}
    if _SPACED.fullmatch(digits):
        digits = re.sub("[' ]", "", digits)
    if found["power"] and re.fullmatch(r"[0-9]+[.,][0-9]{3}", digits):
        digits += "0"  # a mantissa has no thousands
    sign = "" if signs in ("0", "+0") else "-"
    return {
        "digits": sign + ("0" if digits[0] in ".," else "") + digits,
        "power": unit.power + int(found["power"] or 0) if unit.power or found["power"] else None,
        "percent": unit.percent,
        "currency": unit.currency,
    }


def rough_number(cells: Sequence[str], position: int) -> float:
    """Return one cell's number under whichever decimal mark fits, or NaN if it is not a number.

    Use this only to inspect a column's contents. Values that are stored come from `read_numbers`.
    """
    text = cells[position].strip() if position < len(cells) else ""
    parts = {"digits": text} if re.match(_DIGITS_ONLY, text) else _parts(text)
    for name, (decimal, group) in _MARKS.items():
        if re.match(_SPELLED[name], digits := str(parts.get("digits", ""))):
            return float(
                f"{digits.replace(group, '').replace(decimal, '.')}e{parts.get('power') or 0}"
            )
    return np.nan


@dataclass
class DecimalSurvey:
    """Counts the numbers in a file that fit only one decimal mark, and those that fit both."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)

    def add(self, parts: pa.Table, lines: pa.Array, whole: bool) -> None:
        """Record a column from `split_number_and_unit`.

        In a column of `whole` numbers, the comma in 1,234 can only be a thousands separator.
        """
        digits, point, comma = parts["digits"], parts["point"], parts["comma"]
        if whole:
            point = pc.and_not(point, _has(digits, r"\.0*[1-9]"))
            comma = pc.and_not(comma, _has(digits, ",0*[1-9]"))
        either = pc.and_(point, comma)
        kinds = {"point": pc.and_not(point, comma), "comma": pc.and_not(comma, point)} | {
            mark: pc.and_(either, pc.match_substring(digits, mark).fill_null(False))
            for mark in ".,"
        }
        for kind, found in kinds.items():
            if count := pc.sum(found).as_py():
                self.counts[kind] += count
                row = pc.index(found, True).as_py()
                self.examples.setdefault(kind, (lines[row].as_py(), digits[row].as_py()))

    def resolve_decimal_mark(self, name: str, setting: str, continental: bool) -> str:
        """Return `point` or `comma`, or raise `UnclearFileError` if the file does not show which.

        In a `continental` file, which may follow European conventions, 1.234 is as ambiguous as
        1,234.
        """
        if setting != AUTO:
            return setting
        advice = 'Set files.decimal_mark to "point" or "comma".'
        rare, usual = sorted(("comma", "point"), key=self.counts.__getitem__)
        # If a file uses both marks, a number such as 1,234 with the rarer mark cannot be assumed to
        # mean thousands.
        doubtful = self.counts[rare] and self.counts[_MARKS[rare][0]]
        if doubtful or self.counts[rare] > max(_MAX_RARE_MARK_SHARE * self.counts[usual], 1):
            (line, text), (other_line, other) = self.examples[rare], self.examples[usual]
            raise UnclearFileError(
                f"{name}, line {line}: {text} has a decimal {rare}, but {other} on line "
                f"{other_line} has a decimal {usual}. {advice} Rows with the other are rejected.",
                {"decimal_mark": usual},
            )
        unclear = self.examples.get(",") or (self.examples.get(".") if continental else None)
        if unclear and not self.counts[usual]:
            line, text = unclear
            raise UnclearFileError(
                f"{name}, line {line}: {text} is ambiguous. Its mark may set off thousands or "
                f"decimals, and no other number in the file shows which. {advice}",
                {"decimal_mark": "point" if "," in text else "comma"},
            )
        return usual


def _has(digits: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.match_substring_regex(digits, pattern).fill_null(False)


def read_numbers(parts: pa.Table, mark: str, power: int) -> np.ndarray:
    """Return the values of split cells, with NaN where a cell is not a number.

    Cells that state no scale of their own are multiplied by ten to the `power`.
    """
    decimal, group = _MARKS[mark]
    digits = pc.replace_substring(pc.if_else(parts[mark], parts["digits"], None), group, "")
    if decimal != ".":
        digits = pc.replace_substring(digits, decimal, ".")
    if power or parts["power"].null_count < len(parts):
        # Scaling in text avoids rounding error, so that 1.1 million equals 1100000 exactly.
        powers = parts["power"].fill_null(power).cast(pa.string())
        digits = pc.binary_join_element_wise(digits, powers, "e")
    return np.array(digits.cast(pa.float64()), float)
