"""Keeps issuers' rows in memory, so that the tables of a run need not each query them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from warehouse.store.execution import Arrays

_Ints = NDArray[np.int64]


@dataclass
class Room:
    """The memory that is left for some shelves."""

    free_bytes: float


@dataclass(frozen=True)
class _Block:
    rows: Arrays
    edges: _Ints
    """Where each issuer's rows begin, and the last one's end."""


class Shelf:
    """Rows by issuer. `read` gives those of some sorted ids, with their `series` in order.

    Once the room is used up, the rows of further issuers are read whenever they are asked for.
    """

    def __init__(self, read: Callable[[Sequence[str]], Arrays], room: Room) -> None:
        self._read, self._room = read, room
        self._blocks: list[_Block] = []
        self._places: dict[str, tuple[int, int]] = {}

    def put(self, ids: Sequence[str], rows: Arrays) -> None:
        """Keep what `read` would give, if there is room."""
        self._keep(ids, _as_block(len(ids), rows))

    def has(self, ids: Sequence[str]) -> bool:
        """Whether all their rows are here."""
        return all(name in self._places for name in ids)

    def take(self, ids: Sequence[str], within: tuple[str, int, int] | None = None) -> Arrays:
        """A copy of their rows, or of those `within` a column's lowest and highest value.

        That column must rise through each issuer's rows.
        """
        blocks, places = self._blocks, self._places
        if missing := [name for name in ids if name not in places]:
            block = _as_block(len(missing), self._read(missing))
            if not self._keep(missing, block):
                places = {name: places[name] for name in ids if name in places}
                places |= {name: (len(blocks), i) for i, name in enumerate(missing)}
                blocks = [*blocks, block]
        parts, counts = [], []
        for number, own in groupby((places[name] for name in ids), key=lambda place: place[0]):
            block, members = blocks[number], np.array([place[1] for place in own])
            start, stop = block.edges[members], block.edges[members + 1]
            if within:
                column = block.rows[within[0]]
                start = _first_above(column, start, stop, within[1] - 1)
                stop = _first_above(column, start, stop, within[2])
            counts.append(count := stop - start)
            index = np.arange(count.sum()) + (stop - count.cumsum()).repeat(count)
            parts.append({name: values[index] for name, values in block.rows.items()})
        rows = parts[0]
        if len(parts) > 1:
            rows = {name: np.concatenate([part[name] for part in parts]) for name in rows}
        return {"series": np.arange(len(ids)).repeat(np.concatenate(counts))} | rows

    def _keep(self, ids: Sequence[str], block: _Block) -> bool:
        size = sum(values.size * values.strides[0] for values in block.rows.values())
        if size > self._room.free_bytes:
            return False
        self._room.free_bytes -= size
        self._places |= {name: (len(self._blocks), i) for i, name in enumerate(ids)}
        self._blocks.append(block)
        return True


def _as_block(issuers: int, rows: Arrays) -> _Block:
    def slim(values: np.ndarray) -> np.ndarray:
        is_empty = values.dtype == float and np.isnan(values).all()
        return np.broadcast_to(np.nan, values.size) if is_empty else values

    columns = {name: slim(values) for name, values in rows.items() if name != "series"}
    return _Block(columns, np.searchsorted(rows["series"], np.arange(issuers + 1)))


def _first_above(column: np.ndarray, start: _Ints, stop: _Ints, value: int) -> _Ints:
    """A bisection of every range at once."""
    while (is_open := start < stop).any():
        middle = (start + stop) // 2
        is_above = column[np.where(is_open, middle, 0)] > value
        start = np.where(is_open & ~is_above, middle + 1, start)
        stop = np.where(is_open & is_above, middle, stop)
    return start
