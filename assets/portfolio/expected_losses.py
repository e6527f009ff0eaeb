"""Each position's stage and expected credit loss."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, by_day
from assets.engine.declaration import pooled_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import economies
from assets.macro.macro_factors import macro_factors
from assets.portfolio.exposures import Exposures
from assets.portfolio.origination import origination_pds
from assets.portfolio.position_losses import position_losses
from assets.portfolio.settings import EXPOSURE_SETTINGS
from compute.arrays import Columns, Ints, pick
from compute.blocks import Block
from compute.credit_losses.allowance import Policy
from compute.headline import Calibration
from compute.status import Status, named_statuses
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import Rows
from warehouse.registry.results import EXPECTED_LOSSES
from warehouse.registry.results.macro import CURRENT


@pooled_asset(
    EXPECTED_LOSSES,
    deps=(headline_pds, macro_factors, PORTFOLIO, IDENTIFIERS),
    settings=("expected_losses", "macro.scenarios", *EXPOSURE_SETTINGS),
)
def expected_losses(context: AssetContext) -> Iterator[Rows]:
    """A row for each position that is held on each day, covered or not."""
    if not (count := context.read.holdings.count(*context.span)):
        return
    context.progress.expect(count)
    for size, rows in context.gather(_blocks(context, count), per_thread=2):
        yield named_statuses(rows)
        context.progress.advance(size)


def _blocks(context: AssetContext, count: int) -> Iterator[Block[int, Columns]]:
    """A task for each day, labelled with its count of positions."""
    exposures, economy = Exposures(context), economies(context)
    versions, fitted = context.read.calibrations(context.calendar.dates[context.days].tolist())
    calibrations = {key: Calibration(one.coefficients, one.curves) for key, one in fitted.items()}
    settings = context.parameters.model_dump(include={"expected_losses", "macro"})
    needs_factors = context.parameters.expected_losses.scenario_weights.get(CURRENT)
    for span in context.spans(2 * count):
        held = context.read.holdings.in_full(*span)
        held |= exposures.of(held)
        version = np.array(versions)[np.searchsorted(context.days, held["day"])]
        held |= _originations(context, held, version, calibrations)
        held["first_price"] = _first_prices(context, held)
        for day, rows in by_day(held["day"], held["day"].size + 1):
            model, factors, known = economy[day]
            policy = Policy.of(settings, calibrations[version[rows][0]], (model, factors))
            of_factors, date = known if needs_factors else Status.OK, context.calendar.dates[day]
            yield (
                rows.stop - rows.start,
                partial(position_losses, date, pick(held, rows), policy, of_factors),
            )


def _originations(
    context: AssetContext, held: Columns, version: Ints, calibrations: dict[int, Calibration]
) -> Columns:
    """The file's origination PD, or else the one that can be computed."""
    pd = held["origination_pd"].copy()
    lacking = np.isnan(pd) & ~np.isnan(held["originated_on"] + held["pd"])
    for number in np.unique(version[lacking]).tolist():
        own = lacking & (version == number)
        issuers, dates = held["issuer_id"][own], held["originated_on"][own].astype(np.int64)
        pd[own] = origination_pds(context, issuers, dates, number, calibrations[number])
    source = np.array(["file", "computed", None], object)[np.where(np.isnan(pd), 2, lacking)]
    return {"origination_pd": pd, "origination_source": source}


def _first_prices(context: AssetContext, held: Columns) -> np.ndarray:
    """For the positions whose issuer is not listed: the day of its first price, or infinity."""
    days = np.full(held["day"].size, np.inf)
    if (unlisted := (held["status"] < 0) & held["is_usable"] & ~held["defaulted"]).any():
        first = context.read.holdings.first_prices(list(set(held["issuer_id"][unlisted])))
        days[unlisted] = [first.get(issuer, np.inf) for issuer in held["issuer_id"][unlisted]]
    return days
