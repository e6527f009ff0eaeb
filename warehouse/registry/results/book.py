"""The results on the user's own book: what to provision, and what it may lose."""

from warehouse.registry.portfolio import PORTFOLIO, POSITION_ID
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure
from warehouse.registry.results.macro import PORTFOLIO_RISK

GROUPINGS = ("total", "book", "sector", "rating", "issuer")
NO_BOOK, NO_RATING, IN_DEFAULT = "No book", "No rating", "D"

BASIC, FULL = "basic", "full"
"""The two sets of rules by which the expected losses can be measured."""
PD_SOURCES = {
    "override": "Approved override",
    "book": "Your own PD or rating",
    "market": "Market PD",
    "last_market": "Last market PD, carried forward",
    "accounts": "PD from the accounts",
    "guarantor": "Guarantor's PD",
    "parent": "Parent's PD",
    "fallback": "Fallback PD",
    "default": "In default",
}


def _text(name: str, meaning: str) -> Column:
    return Column(name, "VARCHAR", meaning, status="status")


FULL_RULES_COLUMNS = (
    Column(
        "rules", "VARCHAR", f"`{BASIC}` or `{FULL}`; NULL if an earlier release stored the row."
    ),
    Column("gross_amount", "DOUBLE", "The gross carrying amount, in the reporting currency."),
    Column("accrued_interest", "DOUBLE", "The part of that which is accrued interest."),
    Column("effective_interest_rate", "DOUBLE", "The rate that discounts the loss."),
    Column("lgd_source", "VARCHAR", "`override`, `book`, `collateral`, `seniority` or `setting`."),
    _text("pd_source", f"Where pd comes from: {', '.join(f'`{name}`' for name in PD_SOURCES)}."),
    _text("pd_issuer_id", "The borrower, guarantor or parent whose PD it is."),
    Column("pd_date", "DATE", "The day of a market PD that is carried forward.", status="status"),
    _text("notch", "The rating with its + or -."),
    result("staging_pd", "The borrower's one-year PD that decides the stage; NULL for a fallback."),
    Column(
        "floor_stage",
        "INTEGER",
        "The stage that arrears, flags and probation give, whatever today's PD; NULL if the "
        "stage is overridden.",
        status="status",
    ),
    Column(
        "is_poci",
        "BOOLEAN",
        "Whether it was purchased or originated credit-impaired.",
        status="status",
    ),
    result("model_pd", "The pd before any override."),
    Column("model_stage", "INTEGER", "The stage before any override.", status="status"),
    result("model_loss_given_default", "The loss_given_default before any override."),
    result("model_ecl", "The allowance before any override or overlay."),
    result("overlay", "The position's share of the overlays."),
    result("adjustment", "What overlays or an override of the ECL add to ecl_12m or ecl_lifetime."),
    _text("judgement", "The overrides and overlays that apply, with their reasons and approvers."),
    _text("caution", "What someone should check about this position, such as a carried PD."),
    _text(
        "scenario_ecls",
        "With scenario weights, each scenario's allowance as JSON. The view scenario_losses has "
        "them as rows.",
    ),
)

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
            "The gross amount and the expected part of the undrawn amount, in the reporting "
            "currency, "
            "whatever the status. NULL if the amount is unreadable or has never had a rate.",
        ),
        Column("stage", "INTEGER", "1, 2 or 3.", status="status"),
        Column("stage_reason", "VARCHAR", "Why it is in that stage, or why it is not covered."),
        result(
            "ecl_12m", "The loss from defaults within twelve months, in the reporting currency."
        ),
        result("ecl_lifetime", "The loss from defaults over the remaining life."),
        result(
            "ecl", "The allowance: ecl_lifetime if is_lifetime, else ecl_12m, plus any adjustment."
        ),
        Column(
            "is_lifetime", "BOOLEAN", "True in stages 2 and 3, and under CECL.", status="status"
        ),
        STATUS,
        _REPORTING,
        Column("currency", "VARCHAR", "The position's own currency; NULL if it states none."),
        Column("exchange_rate", "DOUBLE", "One unit of that in the reporting currency."),
        Column("face_value", "DOUBLE", "The amount owed, in its own currency, as in the file."),
        Column("undrawn_amount", "DOUBLE", "What may still be drawn, in its own currency."),
        Column(
            "loss_given_default", "DOUBLE", "The share that is lost in a default. See lgd_source."
        ),
        *map(PORTFOLIO.column, ("coupon", "maturity_date", "repayment", "originated_on")),
        Column(
            "days_past_due", "INTEGER", "The file's, or else those from maturity to the extract."
        ),
        PORTFOLIO.column("as_of_date"),
        Column("remaining_years", "DOUBLE", "Until maturity; 1 for a position that is past it."),
        *term_structure(
            "pd", "The PD behind the loss, after any scenario weights and 1 in stage 3,"
        ),
        result("pd_lifetime", "The PD over the remaining life that decides the stage."),
        result("expected_pd_lifetime", "What origination_pd implied for those same years."),
        result("origination_pd", "The one-year PD at origination; NULL if it is not known."),
        Column(
            "origination_source",
            "VARCHAR",
            "Whether origination_pd is from the `file` or `computed`.",
            status="status",
        ),
        *FULL_RULES_COLUMNS,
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
        Column(
            "grouping",
            "VARCHAR",
            "`total`, `book`, `sector`, `rating` or `issuer`; under the full rules also "
            "`pd_source`.",
        ),
        Column("segment", "VARCHAR", "The book, sector, rating, issuer_id or source; or `Total`."),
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
