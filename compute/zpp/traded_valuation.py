"""Values a firm that has a traded bond, by the lecture's eq. 11."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, in_date_order, numbers, positive, series, whole
from compute.arrays import Columns, Floats
from compute.status import Status, require_ok
from compute.windows import Windows
from compute.zpp import copula
from compute.zpp.rolling import fit_prices
from compute.zpp.valuation import MAX_CLOSES, MIN_CLOSES, recent_window


class TradedValue(NamedTuple):
    """The value of a firm from a joint simulation of its stock, its bond and its risky rate."""

    firm_value: float
    standard_error: float
    expected_bond_price: float
    """The bond's mean price in one year, with each path clipped to between 0 and the face value."""
    share_at_face_value: float
    """The fraction of paths on which the bond ends at or above its face value."""
    stock_bond_correlation: float
    stock_rate_correlation: float
    bond_rate_correlation: float


def traded_firm_value(
    closes: ArrayLike,
    bond_prices: ArrayLike,
    rates: ArrayLike,
    *,
    market_cap: float,
    debt: float,
    face_value: float = 100.0,
    traded_share: float = 1.0,
    maturity: float = 5.0,
    correlations: ArrayLike | None = None,
    paths: int = 5000,
    seed: int = 1,
) -> TradedValue:
    """Value a firm by simulating its stock, its traded bond and its risky rate for one year.

    The value is mean(max(E + B, 0)) / (1 + today's rate), where E is the market cap and B is the
    value of the debt after one year.

    `bond_prices` and the firm's risky `rates`, as fractions, must be for the same days as `closes`.
    The fraction `traded_share` of the debt is valued at the bond's price divided by its
    `face_value`, a ratio that is clipped to between 0 and 1. The rest is a single payment in
    `maturity` years, discounted at the rate as in `copula_firm_value`.

    The stock and the bond each follow the GARCH model of the Zero-Price Probability, but the bond
    has no trend. A Gaussian copula links their errors and the changes in the rate. Its
    `correlations` (stock and bond, stock and rate, bond and rate) are estimated from Kendall's tau
    unless you give them.
    """
    close, bond, rate = _recent_history(closes, bond_prices, rates)
    equity, owed = positive("market_cap", market_cap), positive("debt", debt)
    face, share = positive("face_value", face_value), numbers("traded_share", traded_share, 0, 1)
    years, count = numbers("maturity", maturity, 1.0), whole("paths", paths, 100, 200_000)
    stock_model, stock_residuals = _fit("the stock", recent_window(close))
    bond_model, bond_residuals = _fit("the bond", recent_window(bond))
    # The bond's trend is removed. A quoted price rises with accrued interest and drops on the few
    # coupon dates. The Student-t fit treats the drops as outliers, and would extrapolate the rise
    # for a whole year.
    bond_model["constant"] = np.zeros(1)

    if correlations is None:
        changes = np.diff(rate)[1:]
        correlations = (
            copula.copula_correlation(stock_residuals, bond_residuals),
            copula.copula_correlation(stock_residuals, changes),
            copula.copula_correlation(bond_residuals, changes),
        )
    else:
        _require_correlation_matrix(correlations)
    rate_weights, bond_weights = _weights(*np.asarray(correlations, float))

    errors, stock_scores = copula.stock_errors(stock_model["nu"], count, seed)
    rate_draws = copula.independent_scores(count, seed, copula.RATE_STREAM)
    rate_scores = rate_weights[0] * stock_scores + rate_weights[1] * rate_draws
    bond_scores = bond_weights[0] * stock_scores + bond_weights[1] * rate_draws
    bond_scores += bond_weights[2] * copula.independent_scores(count, seed, copula.BOND_STREAM)

    bond_errors = copula.errors_of_scores(bond_model["nu"], bond_scores)
    final_bond = np.clip(bond[-1] * copula.price_growth(bond_model, bond_errors), 0.0, face)
    untraded = (1.0 + copula.final_rates(rate, rate_scores)) ** (1.0 - years)
    final_debt = owed * (share * final_bond / face + (1.0 - share) * untraded)
    claims = equity * copula.price_growth(stock_model, errors) + final_debt
    values = np.maximum(claims, 0.0) / (1.0 + rate[-1])
    return TradedValue(
        firm_value=float(values.mean()),
        standard_error=float(values.std(ddof=1) / np.sqrt(count)),
        expected_bond_price=float(final_bond.mean()),
        share_at_face_value=float(np.mean(final_bond == face)),
        stock_bond_correlation=float(bond_weights[0]),
        stock_rate_correlation=float(rate_weights[0]),
        bond_rate_correlation=float(bond_weights @ rate_weights),
    )


def _recent_history(
    closes: ArrayLike, bond_prices: ArrayLike, rates: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Validate the three series, check that their days match, and return the last 1,001 days."""
    close, bond = positive("closes", closes), positive("bond_prices", bond_prices)
    rate = numbers("rates", rates, 0.0, 1.0)
    series(MIN_CLOSES, closes=close, bond_prices=bond, rates=rate)
    in_date_order(closes=closes, bond_prices=bond_prices, rates=rates)
    return close[-MAX_CLOSES:], bond[-MAX_CLOSES:], rate[-MAX_CLOSES:]


def _fit(subject: str, window: Windows) -> tuple[Columns, Floats]:
    """Return the GARCH fit of one price series and its residuals, or raise if it has no fit."""
    model, status = fit_prices(window)
    if status[0] == Status.STALE_PRICE:
        prices = np.append(window.returns["previous_close"][0], window.returns["close"])
        unchanged = np.diff(prices) == 0.0
        runs = np.diff(np.flatnonzero(np.concatenate([[True], ~unchanged, [True]]))) - 1
        raise ArgumentError(
            f"{subject}'s price is stale: it is unchanged on {unchanged.mean():.0%} of "
            f"{unchanged.size:,} days. The longest run of unchanged days is {runs.max():,}, "
            f"and the current run is {runs[-1]:,}"
        )
    require_ok(status[0], f"{subject}'s price")
    return model, copula.standardized_residuals(model, window)


def _require_correlation_matrix(correlations: ArrayLike) -> None:
    given = numbers("correlations", correlations, -1.0, 1.0)
    if given.shape != (3,):
        raise ArgumentError(
            "correlations must be three numbers: stock and bond, stock and rate, bond and rate"
        )
    determinant = 1.0 + 2.0 * given.prod() - given @ given
    if determinant < -1e-12:
        raise ArgumentError("correlations contradict one another: no three series can have them")


def _weights(stock_bond: float, stock_rate: float, bond_rate: float) -> tuple[Floats, Floats]:
    """Return the rate's and the bond's rows of the Cholesky factor, ordered stock, rate, bond.

    With that order, the stock and the rate follow the same paths as in eq. 12. Correlations that
    were estimated pairwise may be inconsistent. In that case `bond_rate` is changed by the smallest
    amount that makes them consistent.
    """
    rate_residual = np.sqrt(1.0 - stock_rate * stock_rate)
    unexplained = np.sqrt(1.0 - stock_bond * stock_bond)
    shared = (bond_rate - stock_bond * stock_rate) / rate_residual if rate_residual else 0.0
    shared = np.clip(shared, -unexplained, unexplained)
    bond_residual = np.sqrt(unexplained * unexplained - shared * shared)
    return np.array([stock_rate, rate_residual, 0.0]), np.array([stock_bond, shared, bond_residual])
