"""Keeps the stored fits of the pools that a correction has not changed.

A corrected price changes at most the pools of one ratio and of Altman's Z, so most fits stay valid.
To recognize them, each run records a digest of each pool on each day.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset
from compute.arrays import Columns, Ints
from compute.levy import Pool
from compute.version import CODE_VERSION


class StoredFits:
    """The stored rows of a table of fits. Create it before the context's days are deleted."""

    def __init__(self, context: AssetContext, asset: DailyAsset) -> None:
        self._context, self._kind = context, f"pool of {asset.name}"
        self._key = [name for name in asset.table.key if name != "date"]
        self._digests: list[tuple[str, Ints, Ints]] = []
        self._stored: dict[tuple[object, ...], pd.DataFrame] = {}
        self._stored_digests: dict[tuple[str, int], float] = {}
        dates, staleness = context.calendar.dates[context.days].tolist(), context.staleness
        if staleness and staleness.corrected_days(asset).issuperset(dates):
            rows = context.read.results.rows(asset.table, *context.span)
            self._stored = dict(iter(rows.groupby(self._key)))
            found = context.read.look_backs.find(self._kind, dict.fromkeys(dates, CODE_VERSION))
            keys = zip(
                found["subject"], context.calendar_days(found["day"].to_numpy()), strict=True
            )
            self._stored_digests = dict(zip(keys, found["value"], strict=True))

    def of(self, name: Mapping[str, object], pool: Pool, days: Ints) -> Columns | None:
        """Return the stored rows of a pool if it is unchanged on all of `days`, or else None."""
        key = tuple(name[column] for column in self._key)
        subject, digests = " / ".join(map(str, key)), pool.digests(days)
        self._digests.append((subject, days, digests))
        rows = self._stored.get(key)
        # The status of an empty pool may depend on other pools.
        if rows is None or len(rows) != days.size or not rows["n"].all():
            return None
        if [self._stored_digests.get((subject, day)) for day in days.tolist()] != digests.tolist():
            return None
        columns = {str(column): values.to_numpy() for column, values in rows.items()}
        return columns | {"date": days.astype("datetime64[D]")}

    def record_digests(self) -> None:
        """Record the digests of the pools that `of` has seen, in place of the earlier ones."""
        if self._context.staleness:
            subjects, days, digests = zip(*self._digests, strict=True)
            figures = {
                "subject": np.repeat(subjects, [each.size for each in days]),
                "date": np.concatenate(days).astype("datetime64[D]"),
                "value": np.concatenate(digests).astype(float),
            }
            look_backs = self._context.read.look_backs
            look_backs.replace_days(self._kind, CODE_VERSION, self._context.span, figures)
