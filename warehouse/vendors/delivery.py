"""Defines `Delivery`, the rows from one vendor file or reply, and the tables that store them."""

from dataclasses import dataclass, field, replace

import pandas as pd

from warehouse.registry import INPUTS, Column
from warehouse.registry.inputs import FUNDAMENTALS, INDICES, PRICES

SPLITS_ONLY, DIVIDENDS_TOO = "splits", "splits and dividends"

_ADJUSTED_FOR = Column("adjusted_for", "VARCHAR", f"`{SPLITS_ONLY}` or `{DIVIDENDS_TOO}`.")
_MORE = {
    PRICES: (_ADJUSTED_FOR,),
    INDICES: (_ADJUSTED_FOR,),
    FUNDAMENTALS: (
        Column(
            "shares_as_filed", "DOUBLE", "The share count as filed, not adjusted for later splits."
        ),
        Column("shares_counted_on", "DATE", "The date up to which that count reflects splits."),
    ),
}
IMPORTED_TABLES = {
    table.name: replace(table, columns=(*table.columns, *_MORE[table])) if table in _MORE else table
    for table in INPUTS
}
"""The input tables by name, with extra columns that later imports need and runs ignore."""


@dataclass
class Delivery:
    """The rows from one vendor file or reply, by table name. They may omit some columns."""

    layout: str
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    """Messages to show to the user."""
