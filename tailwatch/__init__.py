"""Tailwatch's credit-risk models as Python functions, and its warehouse as pandas DataFrames.

Start with `headline_pd` for one issuer's probability of default (PD), or with `query` to read the
results of a run. Times are in years, and rates and PDs are fractions, so 0.02 means 2%.

No function here starts Dagster or Dask. Each raises ValueError if an argument is invalid. Only the
names in `__all__` are public.
"""

from tailwatch import _import_path  # noqa: F401  (it must come before the imports that it guards)

# isort: split
from compute.credit_losses.loans import CreditLoss, expected_credit_loss
from compute.declared import issuer_model
from compute.diagnostics import (
    Diagnosis,
    Verdict,
    ZppBand,
    diagnose_prices,
    diagnose_returns,
    zpp_band,
)
from compute.killing import (
    RatingFit,
    TermStructure,
    extended_black_cox,
    fit_default_rates,
    gaussian_killing,
    gaussian_killing_first_order,
    solve_killing,
)
from compute.levy import (
    BondOption,
    Migration,
    Revaluation,
    StableLaw,
    YieldCurve,
    Zipf,
    fit_stable_law,
    fit_yield_curve,
    migration_pd,
    price_bond_option,
    revalue_loan,
    simulate_simon,
    zipf_exponents,
)
from compute.macro import (
    FactorModel,
    Factors,
    Losses,
    asset_correlation,
    estimate_factors,
    lorentz_transform,
    portfolio_losses,
    truncated_covariance,
    wave_equation,
)
from compute.zpp import (
    CopulaValue,
    FirmValue,
    TradedValue,
    copula_firm_value,
    firm_value,
    traded_firm_value,
)
from tailwatch._issuers import (
    HeadlinePd,
    QGaussianFit,
    ZppFit,
    fit_qgaussian,
    headline_pd,
    value_at_risk,
    zero_price_probability,
)
from tailwatch._warehouse import query
from tailwatch._what_if import WhatIf, what_if

__all__ = [
    "BondOption",
    "CopulaValue",
    "CreditLoss",
    "Diagnosis",
    "FactorModel",
    "Factors",
    "FirmValue",
    "HeadlinePd",
    "Losses",
    "Migration",
    "QGaussianFit",
    "RatingFit",
    "Revaluation",
    "StableLaw",
    "TermStructure",
    "TradedValue",
    "Verdict",
    "WhatIf",
    "YieldCurve",
    "Zipf",
    "ZppBand",
    "ZppFit",
    "asset_correlation",
    "copula_firm_value",
    "diagnose_prices",
    "diagnose_returns",
    "estimate_factors",
    "expected_credit_loss",
    "extended_black_cox",
    "firm_value",
    "fit_default_rates",
    "fit_qgaussian",
    "fit_stable_law",
    "fit_yield_curve",
    "gaussian_killing",
    "gaussian_killing_first_order",
    "headline_pd",
    "issuer_model",
    "lorentz_transform",
    "migration_pd",
    "portfolio_losses",
    "price_bond_option",
    "query",
    "revalue_loan",
    "simulate_simon",
    "solve_killing",
    "traded_firm_value",
    "truncated_covariance",
    "value_at_risk",
    "wave_equation",
    "what_if",
    "zero_price_probability",
    "zipf_exponents",
    "zpp_band",
]
