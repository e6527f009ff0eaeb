"""The tables of the headline PD, which is the PD to act on, and of its calibrations."""

from collections.abc import Iterator

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure
from warehouse.registry.results.ratings import GRADE_COLUMNS, RATING, RATING_MODEL_COLUMNS

_FIRST_INPUTS = {
    "recent_volatility": "The annualized root mean square of the log returns, weighted with a "
    "half-life of 30 trading days.",
    "drawdown": "The fraction by which the close is below the highest of the last 750 closes.",
    "leverage": "Total liabilities / (total liabilities + market cap); NULL if either is missing.",
    "simple_distance_to_default": "The simple distance to default of the `direct` fit in "
    "qgaussian_fits; NULL without a fit.",
}
_LATER_INPUTS = {
    "robust_volatility": "The annualized volatility estimated from the last 250 absolute log "
    "returns.",
    "downside_volatility": "The annualized volatility estimated from the negative returns, "
    "weighted with a half-life of 30 trading days.",
    "year_drawdown": "The fraction by which the close is below the highest of the last 250 closes.",
    "naive_distance": "ln(1 + market cap / liabilities) divided by Bharath and Shumway's naive "
    "asset volatility. For a bank or insurer, a quarter of the liabilities is used.",
    "book_leverage": "Total liabilities / total assets.",
    "loss_to_assets": "The last twelve months' net loss / total assets; 0 for a profit.",
    "current_ratio": "Current assets / current liabilities; NULL for a financial issuer.",
    "long_term_debt_to_cap": "Debt due after a year / market cap; NULL for a financial issuer.",
    "debt_due_to_cap": "Debt due within a year / market cap; NULL for a financial issuer.",
    "cash_to_liabilities": "Cash / total liabilities; NULL for a financial issuer.",
    "interest_cover": "Twelve months' EBIT / interest expense, limited to 0 to 100; NULL for a "
    "financial issuer.",
    "financial": "1 for a bank or an insurer, else 0.",
}
HEADLINE_INPUTS = (*_FIRST_INPUTS, *_LATER_INPUTS)


def _with_scores(inputs: dict[str, str]) -> Iterator[Column]:
    yield from (result(name, meaning) for name, meaning in inputs.items())
    yield from (
        result(
            f"{name}_score",
            f"The score of {name}: its transformed value, which the coefficient multiplies.",
        )
        for name in inputs
    )


HEADLINE_PDS = Relation(
    "headline_pds",
    "One issuer's calibrated PD and implied rating on one day, with the model inputs behind them.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure("pd", "The headline PD"),
        RATING,
        Column(
            "pd_source",
            "VARCHAR",
            "The form of the headline model that was used: `full`, or `prices` for an issuer whose "
            "leverage is unknown.",
            status="status",
        ),
        Column(
            "calibration",
            "INTEGER",
            "The version of the calibration, as in calibrations.",
            status="status",
        ),
        result(
            "volatility",
            "The annualized standard deviation of the last 250 log returns. It is a baseline for "
            "comparison, not a model input.",
        ),
        *_with_scores(_FIRST_INPUTS),
        STATUS,
        Column(
            "hindsight",
            "BOOLEAN",
            "Whether the calibration was fitted on defaults after this day. The model inputs never "
            "use later data.",
            status="status",
        ),
        *_with_scores(_LATER_INPUTS),
        *GRADE_COLUMNS,
        *RATING_MODEL_COLUMNS,
    ),
    models=(Model("headline", "Headline", place=0),),
)

HEADLINE = (
    Column("pd", "DOUBLE", "The headline one-year PD, calibrated to default rates."),
    HEADLINE_PDS.column("pd_source"),
)

_VERSION = Column(
    "version",
    "INTEGER",
    "The calibration's version. A home's calibrations count up from 1, and built-in ones count "
    "down from 0.",
)

CALIBRATIONS = Relation(
    "calibrations",
    "One calibration of the headline PD and the accounts PD. A day uses the calibration with the "
    "latest known_on up to that day, or the built-in calibration if there is none.",
    ("version",),
    (
        _VERSION,
        Column(
            "known_on",
            "DATE",
            "The day from which the calibration is used, and up to which it was fitted on "
            "defaults. For a calibration to a stated default rate, it is first_day.",
        ),
        Column(
            "fitted_on", "VARCHAR", "A description of the data that the calibration was fitted on."
        ),
        Column("first_day", "DATE", "The first day in the fitted sample."),
        Column(
            "last_day",
            "DATE",
            "The last day in the fitted sample whose one-year outcome was known.",
        ),
        Column("issuer_days", "BIGINT", "The number of issuer-days in the fitted sample."),
        Column("issuers", "INTEGER", "The number of issuers in the fitted sample."),
        Column(
            "defaults",
            "INTEGER",
            "The number of issuers that defaulted within a year after a fitted day.",
        ),
        Column("stored_at", "TIMESTAMP", "When the calibration was stored, in UTC."),
        Column(
            "retired_at",
            "TIMESTAMP",
            "When the calibration was retired, in UTC; NULL if it has not been.",
        ),
        Column(
            "hindsight_until",
            "DATE",
            "The last day of any data behind this calibration, or behind the built-in calibration "
            "that it started from.",
        ),
    ),
)

CALIBRATION_COEFFICIENTS = Relation(
    "calibration_coefficients",
    "One coefficient of one calibration.",
    ("version", "form", "term"),
    (
        _VERSION,
        Column(
            "form",
            "VARCHAR",
            "The part of the model: `full` or `prices` for a form of the headline PD; `term` for "
            "the term structure; `missing_` and an input's name for the estimate of a missing "
            "score; `accounts` for the accounts PD; or `rating` for PD bands that are used only as "
            "a baseline for the rating model.",
        ),
        Column(
            "term",
            "VARCHAR",
            "`intercept` or an input's name. In the form `term` it is `level` or `reversion`, and "
            "in the form `rating` it is a rating.",
        ),
        Column(
            "coefficient",
            "DOUBLE",
            "For an input, the change in log odds per unit of its score. For a rating, its highest "
            "PD.",
        ),
    ),
)

CALIBRATION_CURVES = Relation(
    "calibration_curves",
    "One point of the piecewise linear curve that transforms an input into its score. A "
    "calibration of the earlier four-input model has no curves.",
    ("version", "input", "position"),
    (
        _VERSION,
        Column("input", "VARCHAR", "The name of the model input."),
        Column(
            "position",
            "DOUBLE",
            "The input's value on its transformed axis, such as ln x. The page on the headline PD "
            "lists the axes.",
        ),
        Column("score", "DOUBLE", "The score at this position."),
    ),
)
