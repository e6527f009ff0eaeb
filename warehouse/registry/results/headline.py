"""The one PD to act on, and the calibrations that it comes from."""

from collections.abc import Iterator

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure
from warehouse.registry.results.ratings import GRADE_COLUMNS, RATING, RATING_MODEL_COLUMNS

_FIRST_INPUTS = {
    "recent_volatility": "Root mean square of the log returns with a half-life of 30 days, per "
    "year.",
    "drawdown": "The share by which the close is below the highest of the last 750.",
    "leverage": "Total liabilities / (total liabilities + market cap); NULL without either.",
    "simple_distance_to_default": "The direct structural fit's simple distance; NULL without one.",
}
_LATER_INPUTS = {
    "robust_volatility": "The volatility that the last 250 absolute log returns imply, per year.",
    "downside_volatility": "The volatility that the losses imply, with a half-life of 30 days.",
    "year_drawdown": "The share by which the close is below the highest of the last 250.",
    "naive_distance": "ln(1 + market cap / liabilities) over the naive volatility of the assets. "
    "A quarter of a financial issuer's liabilities count.",
    "book_leverage": "Total liabilities / total assets.",
    "loss_to_assets": "The last twelve months' net loss / total assets; 0 for a profit.",
    "current_ratio": "Current assets / current liabilities; NULL for a financial issuer.",
    "long_term_debt_to_cap": "Debt due after a year / market cap; NULL for a financial issuer.",
    "debt_due_to_cap": "Debt due within a year / market cap; NULL for a financial issuer.",
    "cash_to_liabilities": "Cash / total liabilities; NULL for a financial issuer.",
    "interest_cover": "Twelve months' EBIT / interest, from 0 to 100; NULL for a financial issuer.",
    "financial": "1 for a bank or an insurer, else 0.",
}
HEADLINE_INPUTS = (*_FIRST_INPUTS, *_LATER_INPUTS)


def _with_scores(inputs: dict[str, str]) -> Iterator[Column]:
    yield from (result(name, meaning) for name, meaning in inputs.items())
    yield from (
        result(f"{name}_score", f"{name} as a coefficient multiplies it.") for name in inputs
    )


HEADLINE_PDS = Relation(
    "headline_pds",
    "One issuer's calibrated PD and implied rating on one day, with what they are made from.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure("pd", "The headline PD"),
        RATING,
        Column(
            "pd_source",
            "VARCHAR",
            "The headline's form: `full`, or `prices` for an issuer without a leverage.",
            status="status",
        ),
        Column("calibration", "INTEGER", "The version of the coefficients.", status="status"),
        result("volatility", "Deviation of the last 250 log returns, per year. Only a baseline."),
        *_with_scores(_FIRST_INPUTS),
        STATUS,
        Column(
            "hindsight",
            "BOOLEAN",
            "Whether the calibration knew of defaults after this day. The inputs never do.",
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

_VERSION = Column("version", "INTEGER", "A home's own count up from 1; built-in ones down from 0.")

CALIBRATIONS = Relation(
    "calibrations",
    "One fit of the headline PD and the accounts PD. A day uses the one with the latest known_on "
    "up "
    "to that day, and the built-in one if there is none.",
    ("version",),
    (
        _VERSION,
        Column(
            "known_on",
            "DATE",
            "It serves from this day, up to which it knew the defaults. "
            "For a stated default rate: first_day.",
        ),
        Column("fitted_on", "VARCHAR", "The data."),
        Column("first_day", "DATE", "The first day that was fitted."),
        Column("last_day", "DATE", "The last one whose one-year outcome was known."),
        Column("issuer_days", "BIGINT", "The rows fitted."),
        Column("issuers", "INTEGER", "The issuers of the rows fitted."),
        Column("defaults", "INTEGER", "The issuers that defaulted within a year of a row."),
        Column("stored_at", "TIMESTAMP", "When it was stored, in UTC."),
        Column("retired_at", "TIMESTAMP", "When it was taken out of use; NULL if it was not."),
        Column(
            "hindsight_until",
            "DATE",
            "The last day of any data behind it or the built-in calibration that it started from.",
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
            "`full` or `prices`; `term` for the term structure; `missing_` and an input, for the "
            "estimate of its score; `accounts` for the accounts PD; or `rating`, for bands of the "
            "PD that serve only as a baseline for the rating model.",
        ),
        Column(
            "term",
            "VARCHAR",
            "`intercept` or an input; for `term`, `level` or `reversion`; for `rating`, a rating.",
        ),
        Column(
            "coefficient",
            "DOUBLE",
            "Of an input: the log odds per unit of its score. Of a rating: its highest PD.",
        ),
    ),
)

CALIBRATION_CURVES = Relation(
    "calibration_curves",
    "One point of the curve that turns an input into its score. Straight lines join the points. A "
    "calibration of the four-input model has none.",
    ("version", "input", "position"),
    (
        _VERSION,
        Column("input", "VARCHAR", "The input."),
        Column("position", "DOUBLE", "On the input's axis, which the headline's page gives."),
        Column("score", "DOUBLE", "The score there."),
    ),
)
