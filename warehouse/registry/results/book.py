"""The portfolio's results: the allowance for each position, and the distribution of its losses."""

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
        "rules",
        "VARCHAR",
        f"The rules that measured the loss: `{BASIC}` or `{FULL}`; NULL if an earlier release "
        "stored the row.",
    ),
    Column("gross_amount", "DOUBLE", "The gross carrying amount, in the reporting currency."),
    Column(
        "accrued_interest",
        "DOUBLE",
        "The accrued interest included in gross_amount, in the reporting currency.",
    ),
    Column(
        "effective_interest_rate",
        "DOUBLE",
        "The annual rate at which the loss is discounted, as a fraction.",
    ),
    Column(
        "lgd_source",
        "VARCHAR",
        "The source of loss_given_default: `override`, `book`, `collateral`, `seniority` or "
        "`setting`.",
    ),
    _text("pd_source", f"Where pd comes from: {', '.join(f'`{name}`' for name in PD_SOURCES)}."),
    _text("pd_issuer_id", "The id of the borrower, guarantor or parent whose PD is used."),
    Column(
        "pd_date",
        "DATE",
        "The date of the last market PD, if that PD is carried forward.",
        status="status",
    ),
    _text("notch", "The rating with its + or -."),
    result("staging_pd", "The borrower's one-year PD that decides the stage; NULL for a fallback."),
    Column(
        "floor_stage",
        "INTEGER",
        "The minimum stage that arrears, flags and probation impose, regardless of the current PD; "
        "NULL if the stage is overridden.",
        status="status",
    ),
    Column(
        "is_poci",
        "BOOLEAN",
        "Whether the position was purchased or originated credit-impaired.",
        status="status",
    ),
    result("model_pd", "The pd before any override."),
    Column("model_stage", "INTEGER", "The stage before any override.", status="status"),
    result("model_loss_given_default", "The loss_given_default before any override."),
    result("model_ecl", "The allowance before any override or overlay, in the reporting currency."),
    result(
        "overlay",
        "The amount of the overlays that is allocated to the position, in the reporting currency.",
    ),
    result(
        "adjustment",
        "The amount that overlays or an override of the ECL add to ecl_12m or ecl_lifetime, in the "
        "reporting currency.",
    ),
    _text("judgement", "The overrides and overlays that apply, with their reasons and approvers."),
    _text(
        "caution",
        "Anything that should be checked about the position, such as a PD that is carried forward.",
    ),
    _text(
        "scenario_ecls",
        "The allowance in each scenario as JSON, if scenario weights are set. The view "
        "scenario_losses has the same figures as rows.",
    ),
    result(
        "staging_pd_lifetime",
        "The PD over the remaining life that the staging test compares with expected_pd_lifetime. "
        "Both are extended from a one-year PD without the rating, so neither is used in the loss.",
    ),
)

_REPORTING = Column(
    "reporting_currency",
    "VARCHAR",
    "The currency in which exposures and losses are reported; NULL if none is stated.",
)

