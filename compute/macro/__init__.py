"""A model of defaults that are driven by a macroeconomic factor and a market factor.

It follows Geurdes, "Macro-economy in models for default probability". In this package, "the paper"
and all equation numbers refer to that article.
"""

from compute.macro.correlation import asset_correlation, pooled_correlation
from compute.macro.factors import Factors, estimate_factors
from compute.macro.losses import Losses, portfolio_losses, score_portfolio
from compute.macro.model import EQUAL_WEIGHT, FactorModel
from compute.macro.wave import lorentz_transform, truncated_covariance, wave_equation

__all__ = [
    "EQUAL_WEIGHT",
    "FactorModel",
    "Factors",
    "Losses",
    "asset_correlation",
    "estimate_factors",
    "lorentz_transform",
    "pooled_correlation",
    "portfolio_losses",
    "score_portfolio",
    "truncated_covariance",
    "wave_equation",
]
