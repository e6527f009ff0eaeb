"""Finds the header among a file's first rows, and maps its columns to those of the table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple

from warehouse.inputs.conventions import Conventions
from warehouse.inputs.files import stem, user_columns
from warehouse.inputs.findings import UnclearFileError
from warehouse.inputs.grids import Row
from warehouse.inputs.labels import is_date, simplified
from warehouse.inputs.layout import Layout
from warehouse.inputs.vendor_layouts import VENDOR_LAYOUTS
from warehouse.inputs.wide import are_open_high_low_close, field_names, wide_layout
from warehouse.registry import Column, Relation
from warehouse.registry.inputs import FUNDAMENTALS, INDICES, PRICES
from warehouse.units import Unit, read_unit, unit_at_end, words_of

NAMED_BY_OPTION = "./"
"""A prefix for the name of a file whose single id the caller knows, so it needs no id column."""

_STATEMENT_WORDS = re.compile(
    r"[_ -]*(?<![^\W_])(annual|quarterly|yearly|balance(.?sheets?)?|income|statements?|stmt|"
    r"financials?|fundamentals|cash.?flows?|data|export|all)(?![^\W_])[_ -]*",
    re.IGNORECASE,
)
_UNDECLARED = Conventions()


def series_columns(table: Relation) -> tuple[Column, Column, Column] | None:
    """Return the id, date and value columns of a time series table, or None for any other table.

    Only time series tables can have a wide layout.
    """
    required = [column for column in table.columns if column.required]
    if [column.type for column in required] != ["VARCHAR", "DATE", "DOUBLE"]:
        return None
    return required[0], required[1], required[2]


def id_column(table: Relation) -> Column | None:
    """Return the column that identifies a row's issuer, index, series or pair, if there is one."""
    first = table.columns[0]
    return first if first.name.endswith("_id") or first.name == "pair" else None


def has_complete_header(head: Sequence[Row], table: Relation) -> bool:
    """Return whether some row names every required column."""
    required = {column.name for column in table.columns if column.required}
    return any(required <= match_columns(cells, table).positions.keys() for _, cells in head)


def find_layout(
    name: str, head: Sequence[Row], table: Relation, conventions: Conventions = _UNDECLARED
) -> Layout | str:
    """Return the file's layout or, if none fits, an error text to append to the file's name."""
    headers = head[:1] if conventions.header_row else head
    required = [column.name for column in user_columns(table) if column.required]
    matches = []
    for row, (line, cells) in enumerate(headers):
        matches.append(match := match_columns(cells, table))
        if match.positions.keys() >= set(required) and not _is_title(head, row, match.positions):
            if match.twice:
                raise UnclearFileError(
                    f"{name}{_at(line)}: the column {match.twice!r} appears twice.",
                    {f"columns.{match.twice}": match.positions[match.twice] + 1},
                )
            return match.layout(row, cells)
    series, own_id = series_columns(table), _id_from_name(name, table)
    needed = required[1:] if own_id else required
    for row, ((line, cells), match) in enumerate(zip(headers, matches, strict=True)):
        # A file of statements must match more than its date, or any dated file would qualify.
        is_enough = len(match.positions) > (table.name == FUNDAMENTALS.name)
        if own_id and is_enough and match.positions.keys() >= set(needed):
            return match.layout(row, cells, own_id)
        if series and (wide := wide_layout(head, row, match.positions, series)):
            wanted_ids = {
                i: each for i, each in wide.ids.items() if simplified(each) not in table.ignored
            }
            wide = replace(wide, ids=wanted_ids)
            is_doubted = table.name in (PRICES.name, INDICES.name) and not conventions.wide
            fields = field_names(wide) if is_doubted and table.name == PRICES.name else []
            if is_doubted and are_open_high_low_close(head[row + 1 :], wide):
                fields = list(wide.ids.values())
            if 2 * len(fields) < len(wide.ids):
                ids = {i: each for i, each in wide.ids.items() if each not in fields}
                return replace(wide, ids=ids)
            return (
                f"{_at(line)}: {', '.join(map(repr, fields))} would be taken for ids, but they "
                "look like names of fields. Call the column of closes 'close', and add "
                f"{series[0].name!r} or name the file after its id. You can also declare "
                "columns.close for the file, or wide = true if they are ids."
            )
    best, (line, cells) = max(
        zip((match.positions for match in matches), headers, strict=True),
        key=lambda pair: (len(pair[0]), _count_word_cells(pair[1][1])),
        default=({}, (1, [])),
    )
    first, *others = [column for column in needed if column not in best] or required[:1]
    found = ", ".join(repr(cell[:40]) for cell in cells[:20]) or "no columns"
    more = (
        f" So {'are' if others[1:] else 'is'} {' and '.join(map(repr, others))}." if others else ""
    )
    return f"{_at(line)}: the column {first!r} is missing. Found {found}.{more}"


def missing_columns(head: Sequence[Row], table: Relation) -> tuple[Sequence[str], list[str]]:
    """Return the row that most resembles a header, and the required columns that it lacks."""
    found = [(match_columns(cells, table).positions, cells) for _, cells in head]
    best, header = max(
        found, key=lambda pair: (len(pair[0]), _count_word_cells(pair[1])), default=({}, [])
    )
    return header, [each.name for each in table.columns if each.required and each.name not in best]


def without_statement_words(name: str) -> str:
    """Remove words that describe statements, so that ACME_quarterly_balance_sheet becomes ACME."""
    return _STATEMENT_WORDS.sub("", name)


