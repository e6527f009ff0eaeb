"""Applies the overrides and overlays that are in force on a day, and records what each changed.

A judgement is either an override or an overlay.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Ints

OVERRIDDEN = {"pd": "PD", "stage": "stage", "loss_given_default": "LGD", "ecl": "ECL"}
"""The figures that an override can set, each with the name that it has in a sentence."""
_SEGMENTS = ("book", "sector", "rating", "stage")

Judgement = Mapping[str, Any]
"""A row of overrides or overlays, with None for an empty cell."""


class Applied(NamedTuple):
    """The change that one judgement made, and the positions to which it applied."""

    kind: str
    judgement: Judgement
    change: str
    positions: Ints


def override_values(
    overrides: Sequence[Judgement], figure: str, keys: Sequence[tuple[str, np.ndarray]]
) -> tuple[Floats, list[Applied]]:
    """Return each position's override of `figure`, or NaN, and what each such override changed.

    Each of `keys` pairs a column of the overrides with the positions' values to match against it.
    The most specific key comes first. If several overrides have the same key, the latest one
    applies, and a tie goes to the highest value.
    """
    relevant = sorted(
        (o for o in overrides if o[figure] is not None), key=lambda o: (o["approved_on"], o[figure])
    )
    chosen = np.full(keys[0][1].size, -1)
    for column, values in reversed(keys) if relevant else ():
        is_general = column != "position_id"
        latest = {
            o[column]: i for i, o in enumerate(relevant) if not (is_general and o["position_id"])
        }
        latest.pop(None, None)
        found = pd.Series(values).map(latest).to_numpy(float, na_value=-1).astype(np.int64)
        chosen = np.where(found >= 0, found, chosen)
    members = pd.Series(chosen).groupby(chosen).indices if relevant else {}
    applied = [
        Applied(
            "override", one, _override_text(one, figure), np.asarray(members.get(i, chosen[:0]))
        )
        for i, one in enumerate(relevant)
    ]
    return np.array([*(one[figure] for one in relevant), np.nan], float)[chosen], applied


def _override_text(override: Judgement, figure: str) -> str:
    value = override[figure]
    shown = {"stage": f"{value:g}", "ecl": f"{value:,.2f}"}.get(figure, f"{100 * value:g}%")
    return f"{OVERRIDDEN[figure]} set to {shown}"


def overlay_amounts(
    overlays: Sequence[Judgement], positions: Columns
) -> Iterator[tuple[Applied, Floats]]:
    """Yield each overlay, with the amounts that it adds to the positions that it covers.

    `positions` must have `ecl`, `exposure`, `takes_overlays` and the segment columns. An overlay's
    amount is allocated in proportion to the allowance or, if there is none, to the exposure.
    """
    ecl = np.maximum(positions["ecl"], 0.0)
    for overlay in overlays:
        is_covered = positions["takes_overlays"].copy()
        for name in (name for name in _SEGMENTS if overlay[name] is not None):
            texts = pd.Series(positions[name]).astype(str).str.casefold()
            is_covered &= (texts == str(overlay[name]).casefold()).to_numpy(bool)
        rows = np.flatnonzero(is_covered & (positions["exposure"] > 0.0))
        if overlay["amount"] is None:
            change, added = (
                f"overlay of {overlay['factor']:g} times",
                (overlay["factor"] - 1) * ecl[rows],
            )
        else:
            shares = ecl[rows] if ecl[rows].any() else positions["exposure"][rows]
            change = f"overlay of {overlay['amount']:,.2f} on its segment"
            # A negative overlay can reduce an allowance to zero, but no further.
            added = np.maximum(overlay["amount"] * shares / (shares.sum() or 1.0), -ecl[rows])
        yield Applied("overlay", overlay, change, rows), added


def describe_judgements(applied: Sequence[Applied], count: int) -> np.ndarray:
    """Return, for each position, text that describes its judgements, or None if it has none."""
    texts = np.full(count, "", object)
    for _, one, change, rows in applied:
        texts[rows] += (
            f"{change[0].upper()}{change[1:]} by {one['approved_by']} until {one['expires_on']}: "
            f"{one['justification'].rstrip('.')}. "
        )
    return np.array([text.rstrip() or None for text in texts], object)
