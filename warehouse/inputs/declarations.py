"""Applies and validates the layout that a user has declared for a file."""

import json
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from warehouse.errors import UserError
from warehouse.inputs.conventions import AUTO, Conventions, FileRules, is_imported, matches
from warehouse.inputs.files import find_files, stem, user_columns
from warehouse.inputs.grids import Grid
from warehouse.inputs.labels import simplified
from warehouse.inputs.layout import Layout
from warehouse.registry import INPUTS, Column, Relation
from warehouse.registry.credit_terms import CREDIT_AMOUNTS
from warehouse.registry.input_columns import lenient, optional
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS, MACRO, PRICES
from warehouse.registry.portfolio import PORTFOLIO

SHARES = "shares_outstanding"
OTHER_IDS = {
    "isin": "isin_code",
    "cusip": "cusip_number",
    "sedol": "",
    "figi": "",
    "lei": "lei_code borrower_lei counterparty_lei obligor_lei customer_lei issuer_lei",
    "customer_id": "customer_no customer_number client_id client_no client_number "
    "counterparty_id borrower_id obligor_id",
}
"""The columns of a portfolio that make up `other_ids`, each with its synonyms."""
_AUXILIARY: dict[str, tuple[Column, ...]] = {
    PRICES.name: (lenient(SHARES, "", "stocks listed_shares list_shrs"),),
    EXCHANGE_RATES.name: (
        optional("units", "DOUBLE", "", "unit nominal quantity quant number_of_units per"),
    ),
    FUNDAMENTALS.name: (
        lenient(
            "equity",
            "",
            "total_equity shareholders_equity stockholders_equity total_shareholders_equity "
            "total_stockholders_equity shareholders_funds total_shareholders_funds net_worth",
        ),
        lenient("share_capital", "", "equity_capital equity_share_capital total_share_capital"),
        lenient("reserves", "", "reserves_and_surplus total_reserves_and_surplus other_equity"),
    ),
    PORTFOLIO.name: tuple(optional(name, "VARCHAR", "", also) for name, also in OTHER_IDS.items()),
}
"""For each table, the columns that are read to derive other values and are not stored."""
_SCALED = {
    PRICES.name: ("market_cap",),
    EXCHANGE_RATES.name: ("rate",),
    MACRO.name: ("value",),
    PORTFOLIO.name: ("face_value", "undrawn_amount", *(each.name for each in CREDIT_AMOUNTS)),
}
_FOR_TABLES = {
    "scale": (*_SCALED, FUNDAMENTALS.name),
    "share_scale": (PRICES.name, FUNDAMENTALS.name),
    "currency": (PRICES.name, FUNDAMENTALS.name, EXCHANGE_RATES.name, PORTFOLIO.name),
    "per_currency": (EXCHANGE_RATES.name,),
    **dict.fromkeys(("as_of_date", "book", "check_totals"), (PORTFOLIO.name,)),
}
"""The settings that apply to only some tables, each with those tables."""


@dataclass(frozen=True)
class Reading:
    """How one file was read. Two readings are equal if they treat every row in the same way."""

    declaration: dict[str, Any] = field(default_factory=dict)
    """The settings that would reproduce this reading without any inference."""
    encoding: str = ""
    separator: str = ""
    skipped_lines: list[int] = field(default_factory=list)
    """The numbers of the first lines that hold no data."""
    has_time_stamps: bool = False
    has_unread_numbers: bool = False
    date_source: str = ""
    """The source of a portfolio's date: `declared`, `column` or `title`. Empty if it is undated."""
    date_hint: str = ""
    """For an undated portfolio, a date found in its name, in a title or throughout a column."""

    def as_json(self) -> str:
        """Return the reading as the JSON that is stored in `input_files`."""
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Reading":
        """Return the reading that `as_json` serialized."""
        return Reading(**json.loads(text))


def table_to_read(name: str, table: Relation, conventions: Conventions) -> Relation:
    """Return the table with its auxiliary columns and the file's declared columns added.

    Raise `UserError` if the declaration names a column or setting that does not apply to the table.
    """
    auxiliary = [each for each in _AUXILIARY.get(table.name, ()) if each.name not in table.names]
    table = replace(table, columns=(*table.columns, *auxiliary))
    known = [column.name for column in user_columns(table)]
    for column in conventions.columns.keys() - set(known):
        raise UserError(
            f"{name}: its declaration names the column {column!r}, which the table "
            f"{table.name} does not have. The nearest is {nearest(column, known)!r}. "
            "Write Tailwatch's name first, and then the file's header."
        )
    for setting in conventions.changes().keys() & _FOR_TABLES.keys():
        if table.name not in _FOR_TABLES[setting]:
            raise UserError(
                f"{name}: its declaration sets {setting}, which applies only to "
                f"{', '.join(_FOR_TABLES[setting])}."
            )
    # A value that is declared for the whole file replaces any column that would be recognized by
    # its header.
    fixed = {
        "currency": conventions.currency,
        "book": conventions.book,
        "as_of_date": conventions.as_of_date != AUTO,
    }
    declared = {column: "" for column, value in fixed.items() if value and column in known}
    ignored = frozenset(map(simplified, conventions.ignore))
    return replace(
        table, declared=tuple({**declared, **conventions.columns}.items()), ignored=ignored
    )


