"""The daily models of one issuer, from its closes. They compute what the pipeline stores."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute import headline, structural, zpp
from compute.arguments import ArgumentError, closing_prices, numbers, positive, series, whole
from compute.arrays import DAYS_PER_YEAR, Columns, Floats
from compute.horizons import Horizon
from compute.ratings.grading import Grading
from compute.ratings.model import rate_issuers
from compute.status import require_ok
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from compute.zpp.valuation import recent_window


class HeadlinePd(NamedTuple):
    """A row of `headline_pds`."""

    pd: float
    rating: str
    pd_source: str
    term_structure: dict[float, float]
    """The cumulative PD by years."""
    recent_volatility: float
    drawdown: float
    leverage: float
    simple_distance_to_default: float
    """This and the leverage are NaN without a market cap and debt. This needs 251 closes."""


class QGaussianFit(NamedTuple):
    """A row of `qgaussian_fits`."""

    pd: float
    term_structure: dict[float, float]
    q: float
    beta: float
    distance_to_default: float
    simple_distance_to_default: float
    asset_value: float
    asset_volatility: float
    pd_merton: float
    pd_black_cox: float


class ZppFit(NamedTuple):
    """A row of `zpp`."""

    pd: float
    term_structure: dict[float, float]
    standard_error: float
    nu: float
    persistence: float
    next_deviation: float


def headline_pd(
    closes: ArrayLike,
    *,
    market_cap: ArrayLike | None = None,
    debt: ArrayLike | None = None,
    accounts: Mapping[str, float] | None = None,
    financial: bool = False,
    utility: bool = False,
) -> HeadlinePd:
    """The calibrated one-year PD, by the built-in calibration, from 61 daily closes or more.

    `market_cap` and `debt`, which is the total liabilities, are as `fit_qgaussian` takes them.
    `accounts` may add any other fields of `fundamentals` that the headline reads, with flows over
    twelve months. `financial` says that it is a bank or an insurer, and `utility` that it is a
    utility. The rating is the one that the pipeline gives without `inputs.money_unit`.
    """
    close = closing_prices(closes, headline.FEWEST_RETURNS + 1)
    if (market_cap is None) != (debt is None):
        raise ArgumentError("market_cap and debt go together")
    today = dict.fromkeys(("equity", "debt", "distance", *headline.ACCOUNTS), np.nan)
    today |= _accounts(accounts or {})
    today |= {"financial": float(financial), "calibration": 0, "hindsight": 0}
    today |= {"utility": float(utility), "revenue": np.nan, "dollars": np.nan, "epoch_day": 0}
    if market_cap is not None and debt is not None:
        given = {"market_cap": positive("market_cap", market_cap), "debt": positive("debt", debt)}
        series(1, closes=close, **{name: x for name, x in given.items() if x.ndim})
        today["equity"], today["debt"] = (x.flat[-1] for x in given.values())
        # Too few closes, or too many unchanged ones, only leave that input missing.
        with suppress(ArgumentError):
            fit = fit_qgaussian(close, market_cap=market_cap, debt=debt)
            today["distance"] = fit.simple_distance_to_default
    elif accounts:
        raise ArgumentError("accounts need market_cap and debt")
    rule = WindowRule(headline.FEATURE_WINDOW, 1, max_zero_share=headline.MOST_ZEROS)
    window = _window(close, rule, {})
    window = replace(window, today=window.today | {k: np.array([v]) for k, v in today.items()})
    found = headline.score_headline(window, {0: headline.built_in_calibration()})
    found |= rate_issuers(found, window.today, Grading.of())
    return HeadlinePd(**_row(found, HeadlinePd._fields))


def _accounts(given: Mapping[str, float]) -> dict[str, float]:
    """Those that are known. None and NaN stand for unknown."""
    if unknown := [name for name in given if name not in headline.ACCOUNTS]:
        raise ArgumentError(f"accounts has {unknown[0]!r}; it takes {', '.join(headline.ACCOUNTS)}")
    found = {}
    for name, value in given.items():
        if value is not None and value == value:
            amount = (positive if name == "total_assets" else numbers)(name, value)
            if amount.ndim:
                raise ArgumentError(f"{name} must be one number")
            found[name] = float(amount)
    return found


def fit_qgaussian(
    closes: ArrayLike,
    *,
    market_cap: ArrayLike,
    debt: ArrayLike,
    method: Literal["direct", "implied"] = "direct",
    risk_free: ArrayLike = 0.02,
    window: int = DAYS_PER_YEAR,
) -> QGaussianFit:
    """The fat-tailed structural model on the last `window` returns. Its PD is not calibrated.

    `market_cap`, `debt` (the default point) and `risk_free` are each a value for every close, or
    one number. One market cap is the last day's, and moves with the close before that.
    """
    if method not in ("direct", "implied"):
        raise ArgumentError("method must be 'direct' or 'implied'")
    close = closing_prices(closes, whole("window", window, 30, 10_000) + 1)
    cap = positive("market_cap", market_cap)
    given = {
        "market_cap": cap if cap.ndim else cap * (close / close[-1]),
        "debt": positive("debt", debt),
        "risk_free": numbers("risk_free", risk_free, -1.0, 1.0),
    }
    daily = {name: x if x.ndim else np.full(close.size, x) for name, x in given.items()}
    series(1, closes=close, **daily)
    columns = dict(zip(("market_cap", "default_point", "rate"), daily.values(), strict=True))
    fit = structural.fit_direct if method == "direct" else structural.fit_implied
    found = fit(_window(close, WindowRule(window, window), columns))
    return QGaussianFit(**_row(found, QGaussianFit._fields))


def zero_price_probability(closes: ArrayLike, *, paths: int = 5000, seed: int = 1) -> ZppFit:
    """The share of simulated prices that touch zero within a year. It is not calibrated.

    An AR-GJR-GARCH model is fitted to the last 1,000 price differences, and at least 250.
    """
    found = zpp.zero_price_probability(
        recent_window(closes), whole("paths", paths, 100, 200_000), seed
    )
    return ZppFit(**_row(found, ZppFit._fields))


def value_at_risk(closes: ArrayLike, *, window: int = DAYS_PER_YEAR) -> float:
    """The next day's loss at 1%, as a positive log return, from the tail of the losses."""
    close = closing_prices(closes, whole("window", window, 100, 10_000) + 1)
    found = zpp.extreme_value_at_risk(_window(close, WindowRule(window, window), {}))
    return float(_row(found, ("var_1pct",))["var_1pct"])


def _window(close: Floats, rule: WindowRule, columns: Columns) -> Windows:
    day = np.arange(close.size)
    prices = Prices.of_one_series(day, close, columns)
    return price_windows(prices, Points.grid(1, day[-1:]), rule)


def _row(found: Columns, fields: tuple[str, ...]) -> dict[str, Any]:
    require_ok(found["status"][0], "the series of closes")
    row = {name: values.tolist()[0] for name, values in found.items()}
    row["term_structure"] = {
        horizon.years: row[name] for horizon in Horizon if (name := f"pd{horizon.suffix}") in row
    }
    return {name: row[name] for name in fields}
