"""The layout of a file: where its header is, and which column holds what."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from warehouse.inputs.labels import simplified
from warehouse.units import Unit


@dataclass(frozen=True)
class Layout:
    """The location of a table's header and columns in a grid."""

    row: int
    """The index of the header in the grid's `head`."""
    header: Sequence[str]
    positions: dict[str, int]
    units: dict[str, Unit] = field(default_factory=dict)
    ids: dict[int, str] = field(default_factory=dict)
    """For a wide sheet, the id of each column of values, by column index."""
    named_after_file: str = ""
    """The id of every row, if the file has no id column."""
    only_rows: tuple[int, frozenset[str]] | None = None
    """A row filter: a column index, and the values that a row must have there to be read."""
    divisors: dict[str, int] = field(default_factory=dict)
    """For a ratio that is given in two columns, the index of the denominator's column."""

    def read(self) -> set[int]:
        """Return the indices of the columns that are read or used to filter rows."""
        selecting = self.only_rows[:1] if self.only_rows else ()
        return {*self.positions.values(), *self.ids, *self.divisors.values(), *selecting}

    def unread(self) -> list[int]:
        """Return the indices of the columns that are not used."""
        read = self.read()
        return [i for i in range(len(self.header)) if i not in read]

    def unit(self, name: str) -> Unit:
        """Return the unit of a column's numbers, or an empty `Unit` if none is stated."""
        return self.units.get(name, Unit())

    def label(self, position: int) -> str | int:
        """Return a column's name for a declaration: its header if that is unique, or else its
        number.
        """
        text = self.header[position].strip()
        is_unique = sum(simplified(cell) == simplified(text) for cell in self.header) == 1
        return text if is_unique and simplified(text) else position + 1

    def title(self, position: int) -> str:
        """Return a column's name for a message."""
        text = " ".join(self.header[position].split())[:60]
        return repr(text) if text else f"column {position + 1}"

    def describe(self) -> list[str]:
        """Return notes on how the header was interpreted, omitting what is obvious."""
        notes = [
            f"{self.header[i].strip()!r} as {name}"
            for name, i in self.positions.items()
            if simplified(self.header[i]) != simplified(name)
        ]
        notes += [f"{name} times 1e{unit.power}" for name, unit in self.units.items() if unit.power]
        if self.ids:
            some = ", ".join(repr(name[:40]) for name in list(self.ids.values())[:3])
            notes.append(f"a column for each of {len(self.ids):,} ids, such as {some}")
        if self.only_rows:
            place, values = self.only_rows
            notes.append(f"only rows whose {self.header[place]!r} is {' or '.join(sorted(values))}")
        if self.named_after_file:
            notes.append("the id is the file's name")
        ignored = [self.header[i].strip()[:40] for i in self.unread()]
        if ignored := [repr(cell) for cell in ignored if cell]:
            more = f" and {len(ignored) - 12:,} more" if len(ignored) > 12 else ""
            notes.append(f"ignored {', '.join(ignored[:12])}{more}")
        return notes
