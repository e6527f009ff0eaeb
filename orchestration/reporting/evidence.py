"""The report's figures on how far the models can be trusted."""

import numpy as np
from scipy import stats

from assets.levy.levy_fits import named_pools
from assets.validation.backtest import Backtest, Scope
from assets.validation.tables import roc_curves, sector_quarters
from compute.arrays import Floats
from compute.horizons import WITHIN_A_YEAR
from compute.levy import StableLaw
from compute.validation.comparison import COMMON
from orchestration.reporting.day import Day
from orchestration.reporting.profiles import rounded
from warehouse.errors import UserError
from warehouse.registry.inputs import EVERY_SECTOR
from warehouse.store.execution import Record

_BINS = 50
_VARIABLES = {
    "altman_z": "Altman's Z",
    "zmijewski": "Zmijewski's score",
    "x1": "working capital / assets",
    "x2": "retained earnings / assets",
    "x3": "EBIT / assets",
    "x4": "market cap / liabilities",
    "x5": "revenue / assets",
    "x6": "net income / assets",
    "x7": "liabilities / assets",
    "x8": "current assets / current liabilities",
}


def _short(values: Floats) -> list[float | None]:
    return [rounded(value, 4) for value in values.tolist()]


def levy_figures(day: Day) -> list[Record]:
    """Return each stable fit over all sectors, beside its data and a normal distribution."""
    fits = {(row["variable"], row["kind"]): row for row in day.read.levy_fits()}
    found = {}
    for name, pool, days in named_pools(day.context) if fits else ():
        key = name["variable"], name["kind"]
        if name["scope"] != EVERY_SECTOR or key not in fits:
            continue
        (values,), fit = pool.during(days).samples(days), fits[key]
        low, high = np.quantile(values, [0.01, 0.99]) if values.size else (0.0, 0.0)
        if high > low:
            edges = np.linspace(low, high, _BINS + 1)
            law = StableLaw(*(fit[part] for part in ("alpha", "beta", "scale", "location")))
            shares = {
                "data": np.histogram(values, edges)[0] / values.size,
                "stable": np.diff(law.cdf(edges)),
                "normal": np.diff(stats.norm.cdf(edges, values.mean(), values.std())),
            }
            title = _VARIABLES[fit["variable"]]
            found[key] = {
                "title": f"Quarterly change in {title}"
                if key[1] == "change"
                else f"Level of {title}",
                "alpha": fit["alpha"],
                "count": values.size,
                "x": _short(np.convolve(edges, [0.5, 0.5], "valid")),
            } | {curve: _short(share / (edges[1] - edges[0])) for curve, share in shares.items()}
    order = [(variable, kind) for variable in _VARIABLES for kind in ("change", "level")]
    return [found[key] for key in order if key in found]


def validation_figures(day: Day) -> Record | None:
    """Return the ROC curves for the longest horizon up to a year that has a default."""
    try:
        backtest = Backtest(day.read.connection, day.context.home, Scope())
    except UserError:
        return None
    for horizon in reversed(WITHIN_A_YEAR):
        if not backtest.outcomes.within(horizon.months)[1].any():
            continue
        comparison = backtest.comparison(horizon, out_of_time=False)
        curves, common = roc_curves(comparison), comparison.common()
        if not len(curves) or not (curves := curves[curves["sample"] == COMMON]).size:
            continue
        models = [
            {
                "id": model,
                "title": backtest.models[model].model.title
                if model in backtest.models
                else f"{model.title()} alone",
            }
            | {name: _short(points[name].to_numpy()) for name in ("false_alarm_rate", "hit_rate")}
            | {name: rounded(value, 6) for name, value in comparison.measure(model, rows).items()}
            for model, rows in common.items()
            for points in [curves[curves["model"] == model]]
        ]
        known = backtest.outcomes.date[next(iter(common.values()))]
        span = {"first": known.min().item(), "last": known.max().item(), "until": backtest.until}
        return {"horizon": horizon.label, "models": models} | {k: str(v) for k, v in span.items()}
    return None


def sector_outcomes(day: Day, sectors: list[str]) -> list[Record]:
    """Return each sector's expected and realized default rates at quarter ends."""
    home = day.context.home
    try:
        backtest = Backtest(day.read.connection, home, Scope())
    except UserError:
        return []
    rows = sector_quarters(backtest, home).dropna(subset="expected_default_rate")
    figures = ("expected_default_rate", "default_rate_lower", "default_rate_upper", "default_rate")
    return [
        {"sector": sector[:60], "days": [str(date.date()) for date in own["date"]]}
        | {name: _short(own[name].to_numpy()) for name in figures}
        for sector in sectors
        if len(own := rows[rows["sector"] == sector])
    ]
