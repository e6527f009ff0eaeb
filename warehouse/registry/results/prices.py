"""The results of the models that are fitted to prices: the ZPP and value at risk."""

from compute.horizons import WITHIN_A_YEAR
from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure

_FIRM_VALUE_STATUS, _FILTERED_STATUS = "firm_value_status", "filtered_status"

ZPP = Relation(
    "zpp",
    "One issuer's Zero-Price Probability on one day, with the AR-GJR-GARCH fit behind it.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure(
            "pd", "The fraction of simulated price paths that reach zero", WITHIN_A_YEAR
        ),
        result(
            "standard_error",
            "The Monte Carlo standard error of pd. It does not include the estimation error of the "
            "fit.",
        ),
        result("nu", "Degrees of freedom of the Student-t errors."),
        result(
            "persistence",
            "The persistence of the variance: alpha + gamma / 2 + beta. A fit on the bound of 1 is "
            "valid.",
        ),
        result("constant", "The constant term of the daily price difference, in units of price."),
        result("ar", "The autoregressive coefficient of the daily price difference."),
        result("omega", "The constant term of the variance equation, in units of price squared."),
        result("alpha", "The coefficient of the previous squared shock in the variance equation."),
        result(
            "gamma",
            "The additional coefficient of the previous squared shock when that shock is negative.",
        ),
        result("beta", "The coefficient of the previous variance in the variance equation."),
        result(
            "next_deviation",
            "The forecast standard deviation of the next price difference, in units of price.",
        ),
        Column(
            "observations",
            "INTEGER",
            "The number of price differences in the estimation window.",
            status="status",
        ),
        STATUS,
        result(
            "firm_value",
            "The firm's value: the discounted mean over the simulated paths of the final market "
            "cap plus total liabilities, floored at zero on each path. It is in the currency and "
            "unit of the statements.",
            _FIRM_VALUE_STATUS,
        ),
        result(
            "loss_given_default",
            "The mean fraction of the liabilities that is lost on the paths that end below zero; "
            "NULL if no path does.",
            _FIRM_VALUE_STATUS,
        ),
        Column(
            "paths_below_zero",
            "INTEGER",
            "The number of simulated paths that end below zero.",
            status=_FIRM_VALUE_STATUS,
        ),
        Column(
            _FIRM_VALUE_STATUS,
            "VARCHAR",
            "`ok`, or why firm_value, loss_given_default and paths_below_zero are NULL.",
        ),
    ),
    models=(Model("zpp", "Zero-Price Probability", place=6),),
)

FILTERED_VAR = (
    result(
        "filtered_var_1pct",
        "The one-day value at risk at 1%, conditional on current volatility, as a positive log "
        "return.",
        _FILTERED_STATUS,
    ),
    result(
        "expected_shortfall",
        "The mean one-day loss beyond filtered_var_1pct, as a positive log return.",
        _FILTERED_STATUS,
    ),
    Column(
        _FILTERED_STATUS,
        "VARCHAR",
        "`ok`, or why filtered_var_1pct and expected_shortfall are NULL.",
    ),
)

VALUE_AT_RISK = Relation(
    "value_at_risk",
    "One issuer's extreme-value estimate of value at risk (VaR) on one day.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        result("var_1pct", "The one-day value at risk at 1%, as a positive log return."),
        result("tail_index", "Extreme-value index of the losses: 1 / the tail exponent."),
        STATUS,
        *FILTERED_VAR,
    ),
)
