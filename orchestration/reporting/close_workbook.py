"""A close as a workbook: its disclosures, its positions, and what it was made from."""

import json
from pathlib import Path

from orchestration.output.files import saving
from orchestration.output.sheets import Field, Sheet, Workbook, require_room
from orchestration.reporting import close_tables
from orchestration.reporting.close_tables import Table, describe_close, describe_reviews
from orchestration.reporting.position_fields import POSITIONS
from orchestration.reporting.words import long_date
from warehouse.read.closes import CloseReader, latest_closes
from warehouse.registry import closes
from warehouse.store.execution import Record

_WIDTHS = (52, 20, 22, 20, 20, 20, 20)
_JUDGEMENTS = (
    Field("kind", "Kind", "code"),
    Field("subject", "Applies to", "text"),
    Field("change", "Change", "text"),
    Field("positions", "Positions", "count"),
    Field("justification", "Reason", "long text"),
    Field("approved_by", "Approved by", "text"),
    Field("approved_on", "From", "date"),
    Field("expires_on", "Until", "date"),
    Field("file", "File", "text"),
    Field("line", "Line", "count"),
)
_FILES = (
    Field("file", "File", "text"),
    Field("table_name", "Table", "text"),
    Field("row_count", "Rows", "count"),
    Field("sha256", "SHA-256", "long text"),
)
_FACTS = {
    "period_end": "Period end",
    "version": "Version",
    "closed_at": "Closed at (UTC)",
    "closed_by": "Closed by",
    "run_id": "Dagster run",
    "code_version": "Tailwatch version",
    "calibration": "Calibration version (0 or below is built in)",
    "fitted_on": "Calibration fitted on",
    "file_digests": "SHA-256 of all input files",
    "rules": "Rules",
}
_SECTIONS = ("inputs", "portfolio", "expected_losses", "ratings", "macro")


def write_close(read: CloseReader, path: Path, is_dry_run: bool = False) -> Path:
    """Write the file, and return its path."""
    about = read.about()
    require_room(about["positions"])
    own = [one for one in latest_closes(read.connection) if one["period_end"] == read.period_end]
    with saving(path) as partial, Workbook(partial) as book:
        summary = book.sheet("Summary", _WIDTHS)
        kind = "Dry run of the close" if is_dry_run else "Expected credit losses at the close"
        summary.title(f"{kind} of {long_date(read.period_end)}")
        for note in (*describe_close(about, is_dry_run), *describe_reviews(own)):
            summary.note(note)
        _tables(
            summary,
            close_tables.by_stage(read),
            close_tables.by_source(read),
            close_tables.by_book(read),
        )
        for name, measure in {
            "Allowance movement": "allowance",
            "Gross movement": "gross_amount",
        }.items():
            _tables(book.sheet(name, _WIDTHS), close_tables.movement(read, measure))
        amounts = {
            "gross_amount": "Gross carrying amount",
            "exposure": "Exposure",
            "ecl": "Allowance",
        }
        ratings = (close_tables.by_rating(read, *each) for each in amounts.items())
        _tables(book.sheet("By rating and stage", _WIDTHS), *ratings)
        _tables(book.sheet("Sensitivity", _WIDTHS), close_tables.sensitivity(read))
        book.sheet("Positions").table(*_positions(read))
        book.sheet("Judgements").table(_JUDGEMENTS, read.rows_of(closes.CLOSED_JUDGEMENTS))
        _basis(book.sheet("Basis", (48, 90)), about)
        book.sheet("Files").table(_FILES, read.rows_of(closes.CLOSED_FILES))
    return path


def _tables(sheet: Sheet, *tables: Table) -> None:
    for table in tables:
        sheet.title(table.title)
        sheet.table(table.fields, table.rows, table.total)


def _positions(read: CloseReader) -> tuple[list[Field], list[Record]]:
    """The positions, with a column for each weighted scenario."""
    rows, scenarios = read.rows_of(closes.CLOSED_LOSS_VERSIONS), dict[str, Field]()
    for row in rows:
        for one in json.loads(row["scenario_ecls"] or "[]"):
            row[key := f"ECL in the scenario {one['scenario']}"] = one["ecl"]
            scenarios.setdefault(key, Field(key, key))
    return [*POSITIONS, *scenarios.values()], rows


def _basis(sheet: Sheet, about: Record) -> None:
    facts = {title: str(about[name]) for name, title in _FACTS.items()}
    settings = json.loads(about["settings"])
    for section in _SECTIONS:
        for name, value in settings[section].items():
            if name != "spreads":
                facts[f"{section}.{name}"] = value if isinstance(value, str) else json.dumps(value)
    sheet.title("What this close was made from")
    fields = (Field("name", "Name", "text"), Field("value", "Value", "text"))
    sheet.table(fields, [{"name": name, "value": value} for name, value in facts.items()])
