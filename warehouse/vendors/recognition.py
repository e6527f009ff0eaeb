"""Recognizes which vendor or input table a file belongs to, and reads it accordingly."""

from collections.abc import Iterable
from dataclasses import replace

from warehouse.errors import UserError
from warehouse.inputs.central_banks import named_pairs
from warehouse.inputs.files import stem
from warehouse.inputs.grids import Grid
from warehouse.inputs.headers import (
    NAMED_BY_OPTION,
    find_layout,
    id_column,
    series_columns,
    without_statement_words,
)
from warehouse.inputs.labels import is_date, simplified
from warehouse.inputs.layout import Layout
from warehouse.registry import INPUTS, Relation
from warehouse.registry.inputs import (
    EXCHANGE_RATES,
    FUNDAMENTALS,
    INDICES,
    ISSUERS,
    MACRO,
    PRICES,
    SPLITS,
)
from warehouse.units import currency_pair
from warehouse.vendors.compustat import read_compustat, read_compustat_daily
from warehouse.vendors.crsp import read_crsp
from warehouse.vendors.delivery import Delivery
from warehouse.vendors.fred import read_fred
from warehouse.vendors.quotes import closes_delivery, read_quotes
from warehouse.vendors.sec import read_sec
from warehouse.vendors.simfin import read_simfin
from warehouse.vendors.source import Source

TARGETS = {table.name: table for table in INPUTS}
_VENDORS = (
    (read_sec, (FUNDAMENTALS,)),
    (read_crsp, (PRICES,)),
    (read_compustat, (FUNDAMENTALS,)),
    (read_compustat_daily, (PRICES,)),
    (read_simfin, (FUNDAMENTALS,)),
    (read_quotes, (PRICES, INDICES)),
    (read_fred, (MACRO,)),
)
"""Each vendor's reader, with the tables that `--as` may name for it."""


def read_delivery(source: Source) -> Delivery:
    """Read a file in a known vendor's layout, or else as an input table, as a run would."""
    # Quotes of shares, indices and currencies look alike, so the file's name decides the table.
    if not source.hints.table and (
        named := _named_after(source, (INDICES, SPLITS, EXCHANGE_RATES))
    ):
        source.hints = replace(source.hints, table=named.name)
    wanted = TARGETS.get(source.hints.table or "")
    for read, tables in _VENDORS:
        if wanted in (None, *tables) and (delivery := read(source)):
            break
    else:
        delivery = _read_input_table(source, wanted or _table_of(source))
    if not any(len(rows) for rows in delivery.tables.values()):
        raise UserError(f"{source.name} has no rows.")
    delivery.notes[:0] = source.notes
    return delivery


def _named_after(source: Source, tables: Iterable[Relation]) -> Relation | None:
    """Return the table that the file is named after, or None.

    The name of the file's folder also counts, if the file has that table's columns.
    """
    names = {simplified(table.name): table for table in tables}
    if own := names.get(simplified(stem(source.name))):
        return own
    if table := names.get(simplified(source.path.parent.name)):
        layouts = (
            find_layout(f"{table.name}/{source.name}", head, table)
            for head in source.heads_as(table)
        )
        if any(isinstance(each, Layout) and not (each.ids and table is SPLITS) for each in layouts):
            return table
    return None


def _table_of(source: Source) -> Relation:
    """Return the table that the file is named after, or else the one whose columns it has."""
    if named := _named_after(source, INPUTS):
        return named
    grid = Grid(list(enumerate(source.head, 1)), iter(()))
    if named_pairs(grid, EXCHANGE_RATES) is not grid:
        return EXCHANGE_RATES
    fits = {}
    for table in INPUTS:
        for head in source.heads_as(table):
            layout = find_layout(_name_for(source, table), head, table)
            # A weak match is not enough: any list of tickers fits `issuers`, and any dated list
            # fits `defaults`.
            if isinstance(layout, Layout) and not layout.ids:
                labels = {
                    name: simplified(layout.header[i]) for name, i in layout.positions.items()
                }
                exact = sum(label == simplified(name) for name, label in labels.items())
                is_quotes = table is PRICES and labels["close"] not in ("price", "last")
                if len(labels) > 2 or is_quotes or (exact and len(labels) == len(layout.header)):
                    fits[table] = len(labels), exact
    best = [table for table in fits if fits[table] == max(fits.values())]
    if len(best) == 1 or (PRICES in best and set(best) <= {PRICES, INDICES, EXCHANGE_RATES}):
        return best[0]
    found = ", ".join(repr(cell[:40]) for cell in (source.head or [[]])[0][:12]) or "nothing"
    raise UserError(
        f"{source.name} is not in a layout that Tailwatch knows: it begins with {found}. If it "
        f"holds one of the input tables, name the table with --as: {', '.join(TARGETS)}."
    )


def _name_for(source: Source, table: Relation) -> str:
    """Return the file's name, prefixed with `NAMED_BY_OPTION` if it needs no id column."""
    own = without_statement_words(stem(source.name))
    is_generic = not own or simplified(own) in map(simplified, TARGETS) or is_date(own)
    may_use_name = (
        table in (PRICES, FUNDAMENTALS) or source.hints.table or _named_after(source, [table])
    )
    has_own_id = (
        may_use_name and not is_generic and (table is FUNDAMENTALS or series_columns(table))
    )
    return NAMED_BY_OPTION + source.name if source.hints.id or has_own_id else source.name


def _read_input_table(source: Source, table: Relation) -> Delivery:
    hints = source.hints
    rows = source.rows(table, named=_name_for(source, table) != source.name)
    if ids := id_column(table):
        rows[ids.name] = source.ids(rows, ids.name)
    if table is EXCHANGE_RATES:
        rows["pair"] = rows["pair"].map(currency_pair, na_action="ignore")
    if table is SPLITS:
        # A list of all corporate actions has 0 on the days of dividends.
        rows = rows[rows["ratio"] != 0]
    if hints.sector and table in (INDICES, ISSUERS):
        rows["sector"] = hints.sector
    layout = f"A table of {table.name}"
    if table is PRICES and not _named_after(source, [PRICES]):
        return closes_delivery(layout, rows.dropna(subset="issuer_id"), hints.table, hints.sector)
    return Delivery(layout, {table.name: rows})
