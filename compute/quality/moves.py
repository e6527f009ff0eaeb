"""Distinguishes wrong quotes and unapplied splits from real crashes.

On the day of a fall, a data error looks the same as a crash, and hiding a crash is the worse
mistake. So a fall is accepted until later closes or the share count disprove it. An extreme rise is
treated as suspect immediately.

A finding dated d must be the same as it would be if the input ended on d. So a later close may add
a finding that reverses an earlier one, but it never suppresses the earlier finding.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from compute.arrays import Floats, Mask
from compute.quality.corporate_actions import CorporateActions, simple_ratio
from compute.quality.findings import Action, Fault, Finding
from compute.quality.quotes import Quotes

# Thresholds for the size of a move, as logarithms of the ratio of closes.
_NOTABLE, _WIDE, _LARGE, _NEVER_NOISE, _JUMP, _IMPLAUSIBLE = np.log([1.25, 1.8, 2, 3.5, 5, 20])
_USUAL_DAYS = 20
_QUOTE_DAYS = 3
"""The largest number of consecutive closes that can be dropped as one wrong quote."""
_SHARES_LEAD, _SHARES_LAG, _YEAR = 60, 130, 250
"""The number of prices by which the change in the share count may precede or follow a split."""


class Moves:
    """Classifies the large price moves of a batch of series.

    `shares` is the share count known on each row, or NaN. The steps of the stated corporate
    `actions` are subtracted from the moves first. `explained` holds the rows on which a known split
    changes the share count, so that those changes are not used as evidence of another split.
    """

    def __init__(
        self,
        quotes: Quotes,
        shares: Floats,
        max_gap: int,
        actions: CorporateActions,
        explained: set[int],
    ) -> None:
        self._quotes, self._shares, self._level = quotes, shares, np.log(quotes.close)
        self._move, self._listed_later = quotes.move - actions.steps, actions.listed_later
        stepped = np.flatnonzero(actions.steps).tolist()
        for row in stepped:
            self._level[row : quotes.rows_of(quotes.series[row]).stop] -= actions.steps[row]
        self._is_daily = quotes.follows & (np.diff(quotes.day, prepend=0) <= max_gap + 1)
        self._explained_on: dict[int, int] = {}
        """For each row within a wrong quote or at its end: the row on which the quote reverts."""
        self._claimed = {*stepped, *explained}

    @cached_property
    def _share_move(self) -> Floats:
        change = np.nan_to_num(np.diff(np.log(self._shares), prepend=np.nan))
        return np.where(self._quotes.follows, change, 0.0)

    def findings(self, skipped: Mask) -> Iterator[Finding]:
        """Yield the findings for every row that is not `skipped`."""
        notable = np.abs(self._move) >= _NOTABLE
        for row in np.flatnonzero(notable & ~skipped).tolist():
            rows = self._quotes.rows_of(self._quotes.series[row])
            if (explained_on := self._explained_on.get(row)) is None:
                yield from self._classify(row, rows)
            elif explained_on > row:
                # Until that day, this close was not known to be part of a wrong quote.
                meanwhile = list(self._classify(row, range(rows.start, explained_on)))
                yield from meanwhile
                yield from self._retractions(meanwhile, row, explained_on)

    def _classify(self, row: int, rows: range) -> Iterator[Finding]:
        """Yield the findings about one move, using only the given `rows` of its series."""
        quotes, move = self._quotes, self._move[row]
        move_text = f"The close went from {quotes.close[row - 1]:g} to {quotes.close[row]:g}"
        if not self._is_daily[row]:
            move_text += f" after {quotes.day[row] - quotes.day[row - 1] - 1:,} days without one"
        if row - 1 == rows.start and abs(move) >= _NEVER_NOISE:
            detail = f"{move_text}, directly after the first close."
            yield quotes.finding(row, row - 1, Fault.WRONG_QUOTE, Action.PRICE_DROPPED, detail)
            return
        usual = np.median(np.abs(self._move[max(row - _USUAL_DAYS, rows.start + 1) : row + 1]))
        unusual = np.inf if abs(move) >= _NEVER_NOISE else abs(move) / max(usual, 1e-9)
        reversal = self._reversal_row(row, rows) if unusual >= 12 else None
        wait = _YEAR if move >= _IMPLAUSIBLE else _SHARES_LAG
        split = self._find_split(
            row, range(rows.start, min(reversal or rows.stop, row + wait)), unusual
        )

        is_suspect = not (split and split[0] == row)
        has_cap = is_suspect and move >= _JUMP and not np.isnan(self._shares[row])
        if is_suspect:
            yield from self._same_day_findings(row, rows, move_text, has_cap, reversal, unusual)
        if split:
            known, factor, evidence = split
            yield self._rescaled(
                known, row, Fault.UNAPPLIED_SPLIT, factor, f"{move_text}, and {evidence}."
            )
            # Once the share count has shown a split, only a prompt reversal means a wrong quote.
            reversal = reversal if reversal and reversal <= row + _QUOTE_DAYS else None
        if reversal:
            yield from self._wrong_quote_findings(
                row, reversal, move_text, was_rescaled=move >= _JUMP or bool(split)
            )
        end = min(split[0] if split else rows.stop, reversal or rows.stop, row + wait)
        if has_cap and end < rows.stop:
            detail = "The share count is assumed to match the close again."
            yield self._cap_finding(end, row, Action.MARKET_CAP_RESTORED, detail)
            if not split and reversal != end and move < _IMPLAUSIBLE:
                detail = f"{move_text}, and no share count has shown a split: the rise counts."
                yield self._rescaled(end, row, Fault.LARGE_MOVE, 1.0, detail)

    def _same_day_findings(
        self,
        row: int,
        rows: range,
        move_text: str,
        has_cap: bool,
        reversal: int | None,
        unusual: float,
    ) -> Iterator[Finding]:
        quotes, move = self._quotes, self._move[row]
        if move >= _JUMP:
            detail = f"{move_text}, which looks like a reverse split or a wrong quote."
            yield self._rescaled(row, row, Fault.PRICE_JUMP, np.exp(move), detail)
            if has_cap:
                detail = "The share count may be from before a reverse split."
                yield self._cap_finding(row, row, Action.MARKET_CAP_WITHHELD, detail)
        elif move <= -_IMPLAUSIBLE:
            detail = f"{move_text}. The move is used once the next close confirms it."
            yield quotes.finding(row, row, Fault.PRICE_JUMP, Action.PRICE_DROPPED, detail)
            if row + 1 < rows.stop and reversal != row + 1:
                detail = f"{move_text}, and has stayed down."
                if abs(move + np.log(100.0)) < 0.1:
                    detail += " If that is a change of unit, give the prices a currency column."
                yield quotes.finding(row + 1, row, Fault.LARGE_MOVE, Action.PRICE_RESTORED, detail)
        elif unusual >= 12 and (ratio := _apparent_split_ratio(move)):
            detail = (
                f"{move_text}, as in a split of {ratio:.3g} for 1. The move is used, unless it "
                "reverts, "
                "the share count shows a split, or the table splits lists one."
            )
            finding = quotes.finding(row, row, Fault.LARGE_MOVE, Action.NOTED, detail)
            yield finding._replace(factor=ratio)
        elif abs(move) >= _LARGE - 0.05:
            detail = (
                f"{move_text}. The move is used, unless it reverts or the share count shows a "
                "split."
            )
            yield quotes.finding(row, row, Fault.LARGE_MOVE, Action.NOTED, detail)

    def _reversal_row(self, row: int, rows: range) -> int | None:
        """Return the first row on which a move is reversed in a single jump, or None."""
        move, level, found = self._move[row], self._level, []
        near = min((0.15 if abs(move) >= _NEVER_NOISE else 0.1) * abs(move), 0.4)
        for later in range(row + 1, rows.stop)[: _QUOTE_DAYS if abs(move) >= _WIDE else 1]:
            if not self._is_daily[later]:
                break
            if abs(level[later] - level[row - 1]) <= near:
                found.append(later)
            if abs(level[later] - level[row]) > 0.25 * abs(move):
                break
        if abs(move) >= _JUMP:
            undone = np.abs(self._move[row + 1 : min(row + _YEAR, rows.stop)] + move) <= near
            found += (row + 1 + np.flatnonzero(undone)).tolist()
        return min(found, default=None)

    def _wrong_quote_findings(
        self, row: int, reversal: int, move_text: str, was_rescaled: bool
    ) -> Iterator[Finding]:
        quotes, fault = self._quotes, Fault.WRONG_QUOTE
        detail = f"{move_text}, and then back to {quotes.close[reversal]:g}."
        self._explained_on[reversal] = reversal
        if reversal > row + _QUOTE_DAYS:
            # A longer run is in another unit. Its returns are valid, so it is rescaled, not
            # dropped.
            yield self._rescaled(reversal, row, fault, np.exp(self._move[row]), detail)
            yield self._rescaled(reversal, reversal, fault, np.exp(self._move[reversal]), detail)
            return
        for wrong in range(row, reversal):
            self._explained_on[wrong] = min(reversal, self._explained_on.get(wrong, reversal))
            yield quotes.finding(reversal, wrong, fault, Action.PRICE_DROPPED, detail)
        if was_rescaled:
            yield self._rescaled(reversal, row, fault, 1.0, detail)

    def _retractions(self, findings: list[Finding], row: int, known: int) -> Iterator[Finding]:
        """Reverse the effects of `findings` about a close that turned out to be a wrong quote."""
        detail = f"The close of {self._quotes.close[row]:g} was part of a wrong quote."
        factors = [one.factor for one in findings if one.action is Action.HISTORY_RESCALED]
        if factors and factors[-1] != 1.0:
            yield self._rescaled(known, row, Fault.WRONG_QUOTE, 1.0, detail)
        actions = [one.action for one in findings]
        if actions.count(Action.MARKET_CAP_WITHHELD) > actions.count(Action.MARKET_CAP_RESTORED):
            yield self._cap_finding(known, row, Action.MARKET_CAP_RESTORED, detail)

    def _find_split(self, row: int, rows: range, unusual: float) -> tuple[int, float, str] | None:
        """Look for a change in the share count, or a listed split, that explains a move.

        Return the row on which the split became known, the factor by which it moved the close, and
        a description of the evidence. Return None if there is no such evidence.
        """
        move, (listed_on, listed) = self._move[row], self._listed_later.get(row, (rows.stop, 0.0))
        # Distressed issuers often raise capital and then crash, so only a recent change in the
        # share count can explain a fall.
        first = max(row - (_SHARES_LEAD if move > 0.0 else _SHARES_LEAD // 6), rows.start)
        for at in first + np.flatnonzero(
            self._share_move[first : min(listed_on, rows.stop)] * move < -0.04
        ):
            change = self._share_move[at]
            size = np.exp(abs(change))
            ratio = np.round(2.0 * size) / 2.0 if size < 3.0 else np.round(size)
            # A share issue may follow a crash, but is unlikely to match a split ratio exactly.
            is_exact = abs(size / ratio - 1.0) <= min(0.02 * (ratio - 1.0), 0.03)
            is_exact &= abs(move + change) <= 0.03 + 0.06 * abs(move)
            is_exact &= at == row or unusual >= 6
            if at not in self._claimed and (
                is_exact or (move >= _JUMP and abs(move + change) <= 0.3 * move)
            ):
                self._claimed.add(int(at))
                factor = ratio ** np.sign(move) if is_exact else np.exp(move)
                evidence = f"the share count by a factor of {np.exp(change):.4g}"
                return max(int(at), row), float(factor), evidence
        if listed_on < rows.stop:
            return listed_on, 1.0 / listed, f"a split of {listed:.4g} for 1 is listed days later"
        return None

    def _rescaled(self, known: int, row: int, fault: Fault, factor: float, detail: str) -> Finding:
        finding = self._quotes.finding(known, row, fault, Action.HISTORY_RESCALED, detail)
        return finding._replace(factor=float(np.clip(factor, 1e-300, 1e300)))

    def _cap_finding(self, known: int, row: int, action: Action, detail: str) -> Finding:
        finding = self._quotes.finding(known, row, Fault.PRICE_JUMP, action, detail)
        return finding._replace(field="market_cap")


def _apparent_split_ratio(move: float) -> float | None:
    """Return the common split ratio that a fall is close to, or None."""
    ratio = simple_ratio(-move, 0.06) if move < 0.0 else None
    if ratio == 1.5:
        return simple_ratio(-move, 0.02)
    return ratio if ratio in (2.0, 3.0, 4.0, 5.0, 10.0) else None
