"""Stable laws of accounting ratios, from Podobnik and others, "Asymmetric Levy flight in
financial ratios"."""

from compute.levy.density import stable_density
from compute.levy.fit import fit_stable
from compute.levy.pools import Pool, fit_pool

__all__ = ["Pool", "fit_pool", "fit_stable", "stable_density"]
