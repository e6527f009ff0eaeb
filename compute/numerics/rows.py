"""Lays windows of one array side by side, as the rows of a matrix."""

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
    """The last `width` of each `values[start:stop]`, after `padding` where it has fewer."""
    rows = np.full((start.size, width), padding)
    _copy(np.array(values, float), np.array(start), np.array(stop), rows)
    return rows
