"""The daily assets."""

from assets.issuer_daily import issuer_daily
from assets.levy_fits import levy_fits
from assets.qgaussian_fits import qgaussian_fits
from assets.sector_warnings import sector_warnings
from assets.value_at_risk import value_at_risk
from assets.zpp import zpp

DAILY_ASSETS = (issuer_daily, qgaussian_fits, zpp, value_at_risk, levy_fits, sector_warnings)
"""Each comes after those it is made from."""
