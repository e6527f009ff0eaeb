"""The data-quality screen, which finds faults in prices and filings and keeps them from the models.

Each finding uses the data of one issuer only, and is dated on the first day that this data revealed
the fault.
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
