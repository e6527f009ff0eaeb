"""Reads one bond's daily prices from a file of quotes, without storing them in the warehouse."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.inputs.conventions import FileRules
from warehouse.inputs.files import size_of
from warehouse.inputs.findings import UnclearFileError, listed, with_declaration
from warehouse.inputs.parsers import parse_file
from warehouse.registry import Relation
from warehouse.registry.input_columns import optional
from warehouse.registry.inputs import PRICES

_QUOTES = Relation(
    "bond_quotes",
    "One bond's quotes on one trading day.",
    ("date", "bond_id"),
    (
        PRICES.column("date"),
        optional("bond_id", "VARCHAR", "The bond's id.", "bond isin cusip ticker symbol code id"),
        optional(
            "price",
            "DOUBLE",
            "The price, for days without both a bid and an ask.",
            "mid mid_price px_mid close close_price last_sale last last_price px_last",
        ),
        optional("bid", "DOUBLE", "The best bid.", "bid_price px_bid"),
        optional("ask", "DOUBLE", "The best ask.", "ask_price px_ask offer offer_price"),
        optional("face_value", "DOUBLE", "The price at par.", "par_value"),
    ),
)


@dataclass(frozen=True)
class BondPrices:
    """One bond's prices, oldest first."""

    epoch_days: NDArray[np.int64]
    prices: NDArray[np.float64]
    face_value: float | None
    """The latest face value that the file states, if any."""
    notes: list[str]
    """Notes on how the file was interpreted."""


def read_bond_prices(
    path: Path, bond_id: str | None, last: dt.date, calendar: Calendar, rules: FileRules
) -> BondPrices:
    """Return one bond's daily prices up to `last`.

    The price is the midpoint of bid and ask on days that have both, and the column `price`
    otherwise.
    """
    name = path.name
    size_of(str(path), path)
    parsed = parse_file(name, path, _QUOTES, calendar, rules.of(name))
    try:
        rows = pa.concat_tables(parsed).to_pandas(date_as_object=False)
    except UnclearFileError as error:
        raise with_declaration(error, name) from error
    rows = _of_one_bond(name, rows, bond_id)
    rows = rows[~(rows["date"] > pd.Timestamp(last))].sort_values(["date", "line"])
    if len(unread := rows.dropna(subset="reason")):
        raise UserError(f"{name}, line {unread['line'].iloc[0]}: {unread['reason'].iloc[0]}.")
    if rows.empty:
        raise UserError(f"{name} has no row for the bond on or before {last}.")

    has_both = rows["bid"].notna() & rows["ask"].notna()
    for column, is_used in (("bid", has_both), ("ask", has_both), ("price", ~has_both)):
        if len(not_positive := rows[is_used & (rows[column] <= 0.0)]):
            raise UserError(
                f"{name}, line {not_positive['line'].iloc[0]}: {column} must be positive, and is "
                f"{not_positive[column].iloc[0]:g}. Leave the cell empty if there was no quote."
            )
    rows = rows.assign(price=rows["price"].mask(has_both, (rows["bid"] + rows["ask"]) / 2.0))
    priced = rows.dropna(subset="price").drop_duplicates(["date", "price"])
    if priced.empty:
        understood = f" ({'; '.join(parsed.notes)})" if parsed.notes else ""
        raise UserError(
            f"{name} has no prices{understood}. It needs the column 'price', or 'bid' and 'ask'."
        )
    if len(repeated := priced[priced["date"].duplicated()]):
        raise UserError(
            f"{name}, line {repeated['line'].iloc[0]}: {repeated['date'].iloc[0].date()} already "
            "has another price. A file of several bonds needs the column 'bond_id'."
        )
    faces = rows["face_value"].dropna()
    return BondPrices(
        priced["date"].to_numpy("datetime64[D]").astype(np.int64),
        priced["price"].to_numpy(float),
        float(faces.iloc[-1]) if len(faces) else None,
        parsed.notes,
    )


def _of_one_bond(name: str, rows: pd.DataFrame, bond_id: str | None) -> pd.DataFrame:
    bonds = sorted(rows["bond_id"].dropna().unique())
    if bond_id is None:
        if len(bonds) > 1:
            raise UserError(f"{name} has several bonds: {listed(bonds)}. Pass --bond-id.")
        return rows
    if bond_id not in bonds:
        found = f"It has {listed(bonds)}" if bonds else "It has no column 'bond_id'"
        raise UserError(f"{name} has no bond {bond_id!r}. {found}.")
    return rows[rows["bond_id"] == bond_id]