EXPECTED_LOSSES = Relation(
    "expected_losses",
    "One position that is held on one day, with its IFRS 9 stage and expected credit loss (ECL). A "
    "position whose ECL cannot be measured is not covered: its row gives the exposure and the "
    "reason.",
    ("date", "position_id"),
    (
        DATE,
        POSITION_ID,
        Column(
            "issuer_id",
            "VARCHAR",
            "The borrower's id. For an additional share class, the id of the main listing.",
        ),
        Column("book", "VARCHAR", "The book that holds the position."),
        Column("sector", "VARCHAR", "The issuer's sector."),
        Column(
            "rating",
            "VARCHAR",
            f"The rating that goes with pd; `{IN_DEFAULT}` in stage 3, and `{NO_RATING}` for a "
            "fallback PD.",
            status="status",
        ),
        Column(
            "exposure",
            "DOUBLE",
            "The gross carrying amount plus the part of the undrawn amount that is expected to be "
            "drawn, in the reporting currency. It is given for any status, but is NULL if the "
            "amount is unreadable or its currency has never had an exchange rate.",
        ),
        Column("stage", "INTEGER", "The IFRS 9 stage: 1, 2 or 3.", status="status"),
        Column(
            "stage_reason", "VARCHAR", "Why the position is in its stage, or why it is not covered."
        ),
        result(
            "ecl_12m",
            "The expected loss from defaults within twelve months, in the reporting currency.",
        ),
        result(
            "ecl_lifetime",
            "The expected loss from defaults over the remaining life, in the reporting currency.",
        ),
        result(
            "ecl",
            "The allowance, in the reporting currency: ecl_lifetime if is_lifetime and otherwise "
            "ecl_12m, plus any adjustment.",
        ),
        Column(
            "is_lifetime",
            "BOOLEAN",
            "Whether the allowance is the lifetime loss, as it is in stages 2 and 3 and under "
            "CECL.",
            status="status",
        ),
        STATUS,
        _REPORTING,
        Column("currency", "VARCHAR", "The position's currency; NULL if the file states none."),
        Column(
            "exchange_rate",
            "DOUBLE",
            "The value of one unit of the position's currency in the reporting currency.",
        ),
        Column(
            "face_value",
            "DOUBLE",
            "The principal outstanding as given in the file, in the position's currency.",
        ),
        Column(
            "undrawn_amount",
            "DOUBLE",
            "The amount that may still be drawn, in the position's currency.",
        ),
        Column(
            "loss_given_default",
            "DOUBLE",
            "The fraction of the exposure that is lost in a default. lgd_source gives its source.",
        ),
        *map(PORTFOLIO.column, ("coupon", "maturity_date", "repayment", "originated_on")),
        Column(
            "days_past_due",
            "INTEGER",
            "The days past due in the file, or else the days from maturity to the date of the "
            "extract.",
        ),
        PORTFOLIO.column("as_of_date"),
        Column(
            "remaining_years",
            "DOUBLE",
            "The years until maturity; 1 for a position that is past its maturity.",
        ),
        *term_structure(
            "pd", "The PD used for the loss (after any scenario weights, and 1 in stage 3)"
        ),
        result("pd_lifetime", "The PD over the remaining life. The basic rules also stage by it."),
        result(
            "expected_pd_lifetime",
            "The PD over the same remaining years that was expected at origination, as implied by "
            "origination_pd.",
        ),
        result("origination_pd", "The one-year PD at origination; NULL if it is not known."),
        Column(
            "origination_source",
            "VARCHAR",
            "The source of origination_pd: `file` or `computed`.",
            status="status",
        ),
        *FULL_RULES_COLUMNS,
    ),
)

BOOK_RISK = Relation(
    "book_risk",
    "The exposure of one segment of the portfolio on one day, and its loss from defaults in the "
    "next year. Amounts are in the reporting currency. Within a grouping, the segments' exposures, "
    "allowances, expected losses and contributions add up to the total.",
    ("date", "grouping", "segment"),
    (
        DATE,
        Column(
            "grouping",
            "VARCHAR",
            "How the portfolio is segmented: `total`, `book`, `sector`, `rating` or `issuer`, and "
            "under the full rules also `pd_source`.",
        ),
        Column(
            "segment",
            "VARCHAR",
            "The segment's book, sector, rating, issuer_id or PD source, or `Total`.",
        ),
        _REPORTING,
        Column("positions", "INTEGER", "The number of positions held."),
        Column("uncovered_positions", "INTEGER", "The number of positions that have no ecl."),
        Column("exposure", "DOUBLE", "The exposure of all positions, covered or not."),
        Column("uncovered_exposure", "DOUBLE", "The exposure of the positions that have no ecl."),
        Column(
            "defaulted_exposure",
            "DOUBLE",
            "The exposure in stage 3. Its loss is included in ecl, but not in the loss "
            "distribution.",
        ),
        Column("ecl", "DOUBLE", "The allowance of the covered positions."),
        Column(
            "exposure_share", "DOUBLE", "The segment's exposure as a fraction of the portfolio's."
        ),
        Column(
            "largest_issuer_share",
            "DOUBLE",
            "The largest issuer's fraction of the segment's exposure.",
        ),
        Column(
            "effective_issuers",
            "DOUBLE",
            "The effective number of issuers: 1 divided by the sum of their squared shares of the "
            "exposure.",
        ),
        *(column for column in PORTFOLIO_RISK.columns if column.status),
        result("expected_shortfall", "The segment's mean loss in its own worst 1% of years."),
        result(
            "shortfall_contribution",
            "The segment's mean loss in the whole portfolio's worst 1% of years.",
        ),
        STATUS,
    ),
)
