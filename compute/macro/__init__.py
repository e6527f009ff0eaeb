"""A macro-economic and a market factor behind defaults, from Geurdes, "Macro-economy in models for
default probability"."""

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
