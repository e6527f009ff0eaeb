"""Where a table stands in a file, and which column holds what."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from warehouse.inputs.labels import simplified
from warehouse.inputs.units import Unit


@dataclass(frozen=True)
class Layout:
    """Where a table stands in a grid."""

    row: int
    """The header's place among the first rows."""
    header: Sequence[str]
    positions: dict[str, int]
    units: dict[str, Unit] = field(default_factory=dict)
    ids: dict[int, str] = field(default_factory=dict)
    """For a wide sheet: the id that each column of values is for."""
    named_after_file: str = ""
    """The id of every row, where the file has no column for it."""
    only_rows: tuple[int, frozenset[str]] | None = None
    """A column, and the values in it of the rows that are read."""
    divisors: dict[str, int] = field(default_factory=dict)
    """For a ratio that takes two columns: the position of the second."""

    def read(self) -> set[int]:
        """The positions of the columns that are read, or that select the rows."""
        selecting = self.only_rows[:1] if self.only_rows else ()
        return {*self.positions.values(), *self.ids, *self.divisors.values(), *selecting}

    def unread(self) -> list[int]:
        """The positions of the other columns."""
        read = self.read()
        return [i for i in range(len(self.header)) if i not in read]

    def unit(self, name: str) -> Unit:
        """What a column's numbers are in. Where nothing states that, the unit is plain."""
        return self.units.get(name, Unit())

    def label(self, position: int) -> str | int:
        """What a declaration calls a column: its header if that is unique, or else its number."""
        text = self.header[position].strip()
        is_unique = sum(simplified(cell) == simplified(text) for cell in self.header) == 1
        return text if is_unique and simplified(text) else position + 1

    def title(self, position: int) -> str:
        """What a message calls a column."""
        text = " ".join(self.header[position].split())[:60]
        return repr(text) if text else f"column {position + 1}"

    def describe(self) -> list[str]:
        """What was made of the header, beyond the obvious."""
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
