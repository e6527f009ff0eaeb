"""How far one series' fits can be trusted: the ZPP's bootstrap band, and tests of both models."""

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
