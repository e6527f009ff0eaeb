"""The portfolio's loss from defaults under the factors."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, Work, by_day, named_statuses
from assets.engine.declaration import daily_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import economies
from assets.macro.macro_factors import macro_factors
from compute.arrays import Columns
from compute.macro import score_portfolio
from compute.status import Status, flag
from warehouse.registry.inputs import PORTFOLIO
from warehouse.registry.results import PORTFOLIO_RISK
from warehouse.registry.results.macro import CURRENT, UNCONDITIONAL
from warehouse.write.results import Rows


@daily_asset(
    PORTFOLIO_RISK,
    deps=(headline_pds, macro_factors, PORTFOLIO),
    settings=("macro.scenarios", "portfolio.loss_given_default"),
)
def portfolio_risk(context: AssetContext) -> Iterator[Rows]:
    """A row for each day and scenario, with or without a portfolio."""
    context.progress.expect(context.days.size * (2 + len(context.parameters.macro.scenarios)))
    for keys, losses in context.dispatch(_blocks(context)):
        yield keys | named_statuses(losses)


def _blocks(context: AssetContext) -> Iterator[tuple[Columns, Work]]:
    stresses = {name: each.factors for name, each in context.parameters.macro.scenarios.items()}
    names, economy = np.array([UNCONDITIONAL, CURRENT, *stresses], object), economies(context)
    for span in context.spans():
        held = context.read.results.exposures(*span)
        rows_of = dict(by_day(held["day"], held["day"].size + 1))
        for day in np.intersect1d(context.days, context.calendar.between(*span)):
            rows, (model, factors, known) = rows_of.get(day, slice(0)), economy[day]
            face, pd = held["face_value"][rows], held["pd"][rows]
            has_pd, status = ~np.isnan(pd), np.zeros(names.size, np.int64)
            status = flag(status, np.bool_(face.size == 0), Status.NO_PORTFOLIO)
            status = flag(status, ~has_pd.any(), Status.NO_PD)
            status = flag(status, np.arange(names.size) < 2, known)
            keys = {
                "date": np.full(names.size, context.calendar.dates[day]),
                "scenario": names,
                "exposure": np.full(names.size, face.sum()),
                "uncovered_exposure": np.full(names.size, face[~has_pd].sum()),
            }
            losses = context.parameters.portfolio.loss_given_default * face[has_pd]
            scenarios = [None, factors, *stresses.values()]
            work = partial(score_portfolio, losses, pd[has_pd], model, scenarios, status)
            yield keys, work if has_pd.any() else work()
