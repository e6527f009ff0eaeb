"""Closes a period in a draft: checks it, measures it, and stores it with its disclosures."""

import datetime as dt
import getpass
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from assets.closing import objections
from assets.closing.periods import Period, as_book, no_rows
from assets.closing.reviews import changed_input, remeasure, total
from assets.closing.sensitivities import sensitivities
from compute.arrays import Columns
from compute.credit_losses.judgements import Applied
from compute.credit_losses.movements import movements
from compute.status import named_statuses
from compute.version import CODE_VERSION
from warehouse.errors import UserError
from warehouse.read.closes import CloseReader, latest_closes, write_offs
from warehouse.read.inputs import Reader
from warehouse.registry import closes as tables
from warehouse.store.execution import Record
from warehouse.write.closes import replace_review, store_files, store_positions, store_records

_SUBJECTS = ("position_id", "issuer_id", "book", "sector", "rating")


@dataclass(frozen=True)
class CloseRequest:
    """The options of a close, including the user's reasons for restating or accepting problems."""

    run_id: str
    restate: str = ""
    accept: str = ""
    dry_run: bool = False
    """A dry run continues despite acceptable problems. The caller must discard its draft."""


def close_period(period: Period, request: CloseRequest) -> CloseReader:
    """Store a new version of the period's close in the draft, or raise `UserError` with why not."""
    closes = latest_closes(period.draft)
    existing = next((one for one in closes if one["period_end"] == period.end), None)
    previous = next((one for one in reversed(closes) if one["period_end"] < period.end), None)
    _require_a_reason(period, existing, request)
    require_measurable(period)
    if (book := period.book()) is None and previous is None:
        raise UserError(
            f"The portfolio holds nothing on {period.end}, so there is nothing to close."
        )
    rows, applied = book.measure() if book else (no_rows(), [])
    earlier, of_previous = _earlier_books(period, previous)
    problems = [
        *objections.stale_input(period),
        *of_previous,
        *objections.problems(period, rows, earlier[1]),
    ]
    if problems and not (request.accept or request.dry_run):
        advice = 'To close anyway, add --accept "YOUR REASON". The reason is stored with the close.'
        raise UserError("\n".join([f"{period.end} was not closed.", *problems, advice]))
    since = previous["period_end"] if previous else None
    written_off = write_offs(period.draft, since, period.end)
    cautions = [
        *objections.cautions(period, rows, applied, earlier[1], written_off),
        *_later_close_cautions(period, closes),
    ]
    key = {"period_end": period.end, "version": existing["version"] + 1 if existing else 1}
    about = _about(period, rows, request) | {
        "previous_period_end": since,
        "problems": "\n".join(problems) or None,
        "accepted_because": (request.accept or None) if problems else None,
        "cautions": "\n".join(cautions) or None,
        "file_digests": store_files(period.draft, key),
    }
    if book:
        store_positions(period.draft, key, named_statuses(rows))
    for table, records in (
        (tables.CLOSES, [about]),
        (tables.CLOSED_MOVEMENT_VERSIONS, movements(earlier, as_book(rows), written_off)),
        (tables.CLOSED_SENSITIVITY_VERSIONS, sensitivities(book, rows) if book else ()),
        (tables.CLOSED_JUDGEMENTS, _judgements(applied)),
    ):
        store_records(period.draft, table, key, list(records))
    replace_review(period.draft, key, None)
    return CloseReader.latest(period.draft, period.end)


def require_measurable(period: Period) -> None:
    """Raise `UserError` for the problems that `--accept` cannot override.

    These are an unresolved problem in the portfolio input, and a last trading day that has not been
    run.
    """
    if (stop := period.staleness.book_stop) and stop.affects(period.end):
        raise UserError(f"{period.end} was not closed. {stop}")
    if missing := period.missing_tables():
        raise UserError(
            f"{period.end} was not closed, because {missing[0]} has not been run for its last "
            f"trading day. Run it: tailwatch run --to {period.span.last}"
        )


def _require_a_reason(period: Period, existing: Record | None, request: CloseRequest) -> None:
    if existing and not (request.restate or request.dry_run):
        raise UserError(
            f"{period.end} is already closed, with an allowance of {existing['ecl']:,.2f}. To "
            'store a new version and keep the old one, add --restate "YOUR REASON".'
        )
    if request.restate and not existing:
        raise UserError(f"{period.end} has not been closed, so it cannot be restated.")


def _earlier_books(
    period: Period, close: Record | None
) -> tuple[tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame], list[str]]:
    """Return three versions of the previous close's positions, and any problems with the third.

    The versions are: as first reported, as last restated, and as measured from the current input.
    """
    if close is None:
        nothing = as_book(no_rows())
        return (nothing, nothing, nothing), []
    earlier = replace(period, end=close["period_end"])
    first, last = (CloseReader(period.draft, earlier.end, n).book() for n in (1, close["version"]))
    if not changed_input(earlier, close):
        return (first, last, last), []
    problems = list(objections.stale_input(earlier))
    if earlier.missing_tables():
        problems.append(
            f"{earlier.span.last} is no longer stored. Run it: tailwatch run --to "
            f"{earlier.span.last}"
        )
    if problems:
        cause = f"The input of the close of {earlier.end} has changed, and the effect is not known."
        return (first, last, last), [f"{cause} {problems[0]}"]
    return (first, last, as_book(remeasure(earlier, close))), []


def _later_close_cautions(period: Period, closes: Sequence[Record]) -> Iterator[str]:
    later = next((one for one in closes if one["period_end"] > period.end), None)
    if later:
        yield f"The later close of {later['period_end']} stays as it is, unless you restate it."


def _about(period: Period, rows: Columns, request: CloseRequest) -> Record:
    read, parameters = Reader(period.draft), period.home.parameters
    currencies = pd.Series(rows["reporting_currency"], dtype=object).dropna()
    user = None
    with suppress(OSError, KeyError):
        user = getpass.getuser()
    return {
        "market_day": period.span.last,
        "as_of_date": next(iter(rows["as_of_date"].tolist()), None),
        "rules": read.holdings.rules(parameters.expected_losses.rules),
        "reporting_currency": next(iter(currencies), None),
        "positions": rows["position_id"].size,
        **{name: total(rows[name]) for name in ("gross_amount", "exposure", "ecl")},
        "restated_because": request.restate or None,
        "closed_at": dt.datetime.now(dt.UTC).replace(tzinfo=None),
        "closed_by": user,
        "run_id": request.run_id,
        "code_version": CODE_VERSION,
        "calibration": read.results.calibration_used(period.span.last),
        "settings": parameters.as_json(),
        "made_from": json.dumps(period.made_from()),
    }


def _judgements(applied: Sequence[Applied]) -> Iterator[Record]:
    for kind, one, change, positions in applied:
        parts = [f"{name.removesuffix('_id')} {one[name]}" for name in _SUBJECTS if one.get(name)]
        parts += [f"stage {one['stage']}"] if kind == "overlay" and one["stage"] else []
        subject = ", ".join(parts) or "the whole portfolio"
        yield {
            **one,
            "kind": kind,
            "subject": subject,
            "change": change,
            "positions": positions.size,
        }
