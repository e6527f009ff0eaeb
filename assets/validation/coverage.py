"""Counts the issuers that have enough input for each model, without fitting the models."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import duckdb
import numpy as np

from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.headline.headline_pds import headline_rule
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import find_listed
from assets.issuers.reading import listing_candidates, read_batches
from assets.issuers.windows import batch_windows
from assets.levy.levy_pds import z_status
from assets.macro.macro_factors import macro_factors
from assets.prices.zpp import zpp_windows
from assets.structural.qgaussian_fits import structural_windows
from compute.arrays import Columns, joined
from compute.status import Status, flag
from warehouse.write.results import replace_days


@dataclass(frozen=True)
class Coverage:
    """One model's coverage: `ready` issuers out of `of` have enough input."""

    model: str
    ready: int
    of: int
    lacking: dict[str, int]
    """The number of remaining issuers, by the status that they would get."""


def model_coverage(
    scratch: duckdb.DuckDBPyConnection, home: OpenHome, day: dt.date
) -> Iterator[Coverage]:
    """Yield each model's coverage on `day`. This writes that day's `macro_factors` to `scratch`."""
    context = AssetContext.without_cluster(scratch, home, day)
    replace_days(scratch, macro_factors.table, context.span, macro_factors.rows(context))
    factors = Status(context.read.results.factors(day, day)["status"][0])
    batches = read_batches(context, listing_candidates(context))
    parts = [_statuses(batch, factors) for batch in batches if find_listed(batch)]
    for model, codes in joined(parts).items() if parts else ():
        lacking = Counter(Status(code).label for code in codes if code != Status.OK)
        yield Coverage(model, codes.size - lacking.total(), codes.size, dict(lacking.most_common()))


def _statuses(batch: Batch, factors: Status) -> Columns:
    """Return the status that each listed row would get, by model."""
    parameters, scores = batch.parameters, batch.listed
    headline = batch_windows(batch, headline_rule(parameters)).status
    is_financial = batch.is_financial[scores["series"]]
    financial = flag(scores["status"], is_financial, Status.FINANCIAL)
    plain_var = parameters.window_rule(parameters.value_at_risk.window)
    factor_status = np.full(headline.size, int(factors))
    return {
        "headline PD": headline,
        "qGaussian, Merton, Black-Cox, killing": structural_windows(batch).status,
        "Zero-Price Probability": zpp_windows(batch).status,
        "value at risk": batch_windows(batch, plain_var).status,
        "Altman Z, Levy": z_status(scores, is_financial),
        "Zmijewski": flag(financial, np.isnan(scores["zmijewski"]), Status.NO_FUNDAMENTALS),
        "macro factor": flag(factor_status, headline != Status.OK, Status.NO_PD),
    }
