"""The results on the user's own book: what to provision, and what it may lose."""

from warehouse.registry.portfolio import PORTFOLIO, POSITION_ID
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure
from warehouse.registry.results.macro import PORTFOLIO_RISK

GROUPINGS = ("total", "book", "sector", "rating", "issuer")
NO_BOOK, NO_RATING, IN_DEFAULT = "No book", "No rating", "D"

_REPORTING = Column("reporting_currency", "VARCHAR", "That of the totals; NULL if none is stated.")

EXPECTED_LOSSES = Relation(
    "expected_losses",
    "One position that is held on one day, with its IFRS 9 stage and expected credit loss. One "
    "that "
    "is not covered has its exposure, and says why.",
    ("date", "position_id"),
    (
        DATE,
        POSITION_ID,
        Column("issuer_id", "VARCHAR", "The issuer; for a further class of shares, its issuer."),
        Column("book", "VARCHAR", "The book that holds it."),
        Column("sector", "VARCHAR", "The issuer's sector."),
        Column(
            "rating", "VARCHAR", f"The implied rating; `{IN_DEFAULT}` in stage 3.", status="status"
        ),
        Column(
            "exposure",
            "DOUBLE",
            "The face value and the expected part of the undrawn amount, in the reporting "
            "currency, "
            "whatever the status. NULL if the amount is unreadable or has never had a rate.",
        ),
        Column("stage", "INTEGER", "1, 2 or 3.", status="status"),
        Column("stage_reason", "VARCHAR", "Why it is in that stage, or why it is not covered."),
        result(
            "ecl_12m", "The loss from defaults within twelve months, in the reporting currency."
        ),
        result("ecl_lifetime", "The loss from defaults over the remaining life."),
        result("ecl", "The allowance: ecl_lifetime if is_lifetime, else ecl_12m."),
        Column(
            "is_lifetime", "BOOLEAN", "True in stages 2 and 3, and under CECL.", status="status"
        ),
        STATUS,
        _REPORTING,
        Column("currency", "VARCHAR", "The position's own currency; NULL if it states none."),
        Column("exchange_rate", "DOUBLE", "One unit of that in the reporting currency."),
        Column("face_value", "DOUBLE", "The amount owed, in its own currency, as in the file."),
        Column("undrawn_amount", "DOUBLE", "What may still be drawn, in its own currency."),
        Column("loss_given_default", "DOUBLE", "The position's own, or else the setting's."),
        *map(PORTFOLIO.column, ("coupon", "maturity_date", "repayment", "originated_on")),
        Column(
            "days_past_due", "INTEGER", "The file's, or else those from maturity to the extract."
        ),
        PORTFOLIO.column("as_of_date"),
        Column("remaining_years", "DOUBLE", "Until maturity; 1 for a position that is past it."),
        *term_structure(
            "pd", "The PD behind the loss, after any scenario weights and 1 in stage 3,"
        ),
        result("pd_lifetime", "The headline PD over the remaining life."),
        result("expected_pd_lifetime", "What origination_pd implied for those same years."),
        result("origination_pd", "The one-year PD at origination; NULL if it is not known."),
        Column(
            "origination_source",
            "VARCHAR",
            "Whether origination_pd is from the `file` or `computed`.",
            status="status",
        ),
    ),
)

BOOK_RISK = Relation(
    "book_risk",
    "The exposure of one part of the portfolio on one day, and its loss from defaults in the next "
    "year. Within a grouping, exposures, allowances, expected losses and contributions add up to "
    "the total's.",
    ("date", "grouping", "segment"),
    (
        DATE,
        Column("grouping", "VARCHAR", "`total`, `book`, `sector`, `rating` or `issuer`."),
        Column("segment", "VARCHAR", "The book, sector, rating or issuer_id; or `Total`."),
        _REPORTING,
        Column("positions", "INTEGER", "The positions held."),
        Column("uncovered_positions", "INTEGER", "The positions that have no ecl."),
        Column("exposure", "DOUBLE", "The exposure of all positions, covered or not."),
        Column("uncovered_exposure", "DOUBLE", "The part that has no ecl."),
        Column("defaulted_exposure", "DOUBLE", "The part in stage 3, whose loss is in ecl alone."),
        Column("ecl", "DOUBLE", "The allowance of the covered positions."),
        Column("exposure_share", "DOUBLE", "exposure over the total's."),
        Column("largest_issuer_share", "DOUBLE", "The largest issuer's share of exposure."),
        Column("effective_issuers", "DOUBLE", "1 / the sum of the issuers' squared shares."),
        *(column for column in PORTFOLIO_RISK.columns if column.status),
        result("expected_shortfall", "The segment's own mean loss in its worst 1% of years."),
        result("shortfall_contribution", "Its mean loss in the whole portfolio's worst 1%."),
        STATUS,
    ),
)
