"""Gathers everything needed to measure the portfolio on a day, under the basic or full rules."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, by_day
from assets.macro.economy import Economy, economies
from assets.portfolio.exposures import Exposures
from assets.portfolio.full_position_losses import full_position_losses
from assets.portfolio.issuer_pds import IssuerPds
from assets.portfolio.past_pds import PastPds
from assets.portfolio.position_losses import position_losses
from assets.portfolio.position_pds import PositionPds
from compute.arrays import Columns, pick
from compute.credit_losses.allowance import Policy
from compute.credit_losses.full_allowance import Measured
from compute.credit_losses.full_losses import FullPolicy
from compute.credit_losses.judgements import Judgement
from compute.headline import Calibration
from compute.status import Status
from warehouse.registry.book_inputs import OVERLAYS, OVERRIDES
from warehouse.registry.results.book import BASIC
from warehouse.registry.results.macro import CURRENT

# Workers import this module, and must not need DuckDB.
if TYPE_CHECKING:
    from warehouse.read.holdings import BookSpan

_SECTIONS = {"expected_losses", "portfolio", "ratings", "macro"}


@dataclass(frozen=True)
class BookDay:
    """The positions held on one day, with everything that a worker needs to measure them."""

    date: np.datetime64
    """The trading day whose market data is used."""
    held: Columns
    settings: Mapping[str, Any]
    calibration: Calibration
    economy: Economy
    schedules: pd.DataFrame | None = None
    """The repayment schedules, or None under the basic rules."""
    judgements: tuple[Sequence[Judgement], Sequence[Judgement]] = field(default=((), ()))

    def measure(self) -> Measured:
        """Return the rows of `expected_losses`, and the effect of each override and overlay."""
        needs_factors = self.settings["expected_losses"]["scenario_weights"].get(CURRENT)
        factor_status = self.economy.status if needs_factors else Status.OK
        terms = self.settings, self.calibration, (self.economy.model, self.economy.factors)
        if self.schedules is None:
            return Measured(
                position_losses(self.date, self.held, Policy.of(*terms), factor_status), []
            )
        return full_position_losses(
            self.date,
            self.held,
            FullPolicy.of(*terms),
            factor_status,
            self.schedules,
            self.judgements,
        )

    def rows(self) -> Columns:
        """Return the rows of `expected_losses`."""
        return self.measure().columns

    def in_scenario(self, name: str) -> "BookDay":
        """Return a copy in which the named scenario has all the weight."""
        policy = self.settings["expected_losses"] | {"scenario_weights": {name: 1.0}}
        return replace(self, settings={**self.settings, "expected_losses": policy})


def book_days(context: AssetContext, spans: Sequence["BookSpan"]) -> Iterator[BookDay]:
    """Yield a `BookDay` for each day in `spans` on which any position is held."""
    exposures, economy = Exposures(context), economies(context)
    settings, read = context.parameters.model_dump(include=_SECTIONS), context.read
    is_basic = read.holdings.rules(context.parameters.expected_losses.rules) == BASIC
    for span, past in _by_calibration(context, spans):
        held = read.holdings.position_terms(span)
        if not held["day"].size:
            continue
        held["stated_lgd"] = held["loss_given_default"]
        held |= exposures.of(held)
        held |= _for_basic_rules(past, held) if is_basic else _for_full_rules(past, span, held)
        dates = span.period_end or span.first, span.period_end or span.last
        schedules = None if is_basic else read.credit.schedules(*dates)
        overrides, overlays = (read.credit.judgements(t, *dates) for t in (OVERRIDES, OVERLAYS))
        for day, rows in by_day(held["day"], held["day"].size + 1):
            date, on = context.calendar.dates[day], span.period_end or context.calendar.date(day)
            in_force = _in_force(overrides, on), _in_force(overlays, on)
            yield BookDay(
                date,
                pick(held, rows),
                settings,
                past.calibration,
                economy[day],
                schedules,
                in_force,
            )


def _in_force(judgements: Sequence[Judgement], day: dt.date) -> list[Judgement]:
    return [one for one in judgements if one["approved_on"] <= day <= one["expires_on"]]


def _by_calibration(
    context: AssetContext, spans: Sequence["BookSpan"]
) -> Iterator[tuple["BookSpan", PastPds]]:
    """Split the spans wherever the calibration changes, and yield each with its `PastPds`."""
    dates = context.calendar.dates[context.days].tolist()
    versions, fitted = context.read.calibrations(dates)
    for span in spans:
        in_span = [
            pair for pair in zip(versions, dates, strict=True) if span.first <= pair[1] <= span.last
        ]
        for version, group in groupby(in_span, key=lambda pair: pair[0]):
            days = [day for _, day in group]
            yield (
                span._replace(first=days[0], last=days[-1]),
                PastPds(context, version, fitted[version]),
            )


def _for_full_rules(past: PastPds, span: "BookSpan", held: Columns) -> Columns:
    parameters = past.context.parameters
    terms = held | past.context.read.credit.terms(span, parameters.expected_losses.model_dump())
    terms["issuer_id"] = pd.Series(held["issuer_id"]).fillna("").to_numpy(object)
    terms |= PositionPds(IssuerPds(past, span), terms).choose()
    which, sectors = pd.factorize(held["sector"], use_na_sentinel=False)
    is_inferred = terms["began_in_default"] & parameters.expected_losses.infer_poci
    return terms | {
        "is_poci": terms["is_stated_poci"] | is_inferred,
        "is_financial": parameters.are_financial(sectors)[which],
    }


def _for_basic_rules(past: PastPds, held: Columns) -> Columns:
    """Return the extra columns that the basic rules need.

    These are the origination PD (from the file, or else computed), its source, and the date of an
    unlisted issuer's first price.
    """
    first = held["origination_pd"].copy()
    lacking = np.isnan(first) & ~np.isnan(held["originated_on"] + held["pd"])
    first[lacking] = past.headline(held["issuer_id"][lacking], held["originated_on"][lacking])
    source = np.array(["file", "computed", None], object)[np.where(np.isnan(first), 2, lacking)]
    days = np.full(first.size, np.inf)
    if (unlisted := (held["status"] < 0) & held["is_usable"] & ~held["defaulted"]).any():
        priced = past.context.read.holdings.first_prices(list(set(held["issuer_id"][unlisted])))
        days[unlisted] = [priced.get(issuer, np.inf) for issuer in held["issuer_id"][unlisted]]
    return {"origination_pd": first, "origination_source": source, "first_price": days}
