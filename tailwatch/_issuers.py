"""The daily models for one issuer, computed from its closing prices as in the pipeline."""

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
    """The result of `headline_pd`. The figures are those in a row of the table `headline_pds`.

    - `pd`: the calibrated probability of default within one year.
    - `rating`: the implied rating, from "AAA" to "CCC".
    - `pd_source`: "full" if the PD uses the market cap and debt, or "prices" if it uses prices
      only.
    - `term_structure`: the cumulative PD at each horizon, keyed by years from 0.25 to 5.
    - `recent_volatility`: the annualized volatility, weighted with a half-life of 30 trading days.
    - `drawdown`: the fraction by which the last close is below the highest of the last 750 days.
    - `leverage`: debt / (debt + market cap). It is NaN unless both were given.
    - `simple_distance_to_default`: as in `QGaussianFit`. It is NaN unless the market cap, the debt
      and at least 251 closes were given and that model could be fitted.
    """

    pd: float
    rating: str
    pd_source: str
    term_structure: dict[float, float]
    recent_volatility: float
    drawdown: float
    leverage: float
    simple_distance_to_default: float


class QGaussianFit(NamedTuple):
    """The result of `fit_qgaussian`. The figures are those in a row of the table `qgaussian_fits`.

    Below, V is the market value of the assets and D is the default point.

    - `pd`: the probability that V falls to D within one year, with qGaussian asset returns.
    - `term_structure`: that probability at each horizon, keyed by years from 0.25 to 5.
    - `q`: the Tsallis index, which measures how fat the tails are. 1 is Gaussian, and from 5/3
      upwards the variance is infinite.
    - `beta`: the precision parameter of the qGaussian distribution of daily returns.
    - `distance_to_default`: ln(V / D) * sqrt(beta / 250).
    - `simple_distance_to_default`: ln(V / D) / asset_volatility.
    - `asset_value`: V, in the same unit as the market cap.
    - `asset_volatility`: the annualized standard deviation of the asset returns.
    - `pd_merton`, `pd_black_cox`: the one-year PDs of those two Gaussian models, without drift.
    """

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
    """The result of `zero_price_probability`. The figures are those in a row of the table `zpp`.

    - `pd`: the fraction of simulated price paths that reach zero within one year.
    - `term_structure`: that fraction at each horizon, keyed by years: 0.25, 0.5 and 1.
    - `standard_error`: the simulation error of `pd`. It does not include the error of the fit.
    - `nu`: the degrees of freedom of the model's Student-t errors.
    - `persistence`: alpha + gamma / 2 + beta of the GJR-GARCH model. The closer it is to 1, the
      longer a shock to the variance lasts.
    - `next_deviation`: the standard deviation of the next day's price change, in units of price.
    """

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
    """Return one issuer's calibrated one-year PD, with its term structure and implied rating.

    The PD uses the built-in calibration. The rating ignores the issuer's size, as the pipeline's
    does when `inputs.money_unit` is not set.

    - `closes`: at least 61 daily closing prices, adjusted for splits, oldest first.
    - `market_cap`, `debt`: the market capitalization and the total liabilities, in the same unit.
      Each is one number or one value for each close, as in `fit_qgaussian`. Pass both or neither.
      Without them, the PD is computed from prices alone.
    - `accounts`: further figures from the financial statements, keyed by their column in
      `fundamentals`: total_assets, net_income, ebit, interest_expense, current_assets,
      current_liabilities, short_term_debt, long_term_debt or cash. Income and expenses must cover
      twelve months. None or NaN marks an unknown figure. This argument needs `market_cap` and
      `debt`.
    - `financial`: whether the issuer is a bank or an insurer.
    - `utility`: whether the issuer is a utility. This affects only the rating.
    """
    close = closing_prices(closes, headline.FEWEST_RETURNS + 1)
    if (market_cap is None) != (debt is None):
        raise ArgumentError("market_cap and debt go together: pass both or neither")
    today = dict.fromkeys(("equity", "debt", "distance", *headline.ACCOUNTS), np.nan)
    today |= _accounts(accounts or {})
    today |= {"financial": float(financial), "calibration": 0, "hindsight": 0}
    today |= {"utility": float(utility), "revenue": np.nan, "dollars": np.nan, "epoch_day": 0}
    if market_cap is not None and debt is not None:
        given = {"market_cap": positive("market_cap", market_cap), "debt": positive("debt", debt)}
        series(1, closes=close, **{name: x for name, x in given.items() if x.ndim})
        today["equity"], today["debt"] = (x.flat[-1] for x in given.values())
        # The structural fit fails if there are too few closes or too many unchanged ones. The PD
        # does not need it, so the distance to default is then left missing.
        with suppress(ArgumentError):
            fit = fit_qgaussian(close, market_cap=market_cap, debt=debt)
            today["distance"] = fit.simple_distance_to_default
    elif accounts:
        raise ArgumentError("accounts need market_cap and debt: pass those too, or omit accounts")
    rule = WindowRule(headline.FEATURE_WINDOW, 1, max_zero_share=headline.MAX_ZERO_SHARE)
    window = _window(close, rule, {})
    window = replace(window, today=window.today | {k: np.array([v]) for k, v in today.items()})
    found = headline.score_headline(window, {0: headline.built_in_calibration()})
    found |= rate_issuers(found, window.today, Grading.of())
    return HeadlinePd(**_row(found, HeadlinePd._fields))


def _accounts(given: Mapping[str, float]) -> dict[str, float]:
    """Validate the `accounts` argument, and return the figures that are not None or NaN."""
    if unknown := [name for name in given if name not in headline.ACCOUNTS]:
        raise ArgumentError(
            f"accounts has {unknown[0]!r}, which the headline PD does not use. "
            f"Choose from {', '.join(headline.ACCOUNTS)}"
        )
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
    """Fit the qGaussian structural model, which has fat-tailed asset returns, to one issuer.

    The model's PD is not calibrated to default rates. Use `headline_pd` for a calibrated PD.

    - `closes`: at least `window` + 1 daily closing prices, adjusted for splits, oldest first.
    - `market_cap`: one value for each close, or one number for the last day. If you pass one
      number, earlier market caps are taken to be proportional to the closes.
    - `debt`: the default point, as one number or one value for each close.
    - `method`: how the assets are valued. "direct" adds the market cap and the debt. "implied"
      solves for the asset value at which a Black-Scholes call is worth the market cap.
    - `risk_free`: the annual risk-free rate, as one number or one value for each close.
    - `window`: how many of the latest daily returns the model is fitted to.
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
    """Return the Zero-Price Probability (ZPP): the chance that the price reaches zero in a year.

    An AR-GJR-GARCH model is fitted to the last 1,000 daily price differences, and price paths are
    simulated from it. The ZPP is not calibrated to default rates.

    - `closes`: at least 251 daily closing prices, adjusted for splits, oldest first.
    - `paths`: the number of simulated price paths.
    - `seed`: the seed of the random numbers. The same seed gives the same result.
    """
    found = zpp.zero_price_probability(
        recent_window(closes), whole("paths", paths, 100, 200_000), seed
    )
    return ZppFit(**_row(found, ZppFit._fields))


def value_at_risk(closes: ArrayLike, *, window: int = DAYS_PER_YEAR) -> float:
    """Return the one-day value at risk (VaR): the loss that has a 1% chance of being exceeded.

    The loss is a log return with a positive sign, so 0.05 is a fall of about 5%. It is estimated
    from the tail of the losses among the last `window` daily returns. `closes` must have at least
    `window` + 1 daily closing prices, adjusted for splits, oldest first.
    """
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
