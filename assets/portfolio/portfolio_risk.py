"""The portfolio's default losses under the macro factor model."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, Work, by_day
from assets.engine.declaration import pooled_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import economies
from assets.macro.macro_factors import macro_factors
from assets.portfolio.exposures import Exposures
from assets.portfolio.settings import EXPOSURE_SETTINGS
from compute.arrays import Columns, pick
from compute.macro import score_portfolio
from compute.status import Status, flag, named_statuses
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import Rows
from warehouse.registry.results import PORTFOLIO_RISK
from warehouse.registry.results.macro import CURRENT, UNCONDITIONAL


@pooled_asset(
    PORTFOLIO_RISK,
    deps=(headline_pds, macro_factors, PORTFOLIO, IDENTIFIERS),
    settings=("macro.scenarios", *EXPOSURE_SETTINGS),
)
def portfolio_risk(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day and scenario, even if there is no portfolio."""
    context.progress.expect(context.days.size * (2 + len(context.parameters.macro.scenarios)))
    for keys, losses in context.dispatch(_blocks(context)):
        yield keys | named_statuses(losses)


def _blocks(context: AssetContext) -> Iterator[tuple[Columns, Work]]:
    stresses = {name: each.factors for name, each in context.parameters.macro.scenarios.items()}
    names, economy = np.array([UNCONDITIONAL, CURRENT, *stresses], object), economies(context)
    exposures = Exposures(context)
    for span in context.spans(context.read.holdings.count(*context.span)):
        held = context.read.holdings.at_stake(*span)
        held |= exposures.of(held)
        is_late = held["days_past_due"] >= context.parameters.expected_losses.default_days
        is_out = is_late | held["defaulted"] | ~held["is_usable"] | ~held["has_recent_rate"]
        held["pd"] = np.where(is_out, np.nan, held["pd"])
        rows_of = dict(by_day(held["day"], held["day"].size + 1))
        for day in np.intersect1d(context.days, context.calendar.between(*span)):
            positions, (model, factors, factor_status) = (
                pick(held, rows_of.get(day, slice(0))),
                economy[day],
            )
            face, has_pd = np.nan_to_num(positions["exposure"]), ~np.isnan(positions["pd"])
            status = np.zeros(names.size, np.int64)
            status = flag(status, np.bool_(face.size == 0), Status.NO_PORTFOLIO)
            status = flag(status, ~has_pd.any(), Status.NO_PD)
            status = flag(status, np.arange(names.size) < 2, factor_status)
            keys = {
                "date": np.full(names.size, context.calendar.dates[day]),
                "scenario": names,
                "exposure": np.full(names.size, math.fsum(face)),
                "uncovered_exposure": np.full(names.size, math.fsum(face[~has_pd])),
            }
            positions = pick(positions, has_pd)
            _, first, issuer = np.unique(
                positions["issuer"], return_index=True, return_inverse=True
            )
            losses = np.bincount(
                issuer, positions["loss_given_default"] * positions["exposure"]
            ).astype(float)
            scenarios = [None, factors, *stresses.values()]
            work = partial(
                score_portfolio, losses, positions["pd"][first], model, scenarios, status
            )
            yield keys, work if has_pd.any() else work()
