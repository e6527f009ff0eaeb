"""A close's disclosures as small tables, for the terminal and the workbook."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compute.credit_losses.movements import LINES, STAGES
from compute.ratings.scale import RATINGS
from orchestration.output.sheets import Field
from warehouse.read.closes import STAGE_NAME, CloseReader
from warehouse.registry.closes import CLOSED_MOVEMENT_VERSIONS, CLOSED_SENSITIVITY_VERSIONS
from warehouse.registry.results.book import IN_DEFAULT, NO_RATING, PD_SOURCES
from warehouse.store.execution import Record

_MEASURES = {"allowance": "the allowance", "gross_amount": "the gross carrying amount"}
_AMOUNTS = (
    Field("positions", "Positions", "count"),
    Field("gross_amount", "Gross carrying amount"),
    Field("exposure", "Exposure"),
    Field("model_ecl", "Model's allowance"),
    Field("ecl", "Allowance"),
)
_NOT_COVERED = "Not covered"


class Table(NamedTuple):
    """A table whose first column is text. Its `total` is shown as a last row in bold."""

    title: str
    fields: Sequence[Field]
    rows: list[Record]
    total: Record | None


def _titled(text: str) -> str:
    return text[0].upper() + text[1:]


def summed(title: str, first: str, fields: Sequence[Field], rows: list[Record]) -> Table:
    """Return a table with a total. Each row's `title` goes in the column named `first`."""
    sums = {each.key: math.fsum(row.get(each.key) or 0 for row in rows) for each in fields}
    return Table(title, (Field("title", first, "text"), *fields), rows, sums | {"title": "Total"})


def by_stage(read: CloseReader) -> Table:
    """Return the counts and amounts in each stage."""
    rows = sorted(read.totals_by(stage=STAGE_NAME), key=lambda row: STAGES.index(row["stage"]))
    return summed(
        "By stage", "Stage", _AMOUNTS, [row | {"title": _titled(row["stage"])} for row in rows]
    )


def by_source(read: CloseReader) -> Table:
    """Return the counts and amounts for each source of the PD."""
    found = {row["source"]: row for row in read.totals_by(source="coalesce(pd_source, '')")}
    titles = PD_SOURCES | {"": _NOT_COVERED}
    rows = [found[name] | {"title": title} for name, title in titles.items() if name in found]
    return summed("By source of the PD", "Source", _AMOUNTS, rows)


def by_book(read: CloseReader) -> Table:
    """Return the counts and amounts in each book."""
    return summed("By book", "Book", _AMOUNTS, read.totals_by(title="coalesce(book, 'No book')"))


def _stage_fields(used: set[str]) -> list[Field]:
    stages = [stage for stage in STAGES if stage in used or stage in STAGES[:3]]
    return [*(Field(stage, _titled(stage)) for stage in stages), Field("total", "Total")]


def by_rating(read: CloseReader, amount: str, title: str) -> Table:
    """Return one amount for each rating and stage."""
    cells = read.totals_by(rating=f"coalesce(rating, '{_NOT_COVERED}')", stage=STAGE_NAME)
    rows = [
        {"title": rating, "total": math.fsum(own.values())} | own
        for rating in (*RATINGS, IN_DEFAULT, NO_RATING, _NOT_COVERED)
        if (
            own := {
                cell["stage"]: cell[amount] or 0.0 for cell in cells if cell["rating"] == rating
            }
        )
    ]
    fields = _stage_fields({cell["stage"] for cell in cells})
    return summed(f"{title} by rating and stage", "Rating", fields, rows)


def movement(read: CloseReader, measure: str) -> Table:
    """Return the movement of one measure since the previous close, without empty lines."""
    cells = [row for row in read.rows_of(CLOSED_MOVEMENT_VERSIONS) if row["measure"] == measure]
    *rows, closing = [
        {"title": title, "total": round(math.fsum(own.values()), 2)} | own
        for line, title in LINES.items()
        for own in [{cell["stage"]: cell["amount"] for cell in cells if cell["line"] == line}]
        if any(own.values()) or line in ("opening", "closing")
    ]
    fields = _stage_fields({cell["stage"] for cell in cells if cell["amount"]})
    previous = read.about()["previous_period_end"]
    since = f"since {previous}" if previous else "from nothing, as this is the first close"
    title = f"Movement in {_MEASURES[measure]} {since}"
    return Table(title, (Field("title", "", "text"), *fields), rows, closing)


def sensitivity(read: CloseReader) -> Table:
    """Return the allowance under each alternative assumption."""
    rows = [
        row
        | {
            "title": f"All weight on the {name} scenario"
            if row["kind"] == "scenario"
            else _titled(name)
        }
        for row in read.rows_of(CLOSED_SENSITIVITY_VERSIONS)
        for name in [row["assumption"]]
    ]
    fields = (Field("title", "Assumption", "text"), _AMOUNTS[-1], Field("difference", "Difference"))
    return Table("Sensitivity of the allowance", fields, rows, None)


def describe_close(about: Record, is_dry_run: bool) -> Iterator[str]:
    """Yield sentences on the basis of a close, and on what its signer should know."""
    unit = f" Amounts are in {about['reporting_currency']}." if about["reporting_currency"] else ""
    extract = (
        f"the extract of {about['as_of_date']}" if about["as_of_date"] else "the undated portfolio"
    )
    yield (
        f"It uses {extract}, the market of {about['market_day']} and the {about['rules']} "
        f"rules.{unit}"
    )
    if is_dry_run:
        yield "This is a dry run, and no close was stored."
    if about["restated_because"]:
        yield (
            f"Version {about['version']} restates the period, because: {about['restated_because']}"
        )
    if about["problems"]:
        yield (
            f"It has these problems, which were accepted because: {about['accepted_because']}"
            if about["accepted_because"]
            else "The close would be refused for these problems:"
        )
        yield from (f"Problem: {text}" for text in about["problems"].splitlines())
    yield from (f"Check: {text}" for text in (about["cautions"] or "").splitlines())


def describe_reviews(closes: Sequence[Record]) -> Iterator[str]:
    """Yield a sentence for each of the `latest_closes` that today's input might change."""
    for close in closes:
        if not close["changed"] or (
            close["difference"] is not None and abs(close["difference"]) < 0.005
        ):
            continue
        effect = (
            f"`tailwatch close {close['period_end']} --dry-run` shows the effect, once no day is "
            "stale."
            if close["difference"] is None
            else f"By today's input it would be {close['reviewed_ecl']:,.2f}, a difference of "
            f"{close['difference']:+,.2f}."
        )
        is_latest = close is closes[-1]
        yield (
            f"The input of the closed period {close['period_end']} has changed "
            f"({close['changed']}). "
            f"Its allowance stays {close['ecl']:,.2f}. {effect}"
            + " Use --restate, or let the next close show the difference on a line of its own."
            * is_latest
        )
