"""Handles closes in a minor unit such as pence, agorot or cents.

The unit may be stated in the input, may have to be inferred, or may change from one day to the
next.
"""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Floats, Mask
from compute.quality.currencies import Currencies
from compute.quality.findings import Action, Fault, Finding
from compute.quality.quotes import Quotes

_MINOR = 0.01
_SWITCH_TOLERANCE = 0.1
"""The largest log distance from a 100-fold move that can still be a change of unit."""
_PLAUSIBLE, _IMPLAUSIBLE = 8.0, 30.0
"""Thresholds for the market cap divided by book equity. A typical ratio is 2, which closes in a
minor unit turn into 200.
"""
_ADVICE = "A currency column, the issuer's price_currency or quality.price_currency settles it."


class MinorUnits:
    """Determines the unit of each close.

    `steps` is the part of each move that is not a return, and changes of unit are added to it in
    place. `size` is the market cap divided by book equity, assuming that the close is in the major
    unit, or NaN if unknown. `in_close_unit` marks the rows whose market cap is in the same unit as
    the close.
    """

    def __init__(
        self,
        quotes: Quotes,
        currencies: Currencies,
        steps: Floats,
        size: Floats,
        in_close_unit: Mask,
    ) -> None:
        self._quotes, self._currencies, self._steps = quotes, currencies, steps
        self._size, self._in_close_unit = size, in_close_unit
        self.worth = currencies.worth(quotes.currency)
        """The value of one unit of each close in the major currency."""

    def findings(self, trusted: Mask) -> Iterator[Finding]:
        """Set `worth` and yield the findings. For `trusted` series, only stated units are used."""
        quotes = self._quotes
        changes = quotes.follows & (np.diff(quotes.currency, prepend=0) != 0)
        is_minor = np.array(
            [one.has_minor_quotes or one.worth != 1 for one in self._currencies.known]
        )
        for series in np.unique(
            quotes.series[changes | (is_minor[quotes.currency] & ~quotes.follows)]
        ):
            yield from self._of_series(quotes.rows_of(series), bool(trusted[series]))

    def _of_series(self, rows: range, is_trusted: bool) -> Iterator[Finding]:
        quotes, series_rows = self._quotes, slice(rows.start, rows.stop)
        moves = quotes.move[series_rows] - self._steps[series_rows]
        relabelled = np.diff(quotes.currency[series_rows], prepend=-1) != 0
        hundredfold = np.abs(np.abs(moves) + np.log(_MINOR)) < _SWITCH_TOLERANCE
        is_sized = ~np.isnan(self._size[series_rows])
        first_sized = is_sized & (np.cumsum(is_sized) == 1)
        worth: float | None = None
        is_withheld = False
        for i in np.flatnonzero(relabelled | hundredfold | first_sized).tolist():
            row, before = rows.start + i, worth
            currency = self._currencies.known[quotes.currency[row]]
            may_guess = currency.has_minor_quotes and not is_trusted
            if (
                relabelled[i]
                and may_guess
                and not currency.is_stated
                and i
                and not quotes.currency[row - 1]
            ):
                worth = None
            elif relabelled[i] and (currency.is_stated or not may_guess):
                worth = currency.worth
                yield from self._currency_change(row, moves[i], before)
            elif hundredfold[i] and may_guess and worth != (new := _MINOR if moves[i] > 0 else 1.0):
                worth = new
                detail = (
                    f"{self._describe_move(row)}, which is treated as a change of unit. {_ADVICE}"
                )
                yield self._adjusted(row, np.sign(moves[i]) * -np.log(_MINOR), detail)
            if is_withheld and worth is not None:
                is_withheld = False
                yield self._cap_finding(row, Action.MARKET_CAP_RESTORED, "The unit is now clear.")
            if first_sized[i] and (may_guess or currency.worth != 1.0):
                worth, finding = self._infer_unit(row, worth)
                is_withheld = worth is None
                yield from filter(None, [finding])
            self.worth[row : rows.stop] = worth or 1.0

    def _currency_change(self, row: int, move: float, before: float | None) -> Iterator[Finding]:
        """Where the stated currency changes, remove the move that this explains from the return."""
        quotes = self._quotes
        if not quotes.follows[row]:
            return
        old, new = (self._currencies.known[number] for number in quotes.currency[row - 1 : row + 1])
        if old.codes and new.codes and old.codes.isdisjoint(new.codes):
            pair = quotes.currency[[row - 1]], quotes.currency[[row]]
            rate, _ = self._currencies.convert(*pair, quotes.date[[row]])
            step = np.log(rate[0] * old.worth / new.worth)
            step = move if np.isnan(step) and old.is_stated else step
        else:
            step = np.log((before or (_MINOR if new.worth == 1.0 else 1.0)) / new.worth)
        if step and abs(move - step) < abs(move):
            detail = (
                f"{self._describe_move(row)}, and its currency from {old.name or 'none'} "
                f"to {new.name}."
            )
            yield self._adjusted(row, step, detail)

    def _infer_unit(self, row: int, worth: float | None) -> tuple[float | None, Finding | None]:
        """Return the unit and any finding, from the first market cap that has statements."""
        size, action = self._size[row], Action.NOTED
        if worth is None and not self._in_close_unit[row]:
            worth = 1.0
        if worth is None:
            evidence = (
                f"The closes state no unit. In the major one, the market cap is {size:.3g} times "
                "book equity"
            )
            worth = 1.0 if size <= _PLAUSIBLE else _MINOR if size >= _IMPLAUSIBLE else None
            verdict, action = {
                1.0: ("they are assumed to be in that unit", Action.NOTED),
                _MINOR: ("they are assumed to be in hundredths", Action.MARKET_CAP_CONVERTED),
                None: ("they may be in either", Action.MARKET_CAP_WITHHELD),
            }[worth]
            detail = f"{evidence}, so {verdict}. {_ADVICE}"
        elif worth != 1.0 and self._in_close_unit[row]:
            detail = (
                f"The closes are in a minor unit, so the market cap is multiplied by {worth:g}."
            )
            action = Action.MARKET_CAP_CONVERTED
        elif size >= _IMPLAUSIBLE:
            detail = (
                f"The market cap is {size:.3g} times book equity. Is it in a minor unit, although "
                "the input says otherwise?"
            )
        else:
            return worth, None
        return worth, self._cap_finding(row, action, detail)

    def _describe_move(self, row: int) -> str:
        return f"The close went from {self._quotes.close[row - 1]:g} to {self._quotes.close[row]:g}"

    def _adjusted(self, row: int, step: float, detail: str) -> Finding:
        self._steps[row] += step
        finding = self._quotes.finding(row, row, Fault.UNIT_SWITCH, Action.HISTORY_ADJUSTED, detail)
        return finding._replace(factor=float(np.exp(step)))

    def _cap_finding(self, row: int, action: Action, detail: str) -> Finding:
        finding = self._quotes.finding(row, row, Fault.MINOR_UNIT, action, detail)
        return finding._replace(field="market_cap")


