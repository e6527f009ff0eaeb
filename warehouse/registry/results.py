"""The tables that the models fill, a trading day at a time."""

from collections.abc import Iterator

from warehouse.registry.inputs import ISSUER_ID, ISSUERS
from warehouse.registry.relation import Column, Relation

STATUSES = {
    "ok": "The results hold.",
    "no_price": "There is no price on that day.",
    "no_fundamentals": "No default point or no market cap is known on that day.",
    "stale_fundamentals": "The latest report that gives them is too old.",
    "insufficient_data": "The window or pool is too short; for VaR, also fewer than 20 losses.",
    "stale_price": "Too many returns in the window are exactly zero. For ZPP also: the last ten "
    "are, or the fitted variance collapses on a run of them.",
    "degenerate": "The data have no spread to fit, or a result is not a finite number.",
    "not_converged": "The search found no maximum of the likelihood.",
}

DATE = Column("date", "DATE", "The trading day. The row uses only what was known at its close.")
_STATUS = Column("status", "VARCHAR", "`ok`, or why the results are NULL.")
_HORIZONS = {
    "": "one year",
    "_3m": "3 months",
    "_6m": "6 months",
    "_2y": "2 years",
    "_3y": "3 years",
    "_5y": "5 years",
}


def _result(name: str, meaning: str, status: str = "status") -> Column:
    return Column(name, "DOUBLE", meaning, status=status)


def _term_structure(name: str, meaning: str, horizons: int = 6) -> Iterator[Column]:
    for ending, horizon in list(_HORIZONS.items())[:horizons]:
        yield _result(name + ending, f"{meaning} over {horizon}.")


ISSUER_DAILY = Relation(
    "issuer_daily",
    "One listed issuer on one trading day, with what was known of its accounts.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        ISSUERS.column("name"),
        ISSUERS.column("sector"),
        _result("close", "Closing price."),
        _result("market_cap", "As given, else close times the latest known shares; in money."),
        _result("total_assets", "Latest known total assets, in money."),
        _result("total_liabilities", "Latest known total liabilities, in money."),
        Column("period_end", "DATE", "The period that total_liabilities is from.", status="status"),
        _result("x1", "Working capital / total assets."),
        _result("x2", "Retained earnings / total assets."),
        _result("x3", "EBIT over the trailing twelve months / total assets."),
        _result("x4", "That day's market cap / total liabilities."),
        _result("x5", "Revenue over the trailing twelve months / total assets."),
        _result("x6", "Net income over the trailing twelve months / total assets."),
        _result("x7", "Total liabilities / total assets."),
        _result("x8", "Current assets / current liabilities."),
        _result("altman_z", "Altman's Z; lower is riskier. NULL for banks and insurers."),
        _result("zmijewski", "Zmijewski's score; higher is riskier. NULL for banks and insurers."),
        _result("pd_zmijewski", "The normal CDF of zmijewski."),
        Column("status", "VARCHAR", "`ok` or `no_price`. A value that lacks an input is NULL."),
    ),
)

ISSUER = tuple(ISSUER_DAILY.column(name) for name in ("date", "issuer_id", "name", "sector"))
HEADLINE = (
    Column("pd", "DOUBLE", "The headline one-year PD: qGaussian, else ZPP. Not calibrated."),
    Column("pd_source", "VARCHAR", "The model behind pd: `qgaussian` or `zpp`."),
)

QGAUSSIAN_FITS = Relation(
    "qgaussian_fits",
    "One issuer's structural model on one day, by one way of valuing its assets.",
    ("date", "issuer_id", "asset_method"),
    (
        DATE,
        ISSUER_ID,
        Column("asset_method", "VARCHAR", "`direct` (equity plus debt) or `implied` (by a call)."),
        _result("asset_value", "Market value of the assets, V, in money."),
        _result("default_point", "The default point, D, in money."),
        _result("asset_volatility", "Sample deviation of the asset returns, per year."),
        _result("asset_drift", "Sample mean of the asset returns, per year."),
        _result("q", "Tsallis' index: 1 is Gaussian; from 5/3 the variance is infinite."),
        _result("beta", "The qGaussian's precision, per day."),
        _result("location", "The qGaussian's centre, per day."),
        _result("distance_to_default", "ln(V / D) sqrt(beta / 250)."),
        _result("simple_distance_to_default", "ln(V / D) / asset_volatility."),
        *_term_structure("pd", "qGaussian first-passage PD"),
        *_term_structure("pd_merton", "Gaussian Merton PD, without drift,"),
        *_term_structure("pd_black_cox", "Gaussian Black-Cox PD, without drift,"),
        _result("pd_merton_drift", "Gaussian Merton PD, with asset_drift, over one year."),
        _result("pd_black_cox_drift", "Gaussian Black-Cox PD, with asset_drift, over one year."),
        _STATUS,
    ),
)

