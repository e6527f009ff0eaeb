"""A firm defaults when beta (w1 zeta1 + w2 zeta2) + alpha epsilon falls below b = Phi^-1(PD)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from compute.arguments import numbers
from compute.arrays import Floats, plain

EQUAL_WEIGHT = 0.7071
"""The weight at which the weighted sum of two uncorrelated factors has a variance of 1."""


def _boundary(pd: ArrayLike) -> Floats:
    return plain(ndtri(numbers("pd", pd, 0.0, 1.0)))


@dataclass(frozen=True)
class FactorModel:
    """A Gaussian model of default with a macro factor, zeta1, and a market factor, zeta2.

    A firm defaults when its credit variable, beta (w1 zeta1 + w2 zeta2) + alpha epsilon, falls
    below b = Phi^-1(PD). `asset_correlation` is beta^2 = 1 - alpha^2, `covariance` is the
    covariance of the two factors, and `macro_weight` and `market_weight` are w1 and w2. Equation
    numbers refer to Geurdes, "Macro-economy in models for default probability".
    """

    asset_correlation: float = 0.2
    covariance: float = 0.0
    macro_weight: float = EQUAL_WEIGHT
    market_weight: float = EQUAL_WEIGHT

    def __post_init__(self) -> None:
        numbers("asset_correlation", self.asset_correlation, 0.0, 0.99)
        numbers("covariance", self.covariance, -1.0, 1.0)
        numbers("macro_weight", self.macro_weight, 0.0)
        numbers("market_weight", self.market_weight, 0.0)

    @property
    def own_deviation(self) -> float:
        """The idiosyncratic standard deviation, alpha."""
        return float(np.sqrt(1.0 - self.asset_correlation))

    @property
    def shared_deviation(self) -> float:
        """The systematic standard deviation, beta sqrt(w1^2 + w2^2 + 2 w1 w2 covariance)."""
        w1, w2 = self.macro_weight, self.market_weight
        variance = (w1 - w2) ** 2 + 2.0 * w1 * w2 * (1.0 + self.covariance)
        return float(np.sqrt(self.asset_correlation * variance))

    @property
    def deviation(self) -> float:
        """The total standard deviation of the credit variable, lambda."""
        return float(np.hypot(self.own_deviation, self.shared_deviation))

    def unconditional_pd(self, pd: ArrayLike) -> Floats:
        """Return the PD averaged over all states of the factors, Phi(b / lambda)."""
        return plain(ndtr(_boundary(pd) / self.deviation))

    def conditional_pd(self, pd: ArrayLike, macro: ArrayLike, market: ArrayLike) -> Floats:
        """Return the PD given both factors. Higher factors mean a better economy.

        The formula is Phi((b - beta (w1 zeta1 + w2 zeta2)) / alpha) (eq. 16).
        """
        state = self.macro_weight * numbers("macro", macro)
        state = state + self.market_weight * numbers("market", market)
        return self._shifted(pd, np.sqrt(self.asset_correlation) * state)

    def pd_quantile(self, pd: ArrayLike, share: ArrayLike) -> Floats:
        """Return the quantile of the conditional PD at the probability level `share`."""
        level = ndtri(numbers("share", share, 1e-15, 1.0 - 1e-15))
        return self._shifted(pd, -self.shared_deviation * level)

    @np.errstate(all="ignore")
    def pd_distribution(self, pd: ArrayLike, value: ArrayLike) -> Floats:
        """Return the probability that the conditional PD is at most `value` (eq. 18)."""
        gap = self.own_deviation * ndtri(numbers("value", value, 0.0, 1.0)) - _boundary(pd)
        # NaN arises only where the conditional PD is not random and equals `value`.
        return plain(np.nan_to_num(ndtr(gap / self.shared_deviation), nan=1.0))

    def _shifted(self, pd: ArrayLike, shared: Floats) -> Floats:
        return plain(ndtr((_boundary(pd) - shared) / self.own_deviation))
