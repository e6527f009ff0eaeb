"""Detects changes to the input of a closed period, and measures their effect on the allowance."""

import json
import math

import duckdb
import numpy as np

from assets.closing.periods import Period
from assets.engine.home import OpenHome
from assets.engine.staleness import StalenessTracker
from compute.arrays import Columns
from compute.blocks import Workers
from warehouse.read.closes import latest_closes
from warehouse.store.execution import Record
from warehouse.write.closes import replace_review

_CLOSES_TO_REMEASURE = 4
"""How many of the latest closes are remeasured. For older ones, a run only records the change."""


def changed_input(period: Period, close: Record) -> list[str]:
    """Return the input tables whose data for a closed period has changed since its close."""
    then, now = json.loads(close["made_from"]), period.made_from()
    return sorted(name for name in then | now if then.get(name) != now.get(name))


def remeasure(period: Period, close: Record) -> Columns:
    """Return a closed period's rows from the current input, under the policy it was closed with."""
    return period.with_policy(json.loads(close["settings"]), close["rules"]).rows()


def total(values: np.ndarray) -> float:
    """Return the exact sum of the values, ignoring NaN."""
    return math.fsum(np.nan_to_num(values.astype(float)))


def review_closes(
    draft: duckdb.DuckDBPyConnection, home: OpenHome, staleness: StalenessTracker, workers: Workers
) -> None:
    """Update `close_reviews`. The closes themselves are never changed."""
    closes = latest_closes(draft)
    for close in closes:
        period = Period(draft, home, staleness, workers, close["period_end"])
        key = {name: close[name] for name in ("period_end", "version")}
        changed, made_from = changed_input(period, close), json.dumps(period.made_from())
        if changed and close["reviewed"] == made_from and close["reviewed_ecl"] is not None:
            continue
        review: Record = {
            "changed": ", ".join(changed),
            "made_from": made_from,
            "ecl": None,
            "difference": None,
        }
        if changed and close in closes[-_CLOSES_TO_REMEASURE:] and _can_be_measured(period):
            ecl = total(remeasure(period, close)["ecl"])
            review |= {"ecl": ecl, "difference": ecl - close["ecl"]}
        replace_review(draft, key, review if changed else None)


def _can_be_measured(period: Period) -> bool:
    stop = period.staleness.book_stop
    is_stopped = stop and stop.affects(period.end)
    return not (is_stopped or period.missing_tables() or period.stale_causes())
