"""Determines a portfolio file's as-of date, and whether it holds one extract or several.

An extract is a snapshot of the portfolio on one date.
"""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.conventions import AUTO
from warehouse.inputs.dates import ORDERS, DateStyle, readings
from warehouse.inputs.files import stem
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.labels import header_words, simplified
from warehouse.inputs.parts import Part
from warehouse.inputs.titles import TitleDate, dates_in

DECLARED, COLUMN, TITLE = "declared", "column", "title"
_ONE_VALUATION_DAYS = 10
"""The most days by which the valuation dates within one extract may differ."""
_LEAST_CARRIED_OVER = 0.3
"""The minimum share of an extract's positions that must also appear in earlier extracts."""
_OF_THE_LOAN = re.compile(
    r"pay|reset|next|last|first|issu|effective|review|call|settle|coupon|orig"
)
_PERIOD_IN_NAME = re.compile(
    r"(?<!\d)(?:19|20)\d\d[-_. ]?(?:q[1-4]|(?:0[1-9]|1[0-2])(?:[-_. ]?[0-3]\d)?)(?!\d)"
    r"|(?<!\d)[0-3]\d[-_. ]?[0-3]\d[-_. ]?(?:19|20)\d\d(?!\d)"
    r"|(?<![a-z])(?:q[1-4]|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?"
    r"|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])[-_. ]?\d*"
)


@dataclass
class Dating:
    """The source of a sheet's as-of date or, for an undated sheet, text that hints at a date."""

    source: str = ""
    hint: str = ""
    findings: list[Finding] = field(default_factory=list)
    one_day: dt.date | None = None
    """The single date that is used or proposed in place of a column whose dates differ by row."""


def is_date_column(part: Part, position: int) -> bool:
    """Return whether a column's sample holds dates or months.

    Plain numbers count only if they have six or eight digits, as in 202406 or 20240630.
    """
    values, style = part.values(position)[:20], DateStyle(months=True, short_months=True)
    numbers = [
        value for value in values if re.fullmatch(r"[\d.,]+", value) and value.count(".") < 2
    ]
    is_written = all(value.isdecimal() and len(value) in (6, 8) for value in numbers)
    return bool(values) and is_written and all(any(readings(value, style)) for value in values)


def one_date(text: str, order: str = "") -> dt.date | None:
    """Return the date that a text means, or None if it is unreadable or ambiguous.

    `order` is the file's date order, if that is known.
    """
    found = readings(text, DateStyle(months=True))
    dates = {found[ORDERS.index(order)]} if order else set(found[:2]) - {None}
    return dates.pop() if len(dates) == 1 else None


def date_sheet(sheet: Sheet, name: str, date_columns: list[int]) -> Dating:
    """Set the `as_of_date` of a sheet's positions, and return where the date came from.

    `date_columns` are the indices of the unread columns that hold dates.
    """
    declared = sheet.conventions.as_of_date
    titles = list(dates_in(sheet.part.titles))
    as_of = {one_date(each.date, sheet.order): each for each in titles if each.is_as_of}
    titled = next(iter(as_of)) if len(as_of) == 1 else None
    if declared != AUTO:
        sheet.fill("as_of_date", declared if isinstance(declared, dt.date) else None)
        # A file that is overwritten each month would otherwise keep an outdated declared date
        # unnoticed.
        if isinstance(declared, dt.date) and titled and titled > declared:
            detail = (
                f"The declared as_of_date is {declared}, but a title says {as_of[titled].text!r}."
            )
            return Dating(DECLARED, "", [Finding(Kind.AS_OF_DATE, detail, as_of[titled].line)])
        return Dating(DECLARED)
    if sheet.rows["as_of_date"].null_count < len(sheet.rows):
        found = list(_dates_by_row(sheet, titled))
        return Dating(COLUMN, "", found, found[0].settled_by["as_of_date"] if found else None)
    if stacked := list(_stacked_extracts(sheet, date_columns)):
        return Dating("", "", stacked)
    if titled:
        sheet.fill("as_of_date", titled)
        return Dating(TITLE)
    return Dating("", _hint(sheet, name, titles, date_columns), list(_unused_title(titles[:1])))


def _unused_title(titles: list[TitleDate]) -> Iterator[Finding]:
    for title in titles:
        detail = (
            f"The date in {title.text!r} is not used, so the positions count on every day. If it "
            'is not the day of the extract, declare as_of_date = "none".'
        )
        day = one_date(title.date) or one_date(title.date, ORDERS[0])
        yield Finding(Kind.AS_OF_DATE, detail, title.line, {"as_of_date": day or "none"})


def _hint(sheet: Sheet, name: str, titles: list[TitleDate], date_columns: list[int]) -> str:
    if titles:
        return titles[0].date
    for text in (sheet.part.grid.sheet, stem(name), name):
        if found := _PERIOD_IN_NAME.search(text.lower()):
            return found[0].replace("_", "-").strip("-. ")
    for i in date_columns:
        is_of_the_loan = _OF_THE_LOAN.search(simplified(sheet.part.layout.header[i]))
        if len(values := pc.unique(sheet.text(i))) == 1 and not is_of_the_loan:
            return str(values[0].as_py())
    return ""