def scaled_columns(table: Relation) -> list[str]:
    """Return the names of the amount columns, to which a file's scale applies."""
    if table.name != FUNDAMENTALS.name:
        return list(_SCALED.get(table.name, ()))
    return [each.name for each in table.columns if each.type == "DOUBLE" and each.name != SHARES]


def with_declared_scales(layout: Layout, table: Relation, conventions: Conventions) -> Layout:
    """Return the layout with the declared scales in place of those that its headers state."""
    scales = dict.fromkeys(scaled_columns(table), conventions.scale) | {
        SHARES: conventions.share_scale
    }
    units = {
        name: replace(layout.unit(name), power=round(math.log10(scale)))
        for name, scale in scales.items()
        if scale
    }
    return replace(layout, units=layout.units | units)


def from_header_row(name: str, grid: Grid, line: int | None) -> Grid:
    """Return the grid starting at the declared header line. The rows above become its titles."""
    if line is None:
        return grid
    rows = list(grid.head)
    for row in grid.rest if rows and rows[-1][0] < line + 100 else ():
        rows.append(row)
        if row[0] >= line + 100:
            break
    head = [row for row in rows if row[0] >= line]
    if not grid.sheet and rows and (not head or head[0][0] != line):
        raise UserError(f"{name}: its declaration has header_row = {line}, but that line is empty.")
    return replace(grid, head=head, titles=[row for row in rows if row[0] < line])


def require_declared_labels(
    name: str,
    conventions: Conventions,
    headers: Collection[Sequence[str]],
    others: Sequence[str] = (),
) -> None:
    """Raise `UserError` if the declaration names a column that is in none of the `headers`.

    `others` are further names that `ignore` may list, such as those of sheets.
    """
    labels = [cell.strip() for header in headers for cell in header if cell.strip()]
    wanted = [(f"columns.{column}", label, labels) for column, label in conventions.columns.items()]
    wanted += [("ignore", label, [*labels, *others]) for label in conventions.ignore]
    for setting, label, present in wanted:
        if isinstance(label, int):
            if not 1 <= label <= (width := max(map(len, headers), default=0)):
                raise UserError(
                    f"{name}: its declaration has {setting} = {label}, but its columns are "
                    f"numbered from 1 to {width}."
                )
        elif label and simplified(label) not in map(simplified, present):
            raise UserError(
                f"{name}: its declaration names the column {label!r} in {setting}, but the file "
                f"has no such column. The nearest is {nearest(label, present)!r}."
            )


def nearest(label: str, choices: Sequence[str]) -> str:
    """Return the choice that is most similar to a label."""
    plain = {simplified(choice): choice[:60] for choice in reversed(choices)}
    found = get_close_matches(simplified(label), plain, n=1, cutoff=0)
    return plain[found[0]] if found else ""


def declaration_of(
    layouts: Sequence[Layout], table: Relation, conventions: Conventions
) -> dict[str, Any]:
    """Return the column mapping, ignored headers and scales of a file's sheets as settings."""
    columns: dict[str, set[str | int]] = {}
    read, unread = set[str](), dict[str, None]()
    for layout in layouts:
        for name, i in sorted(layout.positions.items(), key=lambda pair: pair[::-1]):
            columns.setdefault(name, set()).add(layout.label(i))
        unread |= dict.fromkeys(layout.header[i].strip() for i in layout.unread())
        read |= {simplified(layout.header[i]) for i in layout.read()}
    # A column whose header differs between sheets cannot be declared, so it is left to be inferred.
    found: dict[str, Any] = {
        f"columns.{name}": label for name, (label, *other) in columns.items() if not other
    }
    found |= {f"columns.{name}": "" for name, label in conventions.columns.items() if not label}
    ignored = [
        label for label in (*unread, *conventions.ignore) if simplified(label) not in {*read, ""}
    ]
    if ignored:
        found["ignore"] = list({simplified(label): label for label in ignored}.values())
    for setting, names in (("scale", scaled_columns(table)), ("share_scale", [SHARES])):
        powers = {
            layout.unit(name).power
            for layout in layouts
            for name in names
            if name in layout.positions
        }
        if len(powers) == 1 and powers != {0}:
            found[setting] = 10 ** powers.pop()
    return found


def unused_patterns(rules: FileRules, folder: Path) -> Iterator[str]:
    """Yield a warning for each pattern that looks like an input file's name but matches no file.

    Other patterns get no warning, since they may be meant for files passed to `tailwatch import`.
    """
    names = [name for table in INPUTS for name in find_files(folder, table) if rules.only]
    names = [name for name in names if not is_imported(name)]
    for pattern in rules.only:
        if not any(matches(name, pattern) for name in names):
            first = stem(pattern.partition("/")[0]).lower()
            if get_close_matches(first, [table.name for table in INPUTS], cutoff=0.75) and names:
                yield (
                    f'Warning: the settings under [files.only."{pattern}"] apply to no file. '
                    f"The nearest file is {nearest(pattern, names[:1000])}."
                )
