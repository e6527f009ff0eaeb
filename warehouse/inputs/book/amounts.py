"""Looks for a second column in a portfolio file that could be the amount owed.

Each column is classified by the words of its header. Its values then show whether choosing it would
change the exposure.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto

import numpy as np
import pandas as pd

from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.findings import Finding, Kind
from warehouse.inputs.labels import header_words
from warehouse.inputs.numbers import rough_number
from warehouse.inputs.parts import Part
from warehouse.units import Unit, unit_at_end


class _Meaning(Enum):
    """The kind of number that a header describes. If several kinds match, the first is used."""

    IN_OWN_CURRENCY = auto()
    SOMETHING_ELSE = auto()
    OWED = auto()
    HELD = auto()
    SOME_AMOUNT = auto()
    UNKNOWN = auto()


_WORDS = {
    _Meaning.IN_OWN_CURRENCY: "local lcy fcy native ccy currency",
    _Meaning.SOMETHING_ELSE: "original orig initial opening beginning previous prior prev last "
    "approved sanctioned granted disbursed committed commitment limit market fair cost book "
    "carrying price weight accrued accrual interest collateral secured unsecured guarantee "
    "guaranteed fee fees payment instalment installment repayment repaid paid provision allowance "
    "ecl rwa ead income revenue sales rate yield spread margin duration term tenor months days "
    "years year life score rating pd id no number code ref zip undrawn unused unfunded available "
    "overdue arrears past pct % ratio ltv gain loss pnl mv nav issue issued average avg factor fx "
    "date stage",
    _Meaning.OWED: "outstanding outstandings os drawn unpaid remaining current upb utilised "
    "utilized utilisation utilization closing ending owed balance bal saldo restschuld encours",
    _Meaning.HELD: "par face nominal holding holdings position quantity qty shares units",
    _Meaning.SOME_AMOUNT: "principal amount amt notional exposure",
}
_CONVERTED = {"base", "reporting", "equivalent", "equiv", "eq", "functional", "fund", "portfolio"}
_MIN_SHARE_OF_ROWS, _ROUNDING = 0.9, 0.02


def _meaning(label: str) -> _Meaning:
    words = set(header_words(label))
    fitting = [meaning for meaning, some in _WORDS.items() if words & set(some.split())]
    if fitting[:1] == [_Meaning.IN_OWN_CURRENCY]:
        # "Amount in original currency" is an amount owed, but "Market value (local)" is not.
        is_other = words - {"original", "orig"} & set(_WORDS[_Meaning.SOMETHING_ELSE].split())
        return _Meaning.SOMETHING_ELSE if is_other else fitting[0]
    return next(iter(fitting), _Meaning.UNKNOWN)


def is_amount_owed(label: str) -> bool:
    """Return whether a header describes an outstanding balance."""
    return _meaning(label) is _Meaning.OWED


def may_be_the_amount(part: Part, position: int) -> bool:
    """Return whether an unread column is numeric and its header could mean the amount owed."""
    values = part.values(position)
    numbers = sum(not math.isnan(rough_number(values, i)) for i in range(len(values)))
    has_numbers = 2 * numbers > len(values)
    return has_numbers and _meaning(part.layout.header[position]) is not _Meaning.SOMETHING_ELSE


def rival_amounts(sheet: Sheet, rivals: list[int]) -> Iterator[Finding]:
    """Yield a finding for the first of the unread `rivals` that would give a different exposure."""
    layout = sheet.part.layout
    if sheet.is_declared("face_value"):
        return
    chosen = np.array(sheet.rows["face_value"].to_numpy(), float)
    own_unit = layout.unit("face_value")
    for i in rivals:
        words = header_words(layout.header[i])
        unit = unit_at_end(words)
        other = sheet.numbers(i, unit.power or own_unit.power)
        both = np.isfinite(chosen) & np.isfinite(other)
        if np.allclose(chosen[both], other[both], rtol=1e-4, atol=0):
            continue
        meaning, is_converted = _meaning(layout.header[i]), unit.currency or _CONVERTED & set(words)
        is_either_converted = is_converted or own_unit.currency
        if is_either_converted and _is_a_conversion(sheet, chosen, other, unit, own_unit):
            continue
        is_converted_amount = is_converted and meaning is not _Meaning.UNKNOWN
        if is_converted_amount or _competes(sheet, meaning, chosen[both], other[both]):
            detail = (
                f"Either {sheet.title('face_value')} or {layout.title(i)} could be the amount "
                f"owed. They add up to {np.nansum(chosen):,.2f} and {np.nansum(other):,.2f}. "
                "Declare the right one."
            )
            better = i if meaning is not _Meaning.UNKNOWN else layout.positions["face_value"]
            yield sheet.blocking_finding(
                Kind.AMOUNT, detail, {"columns.face_value": layout.label(better)}
            )
            return


def _is_a_conversion(sheet: Sheet, chosen: np.ndarray, other: np.ndarray, *units: Unit) -> bool:
    """Return whether two columns differ only by one exchange rate for each currency in the file."""
    if "currency" not in sheet.part.layout.positions:
        return False
    with np.errstate(all="ignore"):
        ratios = pd.Series(np.log(other / chosen)).replace([np.inf, -np.inf], np.nan)
    by_currency = ratios.groupby(np.asarray(sheet.rows["currency"].to_pandas()))
    lowest, highest = by_currency.min(), by_currency.max()
    stated = highest[highest.index.isin([unit.currency for unit in units])]
    return not ((highest - lowest > _ROUNDING).any() or (stated.abs() > _ROUNDING).any())


def _competes(sheet: Sheet, rival: _Meaning, chosen: np.ndarray, other: np.ndarray) -> bool:
    """Return whether a column whose values differ from the chosen one could be the amount owed."""
    layout = sheet.part.layout
    label = layout.header[layout.positions["face_value"]]
    with np.errstate(all="ignore"):
        ratio = (other / chosen)[chosen > 0]
    if not ratio.size:
        return rival is not _Meaning.UNKNOWN
    if rival is _Meaning.HELD and ratio[0] < 0.05 and np.allclose(ratio, ratio[0], rtol=1e-6):
        return False  # the number of bonds of one denomination
    if rival in (_Meaning.IN_OWN_CURRENCY, _Meaning.OWED, _Meaning.HELD):
        return True
    # A loan's balance is at most the amount lent, and equals it while the loan is new.
    is_a_balance = (
        np.mean((ratio >= 0) & (ratio <= 1.25)) >= _MIN_SHARE_OF_ROWS and ratio.mean() >= 0.1
    )
    match _meaning(label):
        case _Meaning.OWED:
            return rival is _Meaning.SOME_AMOUNT and np.mean(ratio >= 1 - 1e-6) < _MIN_SHARE_OF_ROWS
        case _Meaning.HELD:
            is_ours = label.strip() == "face_value"
            return not is_ours and bool((ratio <= 1).all() and (ratio == 1).any()) and is_a_balance
        case _:
            return rival is _Meaning.SOME_AMOUNT or bool(is_a_balance)
