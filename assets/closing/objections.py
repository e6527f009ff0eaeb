"""Finds the problems that block a close, and the cautions that are stored with it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from assets.closing.periods import Period
from assets.closing.reviews import total
from compute.arrays import Columns, Mask
from compute.credit_losses.judgements import Applied
from compute.status import Status
from warehouse.inputs.findings import listed
from warehouse.read import closes
from warehouse.read.inputs import Reader
from warehouse.registry.book_inputs import OVERLAYS, OVERRIDES
from warehouse.registry.results.book import BASIC

_UNMEASURABLE = (
    Status.UNUSABLE_ROW,
    Status.NO_EXCHANGE_RATE,
    Status.DEGENERATE,
    Status.NO_MACRO,
    Status.STALE_MACRO,
)
_SHOWN = 5


def stale_input(period: Period) -> Iterator[str]:
    """Yield a problem if the results of the period's last trading day are stale."""
    if causes := period.stale_causes():
        yield (
            f"{period.span.last} is stale, because of changes to: {', '.join(causes)}. "
            "`tailwatch run --stale` computes it again."
        )


def problems(period: Period, rows: Columns, previous: pd.DataFrame) -> Iterator[str]:
    """Yield a problem for amounts that cannot be read or measured.

    `previous` has the positions of the previous close.
    """
    for one in closes.unreadable_input(period.draft, period.span)[:_SHOWN]:
        yield f"{one['file']}, line {one['line']}: {one['reason'].rstrip('.')}."
    had_allowance = pd.Index(rows["position_id"]).isin(
        previous["position_id"][previous["ecl"].notna()]
    )
    is_left_out = np.isin(rows["status"], _UNMEASURABLE) | (
        (rows["status"] != Status.OK) & had_allowance
    )
    for reason, _ in Counter(rows["stage_reason"][is_left_out]).most_common(_SHOWN):
        yield f"{_some(rows, is_left_out & (rows['stage_reason'] == reason))} {reason}"


def cautions(
    period: Period,
    rows: Columns,
    applied: Sequence[Applied],
    previous: pd.DataFrame,
    written_off: pd.Series,
) -> Iterator[str]:
    """Yield the findings that do not block a close but should be checked before sign-off."""
    yield from _extract_cautions(period, rows)
    if (is_uncovered := rows["status"] != Status.OK).any():
        yield f"{_some(rows, is_uncovered)} These have no allowance."
    texts = pd.Series(rows["caution"], dtype=object)
    for text in texts.dropna().value_counts().index:
        yield f"{_some(rows, (texts == text).to_numpy(bool))} {text}"
    for kind, one, change, positions in applied:
        if not positions.size:
            yield (
                f"The {kind} in {one['file']}, line {one['line']} ({change}) applies to no "
                "position."
            )
    had_pd = previous["position_id"][~previous["pd_source"].isin(["fallback", "default"])]
    if (
        lost_pd := (rows["pd_source"] == "fallback")
        & pd.Series(rows["position_id"]).isin(had_pd).to_numpy()
    ).any():
        yield (
            f"{_some(rows, lost_pd)} These had a PD of their own at the last close, and have only "
            "the fallback PD, which cannot move them to stage 2. `tailwatch explain` says why."
        )
    gone = previous[~previous["position_id"].isin([*rows["position_id"], *written_off.index])]
    if len(released := gone[gone["stage"].fillna(0) == 3]):
        yield (
            f"Positions that were in stage 3 have left the book with no row in write_offs, so they "
            f"count as repaid: {listed(released['position_id'].tolist())}. That releases "
            f"{released['ecl'].sum():,.2f}."
        )
    if len(
        unknown := written_off.index.difference([*rows["position_id"], *previous["position_id"]])
    ):
        yield (
            f"Write-offs name positions that are in neither close: {listed(unknown.tolist())}. "
            "They count as new business in stage 3, in the reporting currency."
        )
    read = Reader(period.draft)
    if read.holdings.rules(period.home.parameters.expected_losses.rules) == BASIC and any(
        read.credit.judgements(table, period.end, period.end) for table in (OVERRIDES, OVERLAYS)
    ):
        yield 'The basic rules apply no overrides or overlays. Set expected_losses.rules = "full".'


def _extract_cautions(period: Period, rows: Columns) -> Iterator[str]:
    for dated in rows["as_of_date"][:1].tolist():
        if dated is None:
            yield "The portfolio has no as_of_date, so it may not be that of the period's end."
        elif dated < period.span.last:
            yield f"The latest extract of the portfolio up to {period.end} is that of {dated}."
    for one in closes.not_held(period.draft, period.span):
        why = "have matured" if one["state"] == "matured" else "are not yet originated"
        amount = f"{one['currency'] or ''} {one['face_value']:,.2f}".strip()
        yield (
            f"Positions of the extract that {why} are left out: {one['positions']:,}, with "
            f"{amount}."
        )


def _some(rows: Columns, chosen: Mask) -> str:
    count, ids = int(chosen.sum()), listed(rows["position_id"][chosen].tolist())
    exposure = total(rows["exposure"][chosen])
    return f"{count:,} position{'s' * (count > 1)} with an exposure of {exposure:,.2f} ({ids}):"
