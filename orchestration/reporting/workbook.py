"""`tailwatch export`: writes one day's allowance as a workbook for a finance department."""

import datetime as dt
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from assets.engine.home import OpenHome
from orchestration.output.files import saving
from orchestration.output.sheets import Field, Workbook, require_room
from orchestration.output.terminal import say
from orchestration.reporting.book import PART_TITLES, book_cautions, what_is_not_held
from orchestration.reporting.close_workbook import write_close
from orchestration.reporting.day import open_day
from orchestration.reporting.position_fields import (
    ALLOWANCE,
    EXPOSURE,
    ISSUER,
    LOSSES,
    OWED,
    POSITION,
    POSITIONS,
    STAGE,
)
from orchestration.reporting.urgency import names_to_call
from orchestration.reporting.words import long_date
from warehouse.errors import UserError
from warehouse.read.book import BookReader, require_book
from warehouse.read.closes import CloseReader, latest_closes
from warehouse.read.input_findings import find_book_stop
from warehouse.read.results import ResultReader
from warehouse.registry.results.book import PD_SOURCES
from warehouse.store.execution import Record

_COUNT = Field("positions", "Positions", "count")
_STAGES = (Field("previous_stage", "Stage before", "count"), STAGE)
_MOVES = (
    Field("previous_ecl", "Opening allowance"),
    *(Field(name, title) for name, title in PART_TITLES.items()),
    Field("ecl", "Closing allowance"),
)
_RISK = (
    _COUNT,
    EXPOSURE,
    Field("exposure_share", "Share", "share"),
    Field("uncovered_exposure", "Not covered"),
    Field("defaulted_exposure", "In stage 3"),
    ALLOWANCE,
    Field("expected_loss", "Expected loss, one year"),
    Field("loss_95pct", "Own loss at 95%"),
    Field("loss_99pct", "Own loss at 99%"),
    Field("loss_99_9pct", "Own loss at 99.9%"),
    Field("expected_shortfall", "Own expected shortfall at 99%"),
    Field("shortfall_contribution", "Contribution to the total's shortfall"),
)
_CALLS = (
    *ISSUER,
    EXPOSURE,
    ALLOWANCE,
    Field("previous_pd", "PD before", "share"),
    Field("pd", "PD", "share"),
    Field("why", "Why", "long text"),
)
_FILE = (Field("file", "File", "text"), OWED[0], _COUNT)
_OUTCOMES = (
    Field("matured", "Matured"),
    Field("later", "Not yet originated"),
    Field("covered", "Covered"),
    Field("uncovered", "Not covered"),
)
_CONVERTED = Field("exposure", "Exposure, with undrawn amounts, in the reporting currency")
_RECONCILIATION = (
    *_FILE,
    Field("in_file", "Face value in the file"),
    *_OUTCOMES,
    Field("difference", "Difference"),
    _CONVERTED,
    Field("control_total", "Control total of all the file's rows"),
    Field("subtotals", "Of which in subtotal rows"),
    Field("other_extracts", "Of which in extracts of other days"),
    Field("replaced", "Of which replaced by a later file"),
    Field("stated_total", "The file's own total row"),
    Field("row_count", "Rows in the file", "count"),
    Field("skipped_rows", "Titles, headers, notes and totals", "count"),
    Field("other_rows", "Rows of other days, or replaced", "count"),
    Field("unreadable_rows", "Positions whose amount cannot be read", "count"),
    Field("missing_rows", "Rows not accounted for", "count"),
    Field("result", "Result", "long text"),
)
_BY_CURRENCY = (*_FILE, Field("in_extract", "Face value"), *_OUTCOMES, _CONVERTED)


def write_workbook(
    home: OpenHome,
    day: dt.date | None,
    since: dt.date | None,
    path: Path | None,
    estimate: bool = False,
) -> Path:
    """Write the workbook to `path`, or else to the current folder, and return its path.

    If `day` ends a closed period, the workbook contains that close. It contains the daily estimate
    instead if `estimate` is set, or if `since` is a day other than the previous period's end.
    """
    if path and path.suffix.lower() != ".xlsx":
        raise UserError(f"--out must end in .xlsx, but it is {path}.")
    with home.store.read() as warehouse:
        for close in latest_closes(warehouse):
            if (
                close["period_end"] == day
                and not estimate
                and since in (None, close["previous_period_end"])
            ):
                closed = CloseReader.latest(warehouse, close["period_end"])
                return write_close(closed, path or Path(f"tailwatch-close-{day}.xlsx"))
        stop = find_book_stop(warehouse, home.parameters.portfolio.currency)
        if stop and stop.affects(day or dt.date.max):
            raise UserError(str(stop))
        stored = require_book(warehouse, day, since)
        for count in stored.row_counts():
            require_room(count)
        day = stored.day
    with open_day(home, day, since) as both:
        opened = replace(both, compares_market=False)
        read, path = opened.book, path or Path(f"tailwatch-{day}.xlsx")
        if not (totals := read.totals()):
            raise UserError(f"The portfolio has no positions on {day}.")
        files = [row | {"result": _result(row)} for row in read.reconciliation()]
        faults = [f"{row['file']}: {row['result']}" for row in files if not _reconciles(row)]
        with saving(path) as partial, Workbook(partial) as book:
            cautions = [*opened.cautions(), *book_cautions(read), *what_is_not_held(read), *faults]
            _summary(book, read, totals, cautions)
            _details(book, read, home.parameters.watchlist.always_pd)
            book.sheet("Reconciliation").table(_RECONCILIATION, files)
            book.sheet("By file and currency").table(_BY_CURRENCY, read.by_currency())
            _basis(book, read)
        for caution in (*opened.stale_cautions, *faults):
            say(f"Warning: {caution}")
    return path


