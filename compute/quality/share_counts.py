"""Keeps the market cap correct between a split and the first filing that reflects it.

Unless the settings say otherwise, share counts are assumed to be on the same basis as the closes:
as filed if the closes are as traded, and split-adjusted if the closes are adjusted. The first
filing after a split shows whether that assumption was right.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Literal

import numpy as np

from compute.arrays import Floats
from compute.quality.corporate_actions import NEAR_DAYS, SMALL_SPLIT, Split
from compute.quality.findings import SHARES, Action, Fault, Finding
from compute.quality.quotes import Quotes

Basis = Literal["as_closes", "as_filed", "adjusted"]
_LEAD = 60
"""The number of prices by which a filing may reflect a split before it takes effect."""


class ShareCounts:
    """Computes the factors that put share counts on the same split basis as the closes.

    `shares` is the share count known on each row, and `period_end` is the end of that count's
    period.
    """

    def __init__(self, quotes: Quotes, shares: Floats, period_end: Floats) -> None:
        self._quotes, self._shares, self._period_end = quotes, shares, period_end
        self.factor = np.ones(shares.size)
        """The factor that puts each row's share count on the same basis as its close."""
        self.explained: set[int] = set()
        """The rows on which the count changes because of a known split."""

    def follow(self, splits: list[Split], configured: Basis) -> Iterator[Finding]:
        """Set `factor` for the `splits`, and yield a finding wherever the basis matters."""
        learned: dict[int, tuple[int, Basis]] = {}
        for split, following in zip_longest(splits, splits[1:]):
            if configured != "as_closes" and following and _shows_late(split, following):
                continue
            series = int(self._quotes.series[split.row])
            since, basis = learned.get(series, (0, configured))
            basis = basis if since <= split.known else configured
            jump, settled = self._new_count(split)
            if jump is not None and jump >= split.known:
                self.explained.add(jump)
            end = min(settled, settled if jump is None else jump)
            is_filed = basis == "as_filed" or (basis == "as_closes" and split.is_shown)
            is_declared = configured != "as_closes" and split.is_listed
            start = self._quotes.rows_of(series).start
            if is_filed:
                first = start if is_declared and not split.is_shown else split.known
                yield from self._scale(range(first, end), split, split.ratio, basis)
            elif is_declared and split.is_shown:
                yield from self._scale(range(start, split.row), split, 1 / split.ratio, basis)
            if basis == "as_closes" and (found := self._contradiction(split, jump, settled)):
                learned[series] = found[0], "adjusted" if split.is_shown else "as_filed"
                yield found[1]

    def _new_count(self, split: Split) -> tuple[int | None, int]:
        """Return the row where the count reflects the split, and the first post-split filing's row.

        The former is None if the count never jumps by about the split's ratio.
        """
        rows = self._quotes.rows_of(self._quotes.series[split.row])
        later = np.flatnonzero(
            self._period_end[split.known : rows.stop] >= self._quotes.date[split.row]
        )
        settled = split.known + int(later[0]) if later.size else rows.stop
        first, size = max(split.row - _LEAD, rows.start + 1), np.log(split.ratio)
        if abs(size) < SMALL_SPLIT:
            first = split.row
        changes = np.diff(np.log(self._shares[first - 1 : min(settled + 1, rows.stop)]))
        jumps = np.flatnonzero(np.abs(changes - size) < abs(size) / 2)
        return first + int(jumps[0]) if jumps.size else None, settled

    def _scale(self, rows: range, split: Split, factor: float, basis: Basis) -> Iterator[Finding]:
        span = slice(rows.start, max(rows.start, rows.stop))
        counted = ~np.isnan(self._shares[span]) & ~(self._quotes.given_cap[span] > 0.0)
        self.factor[span] *= np.where(counted, factor, 1.0)
        if counted.any():
            row = rows.start + int(counted.argmax())
            detail = f"The share count is multiplied by {factor:.4g} for a split, to fit the close."
            if basis == "as_closes":
                detail += ' If it is adjusted already, set quality.share_counts = "adjusted".'
            finding = self._quotes.finding(
                row, row, Fault.SPLIT, Action.MARKET_CAP_CONVERTED, detail
            )
            yield finding._replace(field=SHARES)

    def _contradiction(
        self, split: Split, jump: int | None, settled: int
    ) -> tuple[int, Finding] | None:
        """Return the row and finding where the counts prove not to be on the closes' basis."""
        quotes, size = self._quotes, np.log(split.ratio)
        rows = quotes.rows_of(quotes.series[split.row])
        if split.is_shown and jump is None and settled < rows.stop:
            row, factor, basis = settled, 1 / split.ratio, "adjusted"
            is_clear = abs(np.log(self._shares[row] / self._shares[split.row - 1])) < abs(size) / 4
            mismatch_text = "are adjusted for it, and the closes are not"
        elif not split.is_shown and jump is not None:
            row, factor, basis = jump, split.ratio, "as_filed"
            is_clear = abs(np.log(self._shares[row] / self._shares[row - 1]) - size) < abs(size) / 4
            # The closes may still show the split a few days after its listed date.
            is_clear &= (np.abs(quotes.move[split.row : row + 1]) < abs(size) / 2).all()
            mismatch_text = "are not adjusted for it, and the closes are"
        else:
            return None
        if not is_clear or abs(size) < SMALL_SPLIT or quotes.given_cap[row] > 0.0:
            return None
        detail = (
            f"After a split of {split.ratio:.4g} for 1, the share counts {mismatch_text}. "
            f"Earlier market caps were {1 / factor:.4g} times the true ones: "
            f'set quality.share_counts = "{basis}".'
        )
        known = max(row, split.known)
        finding = quotes.finding(
            known, row, Fault.SHARE_BASIS, Action.EARLIER_CAPS_RESCALED, detail
        )
        return known, finding._replace(field=SHARES, factor=float(factor))


def _shows_late(split: Split, following: Split) -> bool:
    """Return whether two splits are one event that the closes show a few days after its listing."""
    is_near = following.ratio == split.ratio and 0 < following.row - split.row <= NEAR_DAYS
    return is_near and following.is_shown and not split.is_shown
