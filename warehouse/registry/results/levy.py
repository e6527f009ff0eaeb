"""The results of the stable laws of accounting ratios."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.portfolio import PORTFOLIO, POSITION_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure

_KIND = Column("kind", "VARCHAR", "`level`, or `change` over one quarter.")
_FIT = (
    result("alpha", "Tail exponent, from 0.5 to 2."),
    result("beta", "Skewness, from -1 to 1."),
    result("scale", "Scale."),
    result("location", "Location in Nolan's S0 form."),
    result("location_s1", "Location in the S1 form, which runs away as alpha nears 1."),
    *(
        result(f"{name}_standard_error", f"Standard error of {name}; NULL on a bound.")
        for name in ("alpha", "beta", "scale", "location")
    ),
    Column("n", "INTEGER", "Values in the pool, whatever the status."),
    STATUS,
)
_TAILS = ("left", "right")

LEVY_FITS = Relation(
    "levy_fits",
    "The stable law of one variable, pooled over the reports known on one day. "
    "Banks and insurers are left out.",
    ("date", "scope", "variable", "kind"),
    (
        DATE,
        Column("scope", "VARCHAR", "`all`, or a sector."),
        Column("variable", "VARCHAR", "`altman_z` or `zmijewski`; for `all`, also `x1` to `x8`."),
        _KIND,
        *_FIT,
        *(
            result(
                f"zipf_{tail}", f"Zipf exponent of the {tail} tail; a stable law's is 1 / alpha."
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
    "The stable law of one score of one listed issuer, over its own reports known on one day.",
    ("date", "issuer_id", "variable", "kind"),
    (DATE, ISSUER_ID, Column("variable", "VARCHAR", "`altman_z` or `zmijewski`."), _KIND, *_FIT),
)

LEVY_MIGRATION = Relation(
    "levy_migration",
    "The stable law of the change in Altman's Z over some quarters, from one starting band of Z, "
    "pooled over the reports known on one day.",
    ("date", "band", "quarters"),
    (
        DATE,
        Column("band", "VARCHAR", "The band in words, or `all` for any start."),
        Column("quarters", "INTEGER", "The quarters that the change takes, from 1 to 8."),
        Column("z_from", "DOUBLE", "The band's lowest Z; NULL if it has none."),
        Column("z_below", "DOUBLE", "The Z at which the next band starts; NULL if none does."),
        *_FIT,
    ),
)

LEVY_PDS = Relation(
    "levy_pds",
    "One issuer's chance on one day that its Altman Z migrates below the default threshold.",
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
        result("yield", "The yield of that day's Z."),
        result("value", "The value at that yield, with accrued interest, in money."),
        result("expected_value", "Mean value after a year, with the payments until then."),
        result("deviation", "Standard deviation of the value after a year."),
        *(
            result(f"value_{share}pct", f"The {share}% quantile of the value after a year.")
            for share in (1, 5, 25, 50, 75, 95, 99)
        ),
        result("risk_1pct", "expected_value less value_1pct."),
        Column("spreads", "VARCHAR", "`illustrative` for the built-in spreads, else `settings`."),
        STATUS,
        POSITION_ID,
        Column("currency", "VARCHAR", "The position's own currency, which the values are in."),
    ),
)