def _identities(sheet: Sheet) -> "pd.Series[int]":
    """Return a hash for each row that identifies the same position in any extract."""
    has_ids = sheet.rows["position_id"].null_count < len(sheet.rows)
    names = ["position_id"] if has_ids else ["issuer_id", "maturity_date"]
    frame = sheet.rows.select(["book", *names]).cast(
        pa.schema(dict.fromkeys(["book", *names], pa.string()))
    )
    return pd.util.hash_pandas_object(frame.to_pandas(), index=False)


def _carried_over(identities: "pd.Series[int]", dates: "pd.Series[int] | pd.Series[str]") -> float:
    """Return the share of rows after the first date whose position also has an earlier date."""
    numbers = pd.Series(pd.factorize(dates, sort=True)[0])
    is_later = numbers > 0
    return float((numbers > numbers.groupby(identities).transform("min"))[is_later].mean())


def _dates_by_row(sheet: Sheet, titled: dt.date | None) -> Iterator[Finding]:
    """Yield a finding if `as_of_date` differs by row but the file does not look like several
    extracts.

    Different dates count as separate extracts only if the same positions recur under them.
    Otherwise, valuation dates that are close together or come with a dated title are replaced by
    one date.
    """
    dates = pc.fill_null_backward(pc.fill_null_forward(sheet.rows["as_of_date"]))
    days = sorted(pc.unique(dates).to_pylist())
    if len(days) == 1 or sheet.is_declared("as_of_date"):
        return
    carried = _carried_over(_identities(sheet), dates.cast(pa.int32()).to_pandas())
    if carried >= _LEAST_CARRIED_OVER:
        return
    layout = sheet.part.layout
    label = layout.label(layout.positions["as_of_date"])
    issue = f"{sheet.title('as_of_date')} differs by row ({listed(days)})"
    is_valuation = "valuation" in header_words(str(label))
    if (
        not carried
        and is_valuation
        and (titled or (days[-1] - days[0]).days <= _ONE_VALUATION_DAYS)
    ):
        sheet.fill("as_of_date", day := titled or days[-1])
        detail = f"{issue}, and no position comes twice. The file counts as one extract, of {day}."
        yield Finding(Kind.AS_OF_DATE, detail, sheet.part.header_line, {"as_of_date": day})
    else:
        detail = (
            f"{issue}, yet few positions come under more than one of those days. As extracts, each "
            "day's rows would replace all the earlier ones. The declaration below makes the file "
            "one extract. If they are extracts, declare the column as columns.as_of_date instead."
        )
        yield sheet.blocking_finding(Kind.AS_OF_DATE, detail, {"as_of_date": titled or days[-1]})


def _stacked_extracts(sheet: Sheet, date_columns: list[int]) -> Iterator[Finding]:
    """Yield a finding if the same positions recur under several dates of an unread column."""
    if not date_columns or sheet.is_declared("as_of_date"):
        return
    identities = _identities(sheet)
    for i in date_columns if identities.duplicated().any() else ():
        dates = sheet.text(i).to_pandas()
        if _carried_over(identities, dates) >= 0.5:
            layout = sheet.part.layout
            detail = (
                f"The same positions come under several dates in {layout.title(i)}, so the file "
                "may hold several extracts, which would be added up. If each row is a position of "
                "its own, ignore that column instead."
            )
            yield sheet.blocking_finding(
                Kind.AS_OF_DATE, detail, {"columns.as_of_date": layout.label(i)}
            )
            return


def overlapping_sheets(sheets: list[Sheet], datings: list[Dating]) -> Iterator[Finding]:
    """Yield a finding if two sheets would be added together but look like versions of one
    portfolio.
    """
    if len(sheets) < 2 or datings[0].source == DECLARED:
        return
    held = [
        set(zip(_identities(each), each.rows["as_of_date"].to_pylist(), strict=True))
        for each in sheets
    ]
    for i, j in combinations(range(len(sheets)), 2):
        hints, sources = {datings[i].hint, datings[j].hint}, {datings[i].source, datings[j].source}
        overlaps = 2 * len(held[i] & held[j]) >= max(min(len(held[i]), len(held[j])), 1)
        if overlaps or len(hints - {""}) > 1 or sources == {"", TITLE}:
            one, other = (sheets[k].part.grid.sheet for k in (i, j))
            detail = (
                f"The sheets {one!r} and {other!r} may be versions of one portfolio, or parts of "
                "it. Name the one to read, or give each a column as_of_date. If they are to be "
                'added up, declare the as_of_date of the whole file, which may be "none".'
            )
            yield Finding(Kind.AS_OF_DATE, detail, None, {"sheet": other}, True)
            return
