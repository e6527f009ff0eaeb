"""The daily assets."""

from assets.early_warning.sector_warnings import sector_warnings
from assets.headline.headline_pds import headline_pds
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.levy_fits import levy_fits
from assets.levy.levy_issuer_fits import levy_issuer_fits
from assets.levy.levy_migration import levy_migration
from assets.levy.levy_pds import levy_pds
from assets.macro.macro_factors import macro_factors
from assets.macro.macro_pds import macro_pds, stress_pds
from assets.portfolio.portfolio_risk import portfolio_risk
from assets.portfolio.position_risk import position_risk
from assets.prices.value_at_risk import value_at_risk
from assets.prices.zpp import zpp
from assets.structural.killing import killing
from assets.structural.qgaussian_fits import qgaussian_fits

DAILY_ASSETS = (
    issuer_daily,
    qgaussian_fits,
    headline_pds,
    killing,
    zpp,
    value_at_risk,
    levy_fits,
    levy_issuer_fits,
    levy_migration,
    levy_pds,
    position_risk,
    macro_factors,
    macro_pds,
    stress_pds,
    portfolio_risk,
    sector_warnings,
)
"""Each comes after those it is made from."""
