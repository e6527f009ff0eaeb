"""The results of the Levy stable distributions that are fitted to accounting ratios."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.portfolio import PORTFOLIO, POSITION_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure

_KIND = Column(
    "kind", "VARCHAR", "What is fitted: the variable's `level`, or its `change` over one quarter."
)
_FIT = (
    result("alpha", "The stable distribution's tail exponent, from 0.5 to 2."),
    result("beta", "The stable distribution's skewness parameter, from -1 to 1."),
    result("scale", "The stable distribution's scale parameter."),
    result("location", "The location parameter in Nolan's S0 parameterization."),
    result(
        "location_s1",
        "The location parameter in the S1 parameterization, which diverges as alpha nears 1.",
    ),
    *(
        result(
            f"{name}_standard_error",
            f"The standard error of {name}; NULL if the fit is on a bound.",
        )
        for name in ("alpha", "beta", "scale", "location")
    ),
    Column("n", "INTEGER", "The number of values in the sample. It is given for any status."),
    STATUS,
)
_TAILS = ("left", "right")

LEVY_FITS = Relation(
    "levy_fits",
    "The stable distribution of one variable, fitted to the pooled filings known on one day. Banks "
    "and insurers are excluded.",
    ("date", "scope", "variable", "kind"),
    (
        DATE,
        Column("scope", "VARCHAR", "The issuers that are pooled: `all`, or a sector."),
        Column(
            "variable",
            "VARCHAR",
            "The variable: `altman_z` or `zmijewski`, and for the scope `all` also `x1` to `x8` of "
            "issuer_daily.",
        ),
        _KIND,
        *_FIT,
        *(
            result(
                f"zipf_{tail}",
                f"The Zipf exponent of the {tail} tail. For a stable distribution it is 1 / alpha.",
            )
            for tail in _TAILS
        ),
        *(
            result(f"zipf_{tail}_standard_error", f"Standard error of zipf_{tail}.")
            for tail in _TAILS
        ),
    ),
)

LEVY_ISSUER_FITS = Relation(
    "levy_issuer_fits",
    "The stable distribution of one accounting score of one listed issuer, fitted to that issuer's "
    "filings known on one day.",
    ("date", "issuer_id", "variable", "kind"),
    (
        DATE,
        ISSUER_ID,
        Column("variable", "VARCHAR", "The score: `altman_z` or `zmijewski`."),
        _KIND,
        *_FIT,
    ),
)

LEVY_MIGRATION = Relation(
    "levy_migration",
    "The stable distribution of the change in Altman's Z over a number of quarters, for one "
    "starting band of Z. It is fitted to the pooled filings known on one day.",
    ("date", "band", "quarters"),
    (
        DATE,
        Column(
            "band", "VARCHAR", "The starting band of Z in words, or `all` for all bands together."
        ),
        Column(
            "quarters",
            "INTEGER",
            "The number of quarters over which the change is measured, from 1 to 8.",
        ),
        Column("z_from", "DOUBLE", "The band's lowest Z; NULL if it has no lower bound."),
        Column(
            "z_below",
            "DOUBLE",
            "The Z at which the next band starts; NULL if the band has no upper bound.",
        ),
        *_FIT,
    ),
)

LEVY_PDS = Relation(
    "levy_pds",
    "The probability, on one day, that one issuer's Altman Z migrates below the default threshold.",
    ("date", "issuer_id"),
    (DATE, ISSUER_ID, *term_structure("pd", "Migration PD, in quarterly steps,"), STATUS),
    models=(Model("levy", "Levy migration", place=9),),
)

_TERMS = ("issuer_id", "face_value", "coupon", "maturity_date")

POSITION_RISK = Relation(
    "position_risk",
    "One outstanding loan or bond of the portfolio on one day, revalued after a year's migration "
    "of its issuer's Altman Z.",
    ("date", *_TERMS, "position_id"),
    (
        DATE,
        *(PORTFOLIO.column(name) for name in _TERMS),
        result(
            "yield",
            "The annual yield that corresponds to the issuer's Altman Z on that day, as a "
            "fraction.",
        ),
        result(
            "value", "The position's value at yield, including accrued interest, in its currency."
        ),
        result(
            "expected_value",
            "The mean value after a year, including the payments until then, in the position's "
            "currency.",
        ),
        result(
            "deviation",
            "The standard deviation of the value after a year, in the position's currency.",
        ),
        *(
            result(
                f"value_{share}pct",
                f"The {share}% quantile of the value after a year, in the position's currency.",
            )
            for share in (1, 5, 25, 50, 75, 95, 99)
        ),
        result("risk_1pct", "The credit value at risk at 1%: expected_value minus value_1pct."),
        Column(
            "spreads",
            "VARCHAR",
            "The source of the credit spreads: `illustrative` for the built-in ones, or "
            "`settings`.",
        ),
        STATUS,
        POSITION_ID,
        Column(
            "currency",
            "VARCHAR",
            "The position's currency, in which all values in the row are stated.",
        ),
    ),
)
