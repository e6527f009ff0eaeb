"""Finds the faults in prices and filings, and keeps them from the models.

Every finding is dated the day on which it could first be made, from one issuer's own data.
"""

from compute.quality.cap_factors import CapFactors
from compute.quality.findings import Action, Fault, Finding
from compute.quality.market_caps import CapLimits
from compute.quality.repairs import Repairs, repair_filings
from compute.quality.screen import Evidence, Limits, screen

__all__ = [
    "Action",
    "CapFactors",
    "CapLimits",
    "Evidence",
    "Fault",
    "Finding",
    "Limits",
    "Repairs",
    "repair_filings",
    "screen",
]
