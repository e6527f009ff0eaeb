"""Copies windows of one array into the rows of a matrix."""

import numpy as np

from compute.arrays import Floats, Ints
from compute.numerics.jit import entry_kernel


@entry_kernel
def _copy(values: Floats, start: Ints, stop: Ints, rows: Floats) -> None:
    for i in range(start.size):
        window = values[max(start[i], stop[i] - rows.shape[1]) : stop[i]]
        row = rows[i, rows.shape[1] - window.size :]
        for t in range(window.size):
            row[t] = window[t]


def as_rows(values: Floats, start: Ints, stop: Ints, width: int, padding: float) -> Floats:
    """Return the last `width` values of each `values[start:stop]` as the rows of a matrix.

    A shorter window is filled with `padding` on the left.
    """
    rows = np.full((start.size, width), padding)
    _copy(np.array(values, float), np.array(start), np.array(stop), rows)
    return rows