def _reconciles(file: Record) -> bool:
    return not (file["difference"] or file["missing_rows"] or file["unreadable_rows"])


def _result(file: Record) -> str:
    """Return a sentence that says whether a portfolio file reconciles."""
    if file["row_count"] is None:
        return "The file has no control totals yet. The next run computes them."
    if file["difference"] or file["missing_rows"]:
        return "The file does not reconcile with the expected losses."
    if count := file["unreadable_rows"]:
        return (
            f"The amounts of {count:,} of its positions cannot be read, and are excluded from all "
            "totals."
        )
    return "Every row is accounted for."


def _sum(rows: Sequence[Record], fields: Sequence[Field]) -> Record:
    """Return a row of totals, labelled in the first field."""
    added = [field.key for field in fields[1:] if field.kind in ("money", "count")]
    sums = {key: math.fsum(row[key] or 0 for row in rows) for key in added}
    return sums | {fields[0].key: "Total"}


def _summary(book: Workbook, read: BookReader, totals: Record, cautions: list[str]) -> None:
    sheet = book.sheet("Summary", (36, 20, 20, 20, 20, 20))
    sheet.title(f"Expected credit losses on {long_date(read.day)}")
    unit = f"Amounts are in {totals['currency']}. " if totals["currency"] else ""
    extract = f"The positions are as of {totals['as_of_date']}. " if totals["as_of_date"] else ""
    sheet.note(
        f"{unit}{extract}These figures are a calculation. You remain responsible for the "
        "accounting policy."
    )
    for caution in cautions:
        sheet.note(caution)
    sheet.title("By stage")
    fields: tuple[Field, ...] = (Field("title", "Stage", "text"), _COUNT, EXPOSURE, *LOSSES)
    stages = [
        row | {"title": f"Stage {row['stage']}" if row["stage"] else "Not covered"}
        for row in read.stages()
    ]
    sheet.table(fields, stages, _sum(stages, fields))
    if read.since:
        sheet.title(f"Movement in the allowance since {long_date(read.since)}")
        movement = read.movement()
        *rows, closing = [{"title": field.title, "amount": movement[field.key]} for field in _MOVES]
        sheet.table((Field("title", "", "text"), Field("amount", "Allowance")), rows, closing)
    sheet.title("By source of the PD")
    fields = (Field("title", "Source", "text"), _COUNT, EXPOSURE, ALLOWANCE)
    sources = [
        row | {"title": PD_SOURCES.get(row["pd_source"], "Not covered")} for row in read.sources()
    ]
    sheet.table(fields, sources, _sum(sources, fields))
    if books := read.segments("book"):
        sheet.title("By book")
        fields = (Field("segment", "Book", "text"), _COUNT, EXPOSURE, *_RISK[3:6])
        sheet.table(fields, books, _sum(books, fields))


def _details(book: Workbook, read: BookReader, high_pd: float) -> None:
    book.sheet("Positions").table(POSITIONS, read.positions())
    if read.since:
        book.sheet("Movement").table((*POSITION, *_STAGES, *_MOVES), read.position_changes())
        book.sheet("Stage transfers").table((*_STAGES, _COUNT, *_MOVES), read.movement_by_stage())
    book.sheet("Names to call").table(_CALLS, names_to_call(read.held_issuers, high_pd))
    reason = Field("stage_reason", "Reason", "long text")
    book.sheet("Not covered").table((*POSITION, *OWED, EXPOSURE, reason), read.uncovered())
    for total in read.segments("total"):
        for name in ("book", "sector", "rating", "issuer"):
            first = (Field("segment", name.capitalize(), "text"), *ISSUER[1:] * (name == "issuer"))
            book.sheet(f"By {name}").table((*first, *_RISK), read.segments(name), total)


def _basis(book: Workbook, read: BookReader) -> None:
    """Add a sheet with the run and the settings that produced the figures, for auditors."""
    run = read.provenance()
    facts = {name: str(run[name]) for name in ("run_id", "code_version", "published_at")}
    facts["calibration"] = str(ResultReader(read.connection).calibration_used(read.day))
    settings = json.loads(run["settings"])
    for section in ("portfolio", "expected_losses"):
        for name, value in settings[section].items():
            if name != "spreads":
                facts[f"{section}.{name}"] = value if isinstance(value, str) else json.dumps(value)
    sheet = book.sheet("Basis", (40, 50))
    sheet.title("The run and the settings behind these figures")
    fields = (Field("name", "Name", "text"), Field("value", "Value", "text"))
    sheet.table(fields, [{"name": name, "value": value} for name, value in facts.items()])
