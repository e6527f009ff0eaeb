"""The tables of the studies that are too costly for every issuer and day."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, STATUS, result

SUBJECT = (
    DATE,
    Column("kind", "VARCHAR", "`issuer` or `sector`."),
    Column("subject", "VARCHAR", "The issuer's id, or the sector whose index is studied."),
)
_KEY = tuple(column.name for column in SUBJECT)

ZPP_BANDS = Relation(
    "zpp_bands",
    "The bootstrap band around one issuer's or sector's Zero-Price Probability on one day.",
    _KEY,
    (
        *SUBJECT,
        result("pd", "The ZPP over one year."),
        result("pd_lower", "The 2.5% quantile of its replications."),
        result("pd_median", "The median of the replications."),
        result("pd_upper", "The 97.5% quantile of the replications."),
        result("deviation", "The standard deviation of the replications."),
        Column("replications", "INTEGER", "The replications that have a fit.", status="status"),
        STATUS,
    ),
)

DIAGNOSTICS = Relation(
    "diagnostics",
    "One statistical test of the fits to one issuer or sector on one day.",
    (*_KEY, "tested", "test"),
    (
        *SUBJECT,
        Column(
            "tested",
            "VARCHAR",
            "The law `qgaussian` or `gaussian` of the returns; or the prices' `levels`, "
            "`differences`, `residuals` or `squared_residuals`.",
        ),
        Column("test", "VARCHAR", "The test's name."),
        result("statistic", "The test's statistic."),
        result("p_value", "A small one speaks against the test's null hypothesis."),
        STATUS,
    ),
)

DIAGNOSTIC_CURVES = Relation(
    "diagnostic_curves",
    "One point of a curve that shows the fits to one issuer or sector on one day.",
    (*_KEY, "curve", "point"),
    (
        *SUBJECT,
        Column(
            "curve",
            "VARCHAR",
            "`zpp_density`, `qq_qgaussian`, `qq_gaussian` or `autocorrelation`.",
        ),
        Column("point", "INTEGER", "Counts the curve's points from 1."),
        Column("x", "DOUBLE", "The PD, the law's quantile, or the lag in days."),
        Column("y", "DOUBLE", "The density, the return, or the absolute returns' correlation."),
    ),
)

STUDIES = (ZPP_BANDS, DIAGNOSTICS, DIAGNOSTIC_CURVES)
