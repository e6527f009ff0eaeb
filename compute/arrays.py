"""The array types that modules pass to each other, and basic operations on tables of arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = dict[str, NDArray[Any]]
"""A table, as a dict from column names to arrays of equal length."""

DAYS_PER_YEAR = 250


def plain(values: ArrayLike) -> Floats:
    """Return a scalar as a number and anything else as an array, as public functions do."""
    return np.asarray(values)[()]


def pick(columns: Columns, rows: slice | Mask | Ints) -> Columns:
    """Return the selected rows of a table."""
    return {name: values[rows] for name, values in columns.items()}


def joined(parts: list[Columns]) -> Columns:
    """Concatenate the rows of several tables that have the same columns."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
