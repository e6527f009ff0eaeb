"""Computes the row that `tailwatch model firm-value` prints, with or without a traded bond."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tailwatch
from assets.engine.context import AssetContext
from compute.arrays import Columns
from compute.quality import Repairs
from compute.windows import Prices
from compute.zpp.bond_history import with_bond_prices
from compute.zpp.rate_history import closes_with_rates
from orchestration.output.terminal import say
from orchestration.reporting.issuer_day import issuer_day
from orchestration.resources import open_home
from warehouse.errors import UserError
from warehouse.inputs.bond_quotes import read_bond_prices
from warehouse.read.inputs import Reader

_STANDARD_FACE_VALUE = 100.0
_PLAUSIBLE_PRICES = (0.05, 1.5)
"""Bounds on a bond's price, as fractions of face value. Other prices suggest a unit mismatch."""


@dataclass(frozen=True)
class BondOptions:
    """The command-line options for a traded bond. An option that is not given is None."""

    file: Path | None
    bond_id: str | None
    series: str | None
    face_value: float | None
    traded_share: float | None

    def __post_init__(self) -> None:
        if self.file is not None and self.series is not None:
            raise UserError("Pass --bond or --bond-series, and not both.")
        if self.bond_id is not None and self.file is None:
            raise UserError("--bond-id picks a bond from a file. Pass --bond FILE too.")
        if not self.is_given and (self.face_value, self.traded_share) != (None, None):
            raise UserError("--face-value and --traded-share need --bond or --bond-series.")

    @property
    def is_given(self) -> bool:
        """Whether a bond was given."""
        return self.file is not None or self.series is not None


def firm_value(
    home: Path, issuer: str, day: dt.date | None, series: str, maturity: float, bond: BondOptions
) -> list[dict[str, Any]]:
    """Value an issuer from the prices and rates known on a day, with total liabilities as debt."""
    with issuer_day(home, issuer, day) as (warehouse, settings, row):
        date, cap, debt = row["date"], row["market_cap"], row["total_liabilities"]
        if cap is None or debt is None:
            raise UserError(f"{issuer} has no market cap or no liabilities on {date}.")
        read = Reader(warehouse)
        rates = _macro_series(read, series, date)
        context = AssetContext.without_cluster(warehouse, open_home(home, settings), date)
        sessions = context.sessions(context.read.exchange_of(issuer))
        prices = context.read.prices(
            [issuer], dt.date.min, sessions.date(sessions.serving(context.days)[0])
        )
        findings = read.findings([issuer], date)
        quotes, face_value = _bond_quotes(bond, context, date)
    order = np.argsort(prices["day"])
    dates, max_gap = sessions.dates, settings.inputs.max_gap_days
    history = closes_with_rates(
        Prices.of_one_series(prices["day"][order], prices["close"][order]),
        Repairs(findings).in_trading_days(dates),
        dates,
        rates,
        max_gap,
    )
    if not history.day.size:
        raise UserError(f"The series {series!r} has no value in the two weeks to {date}.")
    facts = {"date": date, "issuer_id": issuer, "market_cap": cap, "debt": debt}
    terms = {"market_cap": cap, "debt": debt, "maturity": maturity}
    terms |= {"paths": settings.zpp.paths, "seed": settings.zpp.seed}
    if quotes is None:
        untraded = tailwatch.copula_firm_value(history.close, history.columns["rate"], **terms)
        return [facts | untraded._asdict()]

    history = with_bond_prices(history, dates, quotes, max_gap)
    bond_prices = history.columns["bond_price"]
    value = tailwatch.traded_firm_value(
        history.close,
        bond_prices,
        history.columns["rate"],
        face_value=face_value,
        traded_share=1.0 if bond.traded_share is None else bond.traded_share,
        **terms,
    )
    if not _PLAUSIBLE_PRICES[0] <= bond_prices[-1] / face_value <= _PLAUSIBLE_PRICES[1]:
        say(
            f"The bond's price is {bond_prices[-1]:g} for a face value of {face_value:g}. "
            "If the two are in different units, pass --face-value."
        )
    facts |= {
        "common_days": history.day.size,
        "bond_date": sessions.date(history.day[-1]),
        "bond_price": float(bond_prices[-1]),
        "face_value": face_value,
    }
    return [facts | value._asdict()]


def _macro_series(read: Reader, series: str, date: dt.date) -> Columns:
    found = read.macro_series(series, date)
    if not found["value"].size:
        raise UserError(f"The macro table has no series {series!r} with values known by {date}.")
    return found


def _bond_quotes(
    bond: BondOptions, context: AssetContext, date: dt.date
) -> tuple[Columns | None, float]:
    """Return the bond's prices as `date` and `value` columns, and its face value.

    The prices are None if no bond was given.
    """
    quotes: Columns | None = None
    stated = None
    if bond.series is not None:
        quotes = _macro_series(context.read, bond.series, date)
    elif bond.file is not None:
        rules = context.home.file_rules
        found = read_bond_prices(bond.file, bond.bond_id, date, context.calendar, rules)
        if found.notes:
            say(f"Read {bond.file.name}: {'; '.join(found.notes)}.")
        quotes, stated = {"date": found.epoch_days, "value": found.prices}, found.face_value
    faces = (bond.face_value, stated, _STANDARD_FACE_VALUE)
    return quotes, next(face for face in faces if face is not None)
