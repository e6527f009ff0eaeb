"""Parses dates in common formats. The order of day and month is decided once for each file."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.conventions import AUTO
from warehouse.inputs.findings import UnclearFileError
from warehouse.inputs.grids import SERIAL_ZERO

ORDERS = ("day_first", "month_first", "year_first")
Readings = tuple[dt.date | None, ...]
"""The date that a text means under each of `ORDERS`."""

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari",
    "february februar février févr febrero febbraio februari",
    "march märz mär mrz mars marzo maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei",
    "june juni juin junio giugno giu",
    "july juli juillet juil julio luglio lug",
    "august août agosto ago augustus",
    "september sept septembre septiembre settembre set",
    "october oktober okt octobre octubre ottobre ott",
    "november novembre noviembre",
    "december dezember dez décembre déc diciembre dic dicembre",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:t|,? |:)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?"
    r"(?P<half>[ap]m)? ?(?:(?:utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)|(?P<zone>[a-z_/]+))?$",
    re.ASCII,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"((?:1[89]|2\d)\d\d)(?:[-/m](\d\d?)|(\d\d))", re.ASCII)
_MONTH_AND_YEAR = re.compile(r"(\d\d?)(?:[-/.](\d{4})|/(\d\d))", re.ASCII)
_EPOCH = re.compile(r"([1-9]\d{8,9})(\d{3})?(\.\d+)?", re.ASCII)
_PERPETUAL = re.compile(
    r"perp(\.|etual|etuity|étuel(le)?)?|undated|irredeemable|no (fixed )?maturity"
)
_EXCELS_LAST_DAY = "2958465"
NEVER = dt.date.max
"""The maturity date of a perpetual bond."""
_UNREAD: Readings = (None,) * len(ORDERS)


@dataclass(frozen=True)
class DateStyle:
    """How to interpret a column's dates, as far as that is known before they are read."""

    zone: str | None = None
    """The market's time zone, or None if the issuers trade on many markets."""
    serial_zero: dt.date = SERIAL_ZERO
    months: bool = False
    """Whether a month without a day is accepted. It is read as the last day of that month."""
    is_maturity: bool = False
    """Whether the dates are maturities, which may be perpetual and whose two-digit years mean 20xx.
    """
    short_months: bool = False
    """Whether a month may also be written as 06/2028, Jun-28 or 202806."""


