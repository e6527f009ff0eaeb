"""Values one firm from its closes, by the lecture's eq. 13, or by its eq. 12 with a risky rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import closing_prices, numbers, positive, series, whole
from compute.status import require_ok
from compute.windows import Windows, window_of
from compute.zpp import copula
from compute.zpp.rolling import fit_prices, zero_price_probability

MIN_CLOSES, MAX_CLOSES = 251, 1001


class FirmValue(NamedTuple):
    """A firm's PD, value and loss given default, from the paths of the Zero-Price Probability."""

    pd: float
    firm_value: float
    loss_given_default: float
    """The mean fraction of the debt lost on the paths that end below zero, or NaN if none does."""


class CopulaValue(NamedTuple):
    """The value of a firm from a joint simulation of its stock and its risky rate."""

    firm_value: float
    standard_error: float
    correlation: float
    """The correlation of the Gaussian copula."""


def recent_window(closes: ArrayLike, **today: float) -> Windows:
    """Return a window of the last 1,000 differences of a user's closes. At least 250 are needed."""
    return window_of(closing_prices(closes, MIN_CLOSES)[-MAX_CLOSES:], **today)


def firm_value(
    closes: ArrayLike,
    *,
    market_cap: float,
    debt: float,
    risk_free: float = 0.02,
    paths: int = 5000,
    seed: int = 1,
) -> FirmValue:
    """Value a firm from the simulated one-year price paths of the Zero-Price Probability.

    The value is exp(-r) mean(max(E + B, 0)), where E is the market cap at the end of a path, B is
    the debt and r is `risk_free`. The loss given default is the mean of min(-E, B) / B over the
    paths with E < 0.
    """
    window = recent_window(
        closes,
        equity=float(positive("market_cap", market_cap)),
        debt=float(positive("debt", debt)),
        rate=float(numbers("risk_free", risk_free, -1.0, 1.0)),
    )
    found = zero_price_probability(window, whole("paths", paths, 100, 200_000), seed)
    require_ok(found["firm_value_status"][0], "the series of closes")
    return FirmValue(*(float(found[name][0]) for name in FirmValue._fields))


def copula_firm_value(
    closes: ArrayLike,
    rates: ArrayLike,
    *,
    market_cap: float,
    debt: float,
    maturity: float = 5.0,
    correlation: float | None = None,
    paths: int = 5000,
    seed: int = 1,
) -> CopulaValue:
    """Value a firm by simulating its stock and its risky rate together for one year.

    The value is mean(max(E + B(i), 0)) / (1 + today's rate), where E is the market cap and i is the
    rate after one year. The debt is a single payment in `maturity` years, so B(i) = debt / (1 +
    i)^(maturity - 1).

    `rates` is the firm's risky rate, as a fraction, on the same days as `closes`. The rate's daily
    changes are drawn from its historical changes minus their mean, and the final rate is floored at
    zero. A Gaussian copula links these changes to the stock's errors. Its `correlation` is
    estimated from Kendall's tau unless you give it.
    """
    rate, window = numbers("rates", rates, 0.0, 1.0), recent_window(closes)
    series(MIN_CLOSES, closes=np.asarray(closes), rates=rate)
    equity, owed = positive("market_cap", market_cap), positive("debt", debt)
    years, count = numbers("maturity", maturity, 1.0), whole("paths", paths, 100, 200_000)
    model, status = fit_prices(window)
    require_ok(status[0], "the series of closes")
    rate = rate[-MAX_CLOSES:]
    if correlation is None:
        residuals = copula.standardized_residuals(model, window)
        correlation = copula.copula_correlation(residuals, np.diff(rate)[1:])
    rho = float(numbers("correlation", correlation, -1.0, 1.0))

    errors, scores = copula.stock_errors(model["nu"], count, seed)
    rate_draws = copula.independent_scores(count, seed, copula.RATE_STREAM)
    final_rate = copula.final_rates(rate, rho * scores + np.sqrt(1.0 - rho * rho) * rate_draws)
    claims = equity * copula.price_growth(model, errors) + owed * (1.0 + final_rate) ** (
        1.0 - years
    )
    values = np.maximum(claims, 0.0) / (1.0 + rate[-1])
    return CopulaValue(float(values.mean()), float(values.std(ddof=1) / np.sqrt(count)), rho)
