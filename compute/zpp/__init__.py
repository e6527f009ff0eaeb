"""Models that need only prices: the Zero-Price Probability (ZPP) and extreme-value VaR.

They apply to issuers and to sector indices, and follow Kravets, "Forecasting the default
probability without accounting data". In this package, "the lecture" and all equation numbers refer
to that source.
"""

from compute.zpp.chained_index import ChainedIndex
from compute.zpp.early_warning import alert_levels, score_index
from compute.zpp.rolling import zero_price_probability
from compute.zpp.traded_valuation import TradedValue, traded_firm_value
from compute.zpp.valuation import CopulaValue, FirmValue, copula_firm_value, firm_value
from compute.zpp.value_at_risk import extreme_value_at_risk

__all__ = [
    "ChainedIndex",
    "CopulaValue",
    "FirmValue",
    "TradedValue",
    "alert_levels",
    "copula_firm_value",
    "extreme_value_at_risk",
    "firm_value",
    "score_index",
    "traded_firm_value",
    "zero_price_probability",
]