ZPP = Relation(
    "zpp",
    "One issuer's Zero-Price Probability on one day, with the AR-GJR-GARCH fit behind it.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *_term_structure("pd", "Share of simulated prices that touch zero", horizons=3),
        _result("standard_error", "Simulation error of pd; it leaves out the error of the fit."),
        _result("nu", "Degrees of freedom of the Student-t errors."),
        _result("persistence", "alpha + gamma / 2 + beta. A fit on the bound of 1 is valid."),
        _result("constant", "Constant of the daily price difference, in units of price."),
        _result("ar", "Its coefficient on the previous difference."),
        _result("omega", "Constant of the variance, in units of price squared."),
        _result("alpha", "Reaction of the variance to a squared shock."),
        _result("gamma", "Further reaction to a fall."),
        _result("beta", "Coefficient on the previous variance."),
        _result("next_deviation", "Deviation of the next difference, in units of price."),
        Column("observations", "INTEGER", "Price differences in the window.", status="status"),
        _STATUS,
    ),
)

VALUE_AT_RISK = Relation(
    "value_at_risk",
    "One issuer's extreme-value VaR on one day.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        _result("var_1pct", "Next day's loss at 1%, as a positive log return."),
        _result("tail_index", "Extreme-value index of the losses: 1 / the tail exponent."),
        _STATUS,
    ),
)

LEVY_FITS = Relation(
    "levy_fits",
    "The stable law of one variable, pooled over the reports known on one day. "
    "Banks and insurers are left out.",
    ("date", "scope", "variable", "kind"),
    (
        DATE,
        Column("scope", "VARCHAR", "`all`, or a sector."),
        Column("variable", "VARCHAR", "`altman_z` or `zmijewski`; for `all`, also `x1` to `x8`."),
        Column("kind", "VARCHAR", "`level`, or `change` over one quarter."),
        _result("alpha", "Tail exponent, from 0.5 to 2."),
        _result("beta", "Skewness, from -1 to 1."),
        _result("scale", "Scale."),
        _result("location", "Location in Nolan's S0 form."),
        _result("location_s1", "Location in the S1 form, which runs away as alpha nears 1."),
        *(
            _result(f"{name}_standard_error", f"Standard error of {name}; NULL on a bound.")
            for name in ("alpha", "beta", "scale", "location")
        ),
        Column("n", "INTEGER", "Values in the pool, whatever the status."),
        _STATUS,
    ),
)

SECTOR_WARNINGS = Relation(
    "sector_warnings",
    "One sector's early warning on one day. The sector `Market` covers every issuer.",
    ("date", "sector"),
    (
        DATE,
        Column("sector", "VARCHAR", "The sector."),
        Column("index_id", "VARCHAR", "The index used; NULL for one chained from the members."),
        _result("index_pd", "Zero-Price Probability of the index over one year."),
        _result("standard_error", "Simulation error of index_pd."),
        Column("alert", "VARCHAR", "`normal`, `watch`, `warning` or `crisis`.", status="status"),
        _result("var_1pct", "The index's next-day loss at 1%, as a log return.", "var_status"),
        Column("median_pd", "DOUBLE", "Median of the members' headline PDs."),
        Column("cap_weighted_pd", "DOUBLE", "Their mean by market cap, over those with one."),
        Column("p90_pd", "DOUBLE", "Their 90th percentile."),
        Column("issuers", "INTEGER", "Members listed on that day."),
        Column("issuers_with_pd", "INTEGER", "Those of them that have a headline PD."),
        Column("status", "VARCHAR", "`ok`, or why index_pd and alert are NULL."),
        Column("var_status", "VARCHAR", "`ok`, or why var_1pct is NULL."),
    ),
)

RESULTS = (ISSUER_DAILY, QGAUSSIAN_FITS, ZPP, VALUE_AT_RISK, LEVY_FITS, SECTOR_WARNINGS)
