"""The result tables, which the models fill for each trading day."""

from warehouse.registry.results.accounts import ACCOUNTS_PDS
from warehouse.registry.results.book import BOOK_RISK, EXPECTED_LOSSES
from warehouse.registry.results.columns import STATUSES
from warehouse.registry.results.early_warning import SECTOR_WARNINGS, WATCHLIST_DAYS
from warehouse.registry.results.headline import (
    CALIBRATION_COEFFICIENTS,
    CALIBRATION_CURVES,
    CALIBRATIONS,
    HEADLINE,
    HEADLINE_PDS,
)
from warehouse.registry.results.issuers import ISSUER, ISSUER_DAILY
from warehouse.registry.results.levy import (
    LEVY_FITS,
    LEVY_ISSUER_FITS,
    LEVY_MIGRATION,
    LEVY_PDS,
    POSITION_RISK,
)
from warehouse.registry.results.macro import MACRO_FACTORS, MACRO_PDS, PORTFOLIO_RISK, STRESS_PDS
from warehouse.registry.results.prices import VALUE_AT_RISK, ZPP
from warehouse.registry.results.structural import KILLING, QGAUSSIAN_FITS

RESULTS = (
    ISSUER_DAILY,
    QGAUSSIAN_FITS,
    HEADLINE_PDS,
    ACCOUNTS_PDS,
    KILLING,
    ZPP,
    VALUE_AT_RISK,
    LEVY_FITS,
    LEVY_ISSUER_FITS,
    LEVY_MIGRATION,
    LEVY_PDS,
    POSITION_RISK,
    MACRO_FACTORS,
    MACRO_PDS,
    STRESS_PDS,
    PORTFOLIO_RISK,
    EXPECTED_LOSSES,
    BOOK_RISK,
    SECTOR_WARNINGS,
    WATCHLIST_DAYS,
)

__all__ = [
    "ACCOUNTS_PDS",
    "BOOK_RISK",
    "CALIBRATIONS",
    "CALIBRATION_COEFFICIENTS",
    "CALIBRATION_CURVES",
    "EXPECTED_LOSSES",
    "HEADLINE",
    "HEADLINE_PDS",
    "ISSUER",
    "ISSUER_DAILY",
    "KILLING",
    "LEVY_FITS",
    "LEVY_ISSUER_FITS",
    "LEVY_MIGRATION",
    "LEVY_PDS",
    "MACRO_FACTORS",
    "MACRO_PDS",
    "PORTFOLIO_RISK",
    "POSITION_RISK",
    "QGAUSSIAN_FITS",
    "RESULTS",
    "SECTOR_WARNINGS",
    "STATUSES",
    "STRESS_PDS",
    "VALUE_AT_RISK",
    "WATCHLIST_DAYS",
    "ZPP",
]