def _id_from_name(name: str, table: Relation) -> str:
    """Return the id that a file's name gives its rows, or '' if it needs an id column."""
    if "/" not in name or not id_column(table):
        return ""
    if name.startswith(NAMED_BY_OPTION):
        return stem(name) or name
    if table.name == FUNDAMENTALS.name:
        found = without_statement_words(stem(name))
        # Files of statements are more often named after what they hold than after an issuer.
        return (
            found
            if found == found.upper()
            and not re.fullmatch(r"(19|20)\d\d([-_ ]?Q\d)?", found)
            and not is_date(found)
            else ""
        )
    return stem(name) if series_columns(table) and not is_date(stem(name)) else ""


def _count_word_cells(cells: Sequence[str]) -> int:
    """Return the number of cells that have words and no digits, as header cells do."""
    return sum(bool(words_of(cell)) and not re.search("[0-9]", cell) for cell in cells)


def _at(line: int) -> str:
    return f", line {line}" if line else ""


def _is_title(head: Sequence[Row], row: int, positions: dict[str, int]) -> bool:
    """Return whether a row is a one-cell title above a wider row.

    A title such as `Issuer` would otherwise pass as the header of a list of issuers.
    """
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in head[row : row + 2]]
    return len(positions) == filled[0] == 1 < filled[-1]


class Match(NamedTuple):
    """The result of matching one row against a table's columns."""

    positions: dict[str, int]
    units: dict[str, Unit]
    twice: str | None
    """The name of a column that appears twice in the row, if any."""
    only_rows: tuple[int, frozenset[str]] | None
    divisors: dict[str, int]

    def layout(self, row: int, header: Sequence[str], own_id: str = "") -> Layout:
        """Return the layout that has this row as its header."""
        return Layout(
            row, header, self.positions, self.units, {}, own_id, self.only_rows, self.divisors
        )


def match_columns(header: Sequence[str], table: Relation) -> Match:
    """Return the index and the stated unit of each table column that a header contains."""
    labels: dict[str, list[tuple[int, Unit]]] = {}
    for i, cell in enumerate(header):
        words = words_of(cell) if len(cell) < 100 and not cell[:1].isdecimal() else []
        for cut in range(len(words), 0, -1):
            if (unit := read_unit(words[cut:])) is None:
                break
            labels.setdefault("".join(words[:cut]), []).append((i, unit))
    vendors = tuple(
        number
        for number, vendor in enumerate(VENDOR_LAYOUTS if labels else ())
        if any(table.name == each.name for each in vendor.tables)
        and all(simplified(mark) in labels for mark in vendor.marks.split())
    )
    positions: dict[str, int] = {}
    units, twice, declared = {}, None, dict(table.declared)
    for name, label in table.declared:
        if (place := _declared_position(header, label, bool(labels))) is not None:
            positions[name] = place
            units[name] = _stated_unit(header[place], table.column(name), vendors)
    ignored = {
        i for i, cell in enumerate(header) if table.ignored and simplified(cell) in table.ignored
    }
    for column in user_columns(table) if labels else ():
        for label, power in () if column.name in declared else _labels_of(column, vendors):
            if label not in labels:
                continue
            found = [pair for pair in labels[label] if pair[0] not in positions.values()]
            found = [pair for pair in found if pair[0] not in ignored]
            found = [pair for pair in found if pair[1] == Unit()] or found * is_number(column)
            if found:
                positions[column.name], unit = found[0]
                units[column.name] = replace(unit, power=unit.power or power)
                twice = twice or (column.name if len(found) > 1 and not column.lenient else None)
                break
    filters = (VENDOR_LAYOUTS[number].only_rows for number in vendors)
    only_rows = [
        (labels[simplified(label)][0][0], frozenset(values.split()))
        for label, values in filter(None, filters)
    ]
    divided = filter(None, (VENDOR_LAYOUTS[number].divisor for number in vendors))
    divisors = {name: labels[simplified(label)][0][0] for name, label in divided}
    return Match(positions, units, twice, only_rows[0] if only_rows else None, divisors)


def _declared_position(header: Sequence[str], label: str | int, has_words: bool) -> int | None:
    """Return the index of a declared column in a row, or None if the row lacks it.

    A column that is declared by number matches only a row that contains words.
    """
    if isinstance(label, int):
        return label - 1 if 0 < label <= len(header) and has_words else None
    exact = (i for i, cell in enumerate(header) if cell.strip() == label.strip())
    similar = (i for i, cell in enumerate(header) if simplified(cell) == simplified(label))
    return next(chain(exact, similar), None) if simplified(label) else None


def _stated_unit(label: str, column: Column, vendors: tuple[int, ...]) -> Unit:
    """Return the unit at the end of a declared column's header, or else the vendor's scale."""
    unit = unit_at_end(words_of(label)) if is_number(column) else Unit()
    power = dict(reversed(_labels_of(column, vendors))).get(simplified(label), 0)
    return replace(unit, power=unit.power or power)


@cache
def _labels_of(column: Column, vendors: tuple[int, ...]) -> list[tuple[str, int]]:
    """Return a column's accepted labels, simplified and best first, each with its power of ten."""
    first, last = list[tuple[str, int]](), list[tuple[str, int]]()
    for vendor in (VENDOR_LAYOUTS[number] for number in vendors):
        name = "close" if column.name == "rate" else column.name
        vendor_labels = [(label, vendor.power) for label in vendor.columns.get(name, "").split()]
        (first if vendor.marks else last).extend(vendor_labels)
    usual = [(label, 0) for label in (column.name, *column.synonyms)]
    return [(simplified(label), power) for label, power in (*first, *usual, *last)]


def is_number(column: Column) -> bool:
    """Return whether a column is numeric."""
    return column.type in ("DOUBLE", "INTEGER")
