"""The one PD to act on, and the calibrations that it comes from."""

from warehouse.registry.inputs import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure

_INPUTS = {
    "recent_volatility": "Root mean square of the log returns with a half-life of 30 days, per "
    "year.",
    "drawdown": "The share by which the close is below the highest of the last 750.",
    "leverage": "Total liabilities / (total liabilities + market cap); NULL without either.",
    "simple_distance_to_default": "The direct structural fit's simple distance; NULL without one.",
}

HEADLINE_PDS = Relation(
    "headline_pds",
    "One issuer's calibrated PD on one day, with what it is made from.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure("pd", "The headline PD"),
        Column("rating", "VARCHAR", "The rating that pd implies, AAA to CCC.", status="status"),
        Column(
            "pd_source",
            "VARCHAR",
            "The headline's form: `full`, or `prices` for an issuer without a structural fit.",
            status="status",
        ),
        Column("calibration", "INTEGER", "The version of the coefficients.", status="status"),
        result("volatility", "Deviation of the last 250 log returns, per year. Only a baseline."),
        *(result(name, meaning) for name, meaning in _INPUTS.items()),
        *(result(f"{name}_score", f"{name} as a coefficient multiplies it.") for name in _INPUTS),
        STATUS,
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
    "One fit of the headline PD. A day uses the one with the latest known_on up to that day, and "
    "the built-in one if there is none.",
    ("version",),
    (
        _VERSION,
        Column("known_on", "DATE", "It was fitted on the defaults up to this day."),
        Column("fitted_on", "VARCHAR", "The data."),
        Column("first_day", "DATE", "The first day that was fitted."),
        Column("last_day", "DATE", "The last one whose one-year outcome was known."),
        Column("issuer_days", "BIGINT", "The rows fitted."),
        Column("issuers", "INTEGER", "The issuers of the rows fitted."),
        Column("defaults", "INTEGER", "The issuers that defaulted within a year of a row."),
        Column("stored_at", "TIMESTAMP", "When it was stored, in UTC."),
        Column("retired_at", "TIMESTAMP", "When it was taken out of use; NULL if it was not."),
    ),
)

CALIBRATION_COEFFICIENTS = Relation(
    "calibration_coefficients",
    "One coefficient of one calibration.",
    ("version", "form", "term"),
    (
        _VERSION,
        Column("form", "VARCHAR", "`full`, `prices`, or `term` for the term structure."),
        Column("term", "VARCHAR", "`intercept` or an input; for `term`, `level` or `reversion`."),
        Column("coefficient", "DOUBLE", "Of an input: the log odds per unit of its score."),
    ),
)
