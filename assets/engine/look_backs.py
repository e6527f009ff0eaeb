"""Figures of earlier days, computed from the input once and then kept.

A kept figure serves only while the input known by its day, the settings and the code are as they
were. So a row is the same whether or not any was kept.
"""

import hashlib
from collections.abc import Callable

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset


def look_back(
    context: AssetContext,
    kind: str,
    invalidated_with: DailyAsset,
    wanted: pd.DataFrame,
    compute: Callable[[pd.DataFrame], pd.DataFrame],
    also_depends_on: object = "",
) -> pd.DataFrame:
    """Return the `day`, `subject` and `value` of figures with the inputs of `invalidated_with`.

    `wanted` has a `day`, and a `subject` unless all subjects of a day are computed together.
    `compute` gives the figures for some of its rows. The result may hold more than was wanted.
    """
    if context.staleness is None:
        return compute(wanted)
    dates = context.calendar.dates[np.unique(wanted["day"])].tolist()
    versions = {
        day: hashlib.sha256(f"{version}{also_depends_on!r}".encode()).hexdigest()[:16]
        for day, version in context.staleness.whole_versions(invalidated_with, dates).items()
    }
    kept, keys = context.read.look_backs.find(kind, versions), list(wanted.columns)
    if len(kept):
        wanted = wanted.merge(kept[keys].drop_duplicates(), how="left_anti")
    if not len(wanted) or not len(fresh := compute(wanted)):
        return kept
    context.read.look_backs.keep(kind, versions, fresh)
    return pd.concat([kept, fresh], ignore_index=True) if len(kept) else fresh
