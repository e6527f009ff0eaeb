"""A cache of figures for earlier days, which are computed from the input.

A cached figure is used only while the settings, the code and the input known by its day are
unchanged. Results are therefore the same with or without the cache.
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
    """Return the `day`, `subject` and `value` of the wanted figures, computing any not cached.

    A cached figure expires when the inputs or settings of `invalidated_with` change. `wanted` has a
    `day` column, and a `subject` column unless all subjects of a day are computed together.
    `compute` returns the figures for a subset of its rows. The result may include extra rows.
    """
    if context.staleness is None:
        return compute(wanted)
    dates = context.calendar.dates[np.unique(wanted["day"])].tolist()
    versions = {
        day: hashlib.sha256(f"{version}{also_depends_on!r}".encode()).hexdigest()[:16]
        for day, version in context.staleness.full_versions(invalidated_with, dates).items()
    }
    cached, keys = context.read.look_backs.find(kind, versions), list(wanted.columns)
    if len(cached):
        wanted = wanted.merge(cached[keys].drop_duplicates(), how="left_anti")
    if not len(wanted) or not len(fresh := compute(wanted)):
        return cached
    context.read.look_backs.keep(kind, versions, fresh)
    return pd.concat([cached, fresh], ignore_index=True) if len(cached) else fresh
