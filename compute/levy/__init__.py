"""Stable distributions of accounting ratios, and the credit risk that follows from them.

The models follow Podobnik and others, "Asymmetric Levy flight in financial ratios". In this
package, "the paper" and all equation numbers refer to that article, Z is Altman's Z-score, and a
"law" is a probability distribution.
"""

from compute.levy.bonds import (
    BondOption,
    Revaluation,
    price_bond_option,
    revalue_loan,
    revalue_positions,
)
from compute.levy.density import stable_density
from compute.levy.fit import fit_stable
from compute.levy.law import StableLaw, fit_stable_law
from compute.levy.migration import FirstPassage, Migration, band_of, migration_pd
from compute.levy.pools import Pool, fit_pool, fit_pools_by_series
from compute.levy.simon import simulate_simon
from compute.levy.yields import ILLUSTRATIVE_SPREADS, YieldCurve, fit_yield_curve
from compute.levy.zipf import Zipf, zipf_exponents

__all__ = [
    "ILLUSTRATIVE_SPREADS",
    "BondOption",
    "FirstPassage",
    "Migration",
    "Pool",
    "Revaluation",
    "StableLaw",
    "YieldCurve",
    "Zipf",
    "band_of",
    "fit_pool",
    "fit_pools_by_series",
    "fit_stable",
    "fit_stable_law",
    "fit_yield_curve",
    "migration_pd",
    "price_bond_option",
    "revalue_loan",
    "revalue_positions",
    "simulate_simon",
    "stable_density",
    "zipf_exponents",
]
