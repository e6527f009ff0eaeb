"""Killing models of default, after Katz, "Default risk modeling with position-dependent killing".

The log cover x = ln(V / D) is the logarithm of the asset value over the default point. It follows
dx = drift dt + volatility dW, with time in years. The firm defaults ("is killed") at a finite rate
that depends on x.
"""

from compute.killing.closed_forms import (
    TermStructure,
    extended_black_cox,
    gaussian_killing_first_order,
)
from compute.killing.fokker_planck import gaussian_killing, solve_killing
from compute.killing.issuers import score_killing
from compute.killing.ratings import RatingFit, fit_default_rates

__all__ = [
    "RatingFit",
    "TermStructure",
    "extended_black_cox",
    "fit_default_rates",
    "gaussian_killing",
    "gaussian_killing_first_order",
    "score_killing",
    "solve_killing",
]
