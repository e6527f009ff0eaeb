"""Structural models: a firm defaults when its assets fall to its default point."""

from compute.structural.probabilities import black_cox_pd, merton_pd, qgaussian_pd
from compute.structural.rolling import fit_direct, fit_implied

__all__ = ["black_cox_pd", "fit_direct", "fit_implied", "merton_pd", "qgaussian_pd"]
