"""Measures how far the fits to one series can be trusted.

It has a bootstrap confidence band for the ZPP, and statistical tests of the ZPP's price model and
of the qGaussian model of returns.
"""

from compute.diagnostics.findings import Diagnosis, Verdict
from compute.diagnostics.prices import ZppBand, diagnose_prices, zpp_band
from compute.diagnostics.returns import diagnose_returns
from compute.diagnostics.study import Effort, study

__all__ = [
    "Diagnosis",
    "Effort",
    "Verdict",
    "ZppBand",
    "diagnose_prices",
    "diagnose_returns",
    "study",
    "zpp_band",
]
