"""An issuer's financial statements as they were known on each day, and the ratios based on them."""

from compute.accounting.filings import ERASED, FIELDS, FLOWS, Statements, replay_filings
from compute.accounting.ratios import SCORES, VARIABLES, market_cap, ratios

__all__ = [
    "ERASED",
    "FIELDS",
    "FLOWS",
    "SCORES",
    "VARIABLES",
    "Statements",
    "market_cap",
    "ratios",
    "replay_filings",
]
