"""`tailwatch import`: converts data vendors' files and adds them to an input folder."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from orchestration.output.terminal import print_text
from orchestration.settings import Settings
from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.inputs.files import is_litter
from warehouse.vendors import TARGETS, Delivery, Hints, Source, open_folder, read_delivery

_NOTES_SHOWN = 8


def import_files(paths: Sequence[Path], into: Path, settings: Settings, hints: Hints) -> None:
    """Import the files into the folder `into`. If any file fails, none is imported."""
    if hints.table is not None and hints.table not in TARGETS:
        raise UserError(
            f"--as: there is no table {hints.table!r}. Choose from {', '.join(TARGETS)}."
        )
    if hints.id is not None and not hints.id.strip():
        raise UserError("--id is empty.")
    calendar, rules, report = load_calendar(settings.calendar.name), settings.files.rules, []
    sources = [Source(path, calendar, rules.of(path.name), hints) for path in _files(paths, into)]
    is_one_of_many = len(sources) > 1
    with open_folder(into) as folder:
        while sources:
            source = sources.pop(0)
            if is_one_of_many and source.is_empty:
                report.append(f"{source.name} is empty.")
                continue
            delivery = read_delivery(source)
            try:
                folder.add(delivery)
            except UserError as error:
                raise UserError(f"{source.name}: {error}") from error
            report += [f"{source.name}: {delivery.layout}. {describe_rows(delivery)}."]
            report += [f"  {note}" for note in delivery.notes[:_NOTES_SHOWN]]
            if len(delivery.notes) > _NOTES_SHOWN:
                report.append(f"  And {len(delivery.notes) - _NOTES_SHOWN:,} more such notes.")
        changed = folder.commit()
    for line in (*report, "", describe_changes(into, changed)):
        print_text(line)


def describe_rows(delivery: Delivery) -> str:
    """Describe how many rows a delivery has for each table."""
    counts = [f"{len(rows):,} in {name}" for name, rows in delivery.tables.items() if len(rows)]
    return f"Rows: {', '.join(counts)}"


def describe_changes(folder: Path, changed: Sequence[str]) -> str:
    """Describe how many files were written to the folder."""
    if not changed:
        return f"{folder} already has all of this data."
    files = f"{len(changed):,} file{'s' * (len(changed) > 1)}"
    return (
        f"Wrote {files} in {folder}. Run `tailwatch check` to see which models have enough input."
    )


def _files(paths: Sequence[Path], into: Path) -> Iterator[Path]:
    """Yield the files to import, expanding each folder into the files that it contains."""
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        found = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file() and not is_litter(file.relative_to(path).as_posix())
            if not file.resolve().is_relative_to(into.resolve())
        ]
        if not found:
            raise UserError(f"{path} has no files to import.")
        yield from found