def unstated_switches(
    quotes: Quotes, steps: Floats, size: Floats, may_infer: Mask
) -> Iterator[Finding]:
    """Find 100-fold falls, in any market, that turn an implausible market cap into a plausible one.

    Such a fall is a change of unit. A real crash starts from an ordinary market cap, so it would
    end far below book equity. The changes of unit are added to `steps` in place. `size` has the
    same meaning as in `MinorUnits`.
    """
    is_hundredfold = np.abs(quotes.move - steps - np.log(_MINOR)) < _SWITCH_TOLERANCE
    before = np.roll(size, 1)
    is_settled = (before >= _IMPLAUSIBLE) & (size <= _PLAUSIBLE) & (size < 2 * _MINOR * before)
    for row in np.flatnonzero(is_hundredfold & is_settled & may_infer & quotes.follows).tolist():
        # A wrong quote or a bubble starts from a plausible market cap. A series in a minor unit has
        # never had one.
        if np.nanmin(size[quotes.rows_of(quotes.series[row]).start : row]) <= _PLAUSIBLE:
            continue
        steps[row] += np.log(_MINOR)
        detail = (
            f"The close went from {quotes.close[row - 1]:g} to {quotes.close[row]:g}, and the "
            f"market cap from {before[row]:.3g} to {size[row]:.3g} times book equity. That is "
            "taken for a change of unit. If it is a crash, list the issuer in quality.trusted."
        )
        for action in (Action.HISTORY_ADJUSTED, Action.EARLIER_CAPS_RESCALED):
            finding = quotes.finding(row, row, Fault.UNIT_SWITCH, action, detail)
            field = "close" if action is Action.HISTORY_ADJUSTED else "market_cap"
            yield finding._replace(field=field, factor=_MINOR)
