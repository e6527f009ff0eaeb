"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = dict[str, NDArray[Any]]
"""Named arrays of one length: a table."""

DAYS_PER_YEAR = 250


def plain(values: ArrayLike) -> Floats:
    """What a public function returns: an array for arrays, and a number for a number."""
    return np.asarray(values)[()]


def pick(columns: Columns, rows: slice | Mask | Ints) -> Columns:
    """Some rows of a table."""
    return {name: values[rows] for name, values in columns.items()}


def joined(parts: list[Columns]) -> Columns:
    """The rows of several tables with the same columns, one after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
