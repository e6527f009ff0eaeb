"""What was known of an issuer's accounts on a day, and the ratios made from it."""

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
