"""Aggregates the stored PDs for each sector, each exchange and the whole market."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.groups import groups_of
from assets.engine.context import AssetContext, by_day
from compute.arrays import Columns, Ints, pick
from compute.blocks import Block
from compute.early_warning.members import group_figures

_DAYS_PER_BLOCK = 20
_COLUMNS = (
    "sector day kind issuers issuers_with_pd median_pd p90_pd cap_weighted_pd expected_defaults "
    "expected_default_rate default_rate_lower default_rate_upper liability_weighted_rate "
    "top_issuers"
)


def member_figures(context: AssetContext) -> pd.DataFrame:
    """Return a row for each group and day with a listed member. `day` is the trading-day number."""
    blocks = (block for span in context.spans() for block in _blocks(context, *span))
    records = [record for _, found in context.gather(blocks, per_thread=2) for record in found]
    types = dict.fromkeys(_COLUMNS.split()[3:-1], float) | {"day": np.int64, "sector": str}
    return pd.DataFrame(records, columns=_COLUMNS.split()).astype(types)


def _blocks(
    context: AssetContext, first: dt.date, last: dt.date
) -> Iterator[Block[None, list[dict[str, object]]]]:
    issuers = context.read.listed(first, last)
    if issuers.empty:
        return
    rows = context.read.results.member_rows(issuers["issuer_id"].tolist(), first, last)
    groups = groups_of(issuers, context.calendar.name)
    correlation = context.parameters.alerts.correlation
    part = rows["day"] // _DAYS_PER_BLOCK
    for number in np.unique(part):
        yield None, partial(_figures, pick(rows, part == number), issuers, groups, correlation)


def _figures(
    rows: Columns, issuers: pd.DataFrame, groups: pd.DataFrame, correlation: float
) -> list[dict[str, object]]:
    rows = pick(rows, np.lexsort((rows["series"], rows["day"])))
    codes = {str(kind): pd.factorize(names.to_numpy()) for kind, names in groups.items()}
    rows["exchange"] = codes["exchange"][0][rows["series"]]
    ids, has_sector = issuers["issuer_id"].tolist(), issuers["sector"].notna().to_numpy()
    found: list[dict[str, object]] = []
    for day, span in by_day(rows["day"], rows["day"].size + 1):
        listed = pick(rows, span)
        # Skip exchange groups if there is only one, since it would repeat the market. Likewise skip
        # `No sector` if no issuer has a sector.
        kinds = ["exchange"] if np.ptp(listed["exchange"]) else []
        kinds += ["market", "sector"] if has_sector[listed["series"]].any() else ["market"]
        for name, (kind, places) in _groups(listed["series"], kinds, codes).items():
            figures = group_figures(pick(listed, places), ids, correlation)
            found.append({"sector": name, "day": day, "kind": kind} | figures)
    return found


def _groups(
    series: Ints, kinds: list[str], codes: dict[str, tuple[Ints, np.ndarray]]
) -> dict[str, tuple[str, Ints]]:
    """Return each group's kind and its members' indices in `series`, keyed by group name.

    A sector with the same name as the market or an exchange is merged with that group.
    """
    parts: dict[str, list[tuple[str, Ints]]] = defaultdict(list)
    for kind in kinds:
        numbers, names = codes[kind][0][series], codes[kind][1]
        for number in np.unique(numbers):
            parts[names[number]].append((kind, np.flatnonzero(numbers == number)))
    return {
        name: (pieces[0][0], np.sort(np.concatenate([places for _, places in pieces])))
        for name, pieces in parts.items()
    }
