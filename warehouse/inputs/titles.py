"""Extracts the scale, currency and date from the titles and notes around a table."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from warehouse.inputs.dates import DateStyle, readings
from warehouse.inputs.grids import Row
from warehouse.units import CODE_PATTERN, Unit, read_unit, words_of

_NAMED = {"dollar": "$", "euro": "EUR", "pound": "GBP", "yen": "JPY", "rupee": "INR", "rs": "INR"}
_MONEY = rf"(?:\b{CODE_PATTERN}(?![A-Z])|[$€£¥₹₩]|(?i:\b(?:{'|'.join(_NAMED)})s?\b\.?))"
_SCALE = (
    r"(?i:(?:thousands?|[mb]illions?|millionen|millones|milliers|tausend|tsd|mio|mrd|mln|lakhs?"
    r"|lacs|crores?)\b)"
)
_SHORT_SCALE = r"(?i:(?:000s?|k|mm?|mn|bn)\b)(?![.,]?\d)"
_STATED_SCALE = re.compile(
    rf"{_MONEY} ?(?:in )?['\u2019(]? ?(?P<a>{_SCALE}|{_SHORT_SCALE})"
    rf"|(?i:\b(?:in|en|scale|units?):? |\()['\u2019]?(?P<b>{_SCALE}|000s?\b)"
    rf"|(?<![\d.,])(?<!\d )\b(?P<c>{_SCALE})\.? (?:of |de |d')?{_MONEY}"
    rf"|(?<!\d)['\u2019](?P<d>000s?)\b|\b(?P<e>[TkKM]{CODE_PATTERN})\b"
)
_ANY_SCALE = re.compile(rf"(?<!\d)(?<!\d )\b{_SCALE}|\b[xX\u00d7] ?1[,.' ]?000\b")
_OF_OTHER_COLUMNS = re.compile(
    r"(?i)\b(shares?|volumes?|values?|costs?|assets|collateral|limits?) (are )?in\b"
    r"|\bexcept\b.*\b(par|principal|face|nominal)\b"
)
_STATED_CURRENCY = re.compile(
    rf"(?i:\b(?:in|en) |^currency:? |{_SCALE}\.? (?:of |de |d')?)(?:U\.?S\.? )?(?P<a>{_MONEY})"
    rf"|(?P<b>{_MONEY}) ?(?:in )?['\u2019(]? ?(?:{_SCALE}|{_SHORT_SCALE}|(?i:amounts|equivalent))"
    rf"|\b[TkKM](?P<c>{CODE_PATTERN})\b"
)
_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\d.])(?=(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|(?:19|20)\d{{6}}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*\d\d(?:\d\d)?"
    rf"|\b{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?[-, ]+\d{{4}}"
    rf"|\b{_MONTH}[- ]?\d{{4}}|(?:19|20)\d\d-\d\d)(?!\d))"
)
_AS_OF = re.compile(
    r"(?i)(\bas[ -]?(of|at|on)( date)?|\b(at|per|zum|au|stand|stichtag|cob|ended|ending)"
    r"|\b(report(ing)?|position|holdings?|portfolio|valuation|balance|business|extract) date"
    r"|\b(period|month|quarter)[ -]end|^date)\W*$"
)
_NOT_AS_OF = re.compile(
    r"(?i)\b(print|run\b|generat|creat|export|download|produc|updat|inception|launch|since|from\b"
    r"|matur|due\b|prices?\b|rat(es?|ings?)\b|erstellt|gedruckt)"
)


class TitleScale(NamedTuple):
    """A scale that a title names."""

    line: int
    text: str
    power: int
    is_certain: bool
    """False for a mention that may be about something else, as in Thousand Oaks Bank."""


class TitleDate(NamedTuple):
    """A date in a title, other than one such as a print date or a maturity."""

    line: int
    text: str
    date: str
    """The date as it is written."""
    is_as_of: bool
    """Whether the date is the table's as-of date: it is alone or follows words such as "as of"."""


def text_of(cells: Sequence[str]) -> str:
    """Join a row's cells into one line of at most 300 characters."""
    return " ".join(" ".join(cells).split())[:300]


def scales_in(rows: Sequence[Row]) -> Iterator[TitleScale]:
    """Yield each scale that the rows name. A quantity such as 5 million is not a scale."""
    for line, cells in rows:
        text = text_of(cells)
        stated = [found[found.lastgroup or 0] for found in _STATED_SCALE.finditer(text)]
        for word in stated or _ANY_SCALE.findall(text):
            power = (read_unit(words_of(word)) or Unit(power=3)).power
            yield TitleScale(line, text, power, bool(stated) and not _OF_OTHER_COLUMNS.search(text))


def currencies_in(rows: Sequence[Row]) -> Iterator[tuple[int, str, str]]:
    """Yield the line number, text and currency wherever a row states the amounts' currency."""
    for line, cells in rows:
        text = text_of(cells)
        for found in _STATED_CURRENCY.finditer(text):
            word = found[found.lastgroup or 0]
            named = next((_NAMED[name] for name in _NAMED if word.lower().startswith(name)), None)
            if currency := named or (read_unit(words_of(word)) or Unit()).currency:
                yield line, text, currency


def dates_in(rows: Sequence[Row]) -> Iterator[TitleDate]:
    """Yield the dates in the rows, including months that are given without a day."""
    for line, cells in rows:
        text, end = text_of(cells), 0
        for found in _DATE.finditer(text):
            if found.start() >= end and any(readings(found[1], DateStyle(months=True))):
                before, end = text[end : found.start()], found.end(1)
                if not _NOT_AS_OF.search(" ".join(before.split()[-4:])):
                    is_alone = found[1] == text
                    yield TitleDate(line, text, found[1], is_alone or bool(_AS_OF.search(before)))