@lru_cache(maxsize=100_000)
def readings(text: str, style: DateStyle) -> Readings:
    """Return the date that a text means under each of `ORDERS`, with None where it is invalid."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text).lower().strip())
    if style.is_maturity and (_PERPETUAL.fullmatch(text) or text == _EXCELS_LAST_DAY):
        return (NEVER,) * len(ORDERS)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII) and 10_000 <= int(text[:5]) < 80_000:
        return (style.serial_zero + dt.timedelta(days=int(text[:5])),) * len(ORDERS)
    if epoch := _EPOCH.fullmatch(text):
        moment = dt.datetime.fromtimestamp(int(epoch[1]), dt.UTC)
        return (_trading_date(moment, style.zone),) * len(ORDERS)
    time = _TIME.search(text)
    parts = list(_year_month_day(text[: time.start()] if time else text, style))
    dates = tuple(part and _date(part, time, style) for part in parts)
    return dates * len(ORDERS) if len(dates) == 1 else dates or _UNREAD


def _year_month_day(text: str, style: DateStyle) -> Iterator[tuple[str, int, int] | None]:
    """Yield the possible (year, month, day) of a text. Day 0 means the last day of the month.

    An unambiguous text yields one result, an ambiguous text one for each order, and any other text
    none.
    """
    text = re.sub(r"[年月]", "-", text).removesuffix("日")
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\.0+)?", text, re.ASCII):
        yield found[1], int(found[2]), int(found[3]) or -1
    elif found := _NUMERIC.fullmatch(text):
        first, second, third = found[1], int(found[3]), found[4]
        if len(first) == 4:
            yield first, second, int(third) or -1
        elif len(first) < 3:
            yield third, second, int(first) or -1
            yield third, int(first), second or -1
            yield (first, second, int(third) or -1) if len(third) < 3 else None
    elif (found := _YEAR_AND_MONTH.fullmatch(text)) and (
        style.months if found[2] else style.short_months
    ):
        yield found[1], int(found[2] or found[3]), 0
    elif style.short_months and (found := _MONTH_AND_YEAR.fullmatch(text)):
        yield found[2] or found[3], int(found[1]), 0
    elif re.fullmatch(r"[\w ,./'-]{5,40}", text):
        text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| (of|de)(?= )", "", text)
        words = re.findall(r"[0-9]+|[^\W0-9_]+", text)
        numbers = [word for word in words if word.isdecimal()]
        named = [_MONTHS.get(word) for word in words if not word.isdecimal()]
        if len(named) == 1 and (month := named[0]):
            if len(numbers) == 2:
                year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
                yield year, month, int(day) or -1
            elif len(numbers) == 1 and (
                style.months
                if len(numbers[0]) == 4
                else style.short_months and words[1:] == numbers
            ):
                yield numbers[0], month, 0


def _date(
    parts: tuple[str, int, int], time: re.Match[str] | None, style: DateStyle
) -> dt.date | None:
    digits, month, day = parts
    year = int(digits)
    if len(digits) == 2:
        year += 2000 if year < 69 or style.is_maturity else 1900
    try:
        date = dt.date(year, month, day or calendar.monthrange(year, month)[1])
        if time:
            date = _trading_date(_moment(date, time), style.zone)
    except (ValueError, OverflowError):
        return None
    return date if year >= 1800 else None


def _moment(date: dt.date, time: re.Match[str]) -> dt.datetime:
    hour = int(time["hour"])
    hour = hour % 12 + 12 * (time["half"] == "pm") if time["half"] else hour
    offset = "+00" if time["zone"] in ("z", "utc", "gmt") else time["offset"] or ""
    stamp = f"{date}T{hour:02}:{time['minute']}:{time['second'] or '00'}{offset}"
    return dt.datetime.fromisoformat(stamp)


@lru_cache(maxsize=100_000)
def universal_time(text: str) -> dt.time | None:
    """Return the UTC time of day of a timestamp that has a time zone.

    Return None for any other text, and for midnight, whether as written or in UTC.
    """
    try:
        if epoch := _EPOCH.fullmatch(text):
            moment = dt.datetime.fromtimestamp(int(epoch[1]), dt.UTC)
        elif len(text) > 12 and (time := _TIME.search(text.lower())):
            moment = _moment(SERIAL_ZERO, time)
        else:
            return None
    except ValueError:
        return None
    if moment.tzinfo is None or dt.time.min in (moment.time(), moment.astimezone(dt.UTC).time()):
        return None
    return moment.astimezone(dt.UTC).time()


def _trading_date(moment: dt.datetime, zone: str | None) -> dt.date:
    """Return the date of a timestamp in the market's time zone.

    Midnight, whether as written or in UTC, is treated as a plain date and is not converted.
    """
    if moment.tzinfo is None or moment.time() == dt.time.min:
        return moment.date()
    universal = moment.astimezone(dt.UTC)
    if zone is None:
        return moment.date()
    return (
        universal if universal.time() == dt.time.min else moment.astimezone(ZoneInfo(zone))
    ).date()


@dataclass
class OrderSurvey:
    """Collects the dates in a file whose meaning depends on the order of day, month and year."""

    examples: dict[Readings, tuple[int, str]] = field(default_factory=dict)

    def add(self, cells: pa.Array, lines: pa.Array, style: DateStyle) -> None:
        """Record the order-dependent dates in a column of trimmed text."""
        distinct = pc.unique(cells).drop_null()
        rows = pc.index_in(distinct, cells)
        for text, line in zip(distinct.to_pylist(), lines.take(rows).to_pylist(), strict=True):
            if len(set(found := readings(text, style))) > 1:
                self.examples.setdefault(found, (line, text))

    @property
    def is_dotted(self) -> bool:
        """Whether the dates look like 31.01.2024, a format that never has the month first."""
        texts = [text for _, text in self.examples.values()]
        return bool(texts) and all(re.match(r"\d\d?\. ?\d\d?\.", text) for text in texts)

    def resolve_date_order(self, name: str, setting: str) -> str:
        """Return the file's date order, which is one of `ORDERS`.

        Raise `UnclearFileError` if the order is not set and the dates are ambiguous or
        inconsistent.
        """
        if setting != AUTO:
            return setting
        fitting = [i for i in range(len(ORDERS)) if all(found[i] for found in self.examples)]
        if not self.examples or (fitting[:1] == [0] and self.is_dotted):
            return ORDERS[0]
        if fitting == [0, 2]:
            # If day and year are swapped, daily dates scatter over about thirty years.
            as_days, as_years = ({d.year for f in self.examples if (d := f[i])} for i in fitting)
            fitting = [0] if 3 * len(as_days) <= len(as_years) else fitting
        advice = 'Set files.date_order to "day_first" or "month_first"'
        advice += ', or "year_first".' if 2 in fitting else "."
        if not fitting:
            (line, text), (other_line, other) = (
                next(example for found, example in self.examples.items() if not found[i])
                for i in (1, 0)
            )
            raise UnclearFileError(
                f"{name}, line {line}: {text} cannot have the month first, but {other} on line "
                f"{other_line} cannot have the day first. {advice} Other rows are rejected.",
                {"date_order": ORDERS[0]},
            )
        for found, (line, text) in self.examples.items():
            if len(meanings := sorted({str(found[i]) for i in fitting})) > 1:
                raise UnclearFileError(
                    f"{name}, line {line}: the date {text} is ambiguous. It may be "
                    f"{' or '.join(meanings)}, and no other in the file shows which. {advice}",
                    {"date_order": ORDERS[fitting[0]]},
                )
        return ORDERS[fitting[0]]


def read_dates(
    cells: pa.Array, order: str, style: DateStyle, shifts: Mapping[dt.time, int]
) -> pa.Array:
    """Convert a column of trimmed text to dates, with NULL where a cell is not a date.

    `shifts` gives the number of days to add to a timestamp, by its time of day in UTC.
    """
    coded, i = cells.dictionary_encode(), ORDERS.index(order)
    dates = []
    for text in coded.dictionary.to_pylist():
        date, time = readings(text, style)[i], universal_time(text) if shifts else None
        if date and time and date < dt.date.max:
            date += dt.timedelta(days=shifts.get(time, 0))
        dates.append(date)
    return pa.array(dates, pa.date32()).take(coded.indices)
