"""Validates the arguments of public functions. Each error names the invalid argument."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Floats

_DATED = ("date", "datetime", "datetime64", "period")


class ArgumentError(ValueError):
    """An argument is invalid. The message is meant for the user, and needs no traceback."""


def numbers(name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Floats:
    """Return `values` as an array. Raise ArgumentError unless all are finite and within bounds."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} must be numbers") from None
    if not np.isfinite(array).all():
        raise ArgumentError(f"{name} must be finite")
    if (array < low).any() or (array > high).any():
        bounds = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        raise ArgumentError(f"{name} must be {bounds}")
    return array


def positive(name: str, values: ArrayLike) -> Floats:
    """Return `values` as an array. Raise ArgumentError unless all are finite and above zero."""
    array = numbers(name, values)
    if (array <= 0.0).any():
        raise ArgumentError(f"{name} must be positive")
    return array


def closing_prices(closes: ArrayLike, minimum: int) -> Floats:
    """Return `closes` as an array, after checking that it has at least `minimum` positive prices.

    The closes must be oldest first. That is checked if they have a pandas index of dates.
    """
    in_date_order(closes=closes)
    close = positive("closes", closes)
    series(minimum, closes=close)
    return close


def in_date_order(**columns: ArrayLike) -> None:
    """Raise ArgumentError unless the columns' dates are ascending, unique and the same in each.

    Columns without a pandas index of dates are not checked.
    """
    dated: dict[str, Any] = {}
    for name, values in columns.items():
        dates: Any = getattr(values, "index", None)
        if getattr(dates, "inferred_type", "") in _DATED:
            if not (dates.is_monotonic_increasing and dates.is_unique):
                raise ArgumentError(
                    f"{name} must be in the order of their dates, oldest first, and no date may "
                    "be repeated"
                )
            dated[name] = dates
    for (name, dates), (other, others) in pairwise(dated.items()):
        if not dates.equals(others):
            raise ArgumentError(f"{name} and {other} must have the same dates")


def whole(name: str, value: int, low: int, high: int) -> int:
    """Return `value` as an int. Raise ArgumentError unless it is an integer within bounds."""
    if not isinstance(value, int | np.integer) or not low <= value <= high:
        raise ArgumentError(f"{name} must be a whole number from {low:,} to {high:,}")
    return int(value)


def series(minimum: int, **columns: Floats) -> None:
    """Require one-dimensional arrays of one length, with at least `minimum` values."""
    shapes, names = {values.shape for values in columns.values()}, " and ".join(columns)
    if len(shapes) > 1:
        raise ArgumentError(f"{names} must have the same length")
    (shape,) = shapes
    if len(shape) != 1 or shape[0] < minimum:
        raise ArgumentError(f"{names} must be a list of at least {minimum:,} values")
