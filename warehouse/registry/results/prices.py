"""The results of the models of prices."""

from compute.horizons import WITHIN_A_YEAR
from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure

_VALUED, _FILTERED = "firm_value_status", "filtered_status"

ZPP = Relation(
    "zpp",
    "One issuer's Zero-Price Probability on one day, with the AR-GJR-GARCH fit behind it.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure("pd", "Share of simulated prices that touch zero", WITHIN_A_YEAR),
        result("standard_error", "Simulation error of pd; it leaves out the error of the fit."),
        result("nu", "Degrees of freedom of the Student-t errors."),
        result("persistence", "alpha + gamma / 2 + beta. A fit on the bound of 1 is valid."),
        result("constant", "Constant of the daily price difference, in units of price."),
        result("ar", "The daily price difference's coefficient on the previous one."),
        result("omega", "Constant of the variance, in units of price squared."),
        result("alpha", "Reaction of the variance to a squared shock."),
        result("gamma", "Further reaction to a fall."),
        result("beta", "Coefficient on the previous variance."),
        result("next_deviation", "Deviation of the next difference, in units of price."),
        Column("observations", "INTEGER", "Price differences in the window.", status="status"),
        STATUS,
        result(
            "firm_value",
            "Discounted mean of the paths' final market cap plus total liabilities, each no less "
            "than zero; in money.",
            _VALUED,
        ),
        result(
            "loss_given_default",
            "Mean share of the liabilities lost on the paths that end below zero; NULL if none do.",
            _VALUED,
        ),
        Column("paths_below_zero", "INTEGER", "The number of those paths.", status=_VALUED),
        Column(_VALUED, "VARCHAR", "`ok`, or why the last three are NULL."),
    ),
    models=(Model("zpp", "Zero-Price Probability", place=6),),
)

FILTERED_VAR = (
    result("filtered_var_1pct", "Next day's loss at 1%, given today's volatility.", _FILTERED),
    result("expected_shortfall", "The mean loss beyond filtered_var_1pct.", _FILTERED),
    Column(_FILTERED, "VARCHAR", "`ok`, or why the last two are NULL."),
)

VALUE_AT_RISK = Relation(
    "value_at_risk",
    "One issuer's extreme-value VaR on one day.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        result("var_1pct", "Next day's loss at 1%, as a positive log return."),
        result("tail_index", "Extreme-value index of the losses: 1 / the tail exponent."),
        STATUS,
        *FILTERED_VAR,
    ),
)
