"""The tables of the diagnostics, which are too slow to compute for every issuer and day."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, STATUS, result

SUBJECT = (
    DATE,
    Column("kind", "VARCHAR", "The kind of subject: `issuer` or `sector`."),
    Column("subject", "VARCHAR", "The issuer's id, or the sector whose index is studied."),
)
_KEY = tuple(column.name for column in SUBJECT)

ZPP_BANDS = Relation(
    "zpp_bands",
    "The bootstrap confidence band of one issuer's or sector's Zero-Price Probability (ZPP) on one "
    "day.",
    _KEY,
    (
        *SUBJECT,
        result("pd", "The ZPP over one year."),
        result("pd_lower", "The 2.5% quantile of the bootstrapped ZPPs."),
        result("pd_median", "The median of the bootstrapped ZPPs."),
        result("pd_upper", "The 97.5% quantile of the bootstrapped ZPPs."),
        result("deviation", "The standard deviation of the bootstrapped ZPPs."),
        Column(
            "replications",
            "INTEGER",
            "The number of bootstrap replications whose fit succeeded.",
            status="status",
        ),
        STATUS,
    ),
)

DIAGNOSTICS = Relation(
    "diagnostics",
    "One statistical test of the models fitted to one issuer or sector on one day.",
    (*_KEY, "tested", "test"),
    (
        *SUBJECT,
        Column(
            "tested",
            "VARCHAR",
            "What is tested: the `qgaussian` or `gaussian` distribution of the returns, or the "
            "`levels`, `differences`, `residuals` or `squared_residuals` of the prices.",
        ),
        Column("test", "VARCHAR", "The test's name."),
        result("statistic", "The test's statistic."),
        result(
            "p_value", "The test's p-value. A small value is evidence against the null hypothesis."
        ),
        STATUS,
    ),
)

DIAGNOSTIC_CURVES = Relation(
    "diagnostic_curves",
    "One point of a diagnostic plot of the models fitted to one issuer or sector on one day.",
    (*_KEY, "curve", "point"),
    (
        *SUBJECT,
        Column(
            "curve",
            "VARCHAR",
            "The plot: `zpp_density`, `qq_qgaussian`, `qq_gaussian` or `autocorrelation`.",
        ),
        Column("point", "INTEGER", "The point's number on the curve, from 1."),
        Column(
            "x",
            "DOUBLE",
            "The PD for the density, the fitted distribution's quantile for a Q-Q plot, or the lag "
            "in days for the autocorrelation.",
        ),
        Column(
            "y",
            "DOUBLE",
            "The density, the observed return for a Q-Q plot, or the autocorrelation of the "
            "absolute returns.",
        ),
    ),
)

STUDIES = (ZPP_BANDS, DIAGNOSTICS, DIAGNOSTIC_CURVES)
