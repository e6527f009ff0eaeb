"""A titled table that can be printed in the terminal or shown on a page."""

from collections.abc import Sequence
from dataclasses import dataclass

from orchestration.output.terminal import print_table, print_text


@dataclass(frozen=True)
class Section:
    """A table with notes below it."""

    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    notes: Sequence[str] = ()
    numeric: Sequence[int] = ()
    """The places of the columns that a page aligns to the right."""

    def print(self) -> None:
        """Print the section in the terminal."""
        print(f"\n{self.title}\n")
        if self.rows:
            print_table(self.header, self.rows)
        if self.rows and self.notes:
            print()
        for note in self.notes:
            print_text(note)
