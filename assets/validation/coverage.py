"""For how many issuers the loaded input is enough for each model. Nothing is fitted."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import duckdb
import numpy as np

from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.headline.headline_pds import headline_rule
from assets.issuers.history import issuer_windows
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.levy_pds import z_status
from assets.macro.macro_factors import macro_factors
from assets.structural.qgaussian_fits import structural_windows
from compute.arrays import Columns, Ints
from compute.status import Status, flag
from compute.windows import Windows
from warehouse.write.results import replace_days


@dataclass(frozen=True)
class Coverage:
    """One model's."""

    model: str
    ready: int
    of: int
    lacking: dict[str, int]
    """The others, by the status that they would get."""


def model_coverage(
    scratch: duckdb.DuckDBPyConnection, home: OpenHome, day: dt.date
) -> Iterator[Coverage]:
    """On one day. It writes that day's `issuer_daily` and `macro_factors`."""
    context, parameters = AssetContext.without_cluster(scratch, home, day), home.parameters
    for asset in (issuer_daily, macro_factors):
        replace_days(scratch, asset.table, context.span, asset.rows(context))
    if not context.issuer_days:
        return
    structural = _statuses(structural_windows(context))
    zpp = _statuses(issuer_windows(context, parameters.zpp_rule))
    headline = _statuses(issuer_windows(context, headline_rule(parameters)))
    factors = Status(context.read.results.factors(day, day)["status"][0])
    scores = context.read.results.scores(day, day)
    financial = flag(scores["status"], parameters.are_financial(scores["sector"]), Status.FINANCIAL)
    statuses = {
        "headline PD": headline,
        "qGaussian, Merton, Black-Cox, killing": structural,
        "Zero-Price Probability": zpp,
        "value at risk": _statuses(
            issuer_windows(context, parameters.window_rule(parameters.value_at_risk.window))
        ),
        "Altman Z, Levy": z_status(context, scores),
        "Zmijewski": flag(financial, np.isnan(scores["zmijewski"]), Status.NO_FUNDAMENTALS),
        "macro factor": flag(np.full(zpp.size, int(factors)), headline != Status.OK, Status.NO_PD),
    }
    for model, codes in statuses.items():
        lacking = Counter(Status(code).label for code in codes if code != Status.OK)
        yield Coverage(model, codes.size - lacking.total(), codes.size, dict(lacking.most_common()))


def _statuses(batches: Iterable[tuple[Columns, Windows]]) -> Ints:
    return np.concatenate([windows.status for _, windows in batches])
