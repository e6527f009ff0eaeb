"""The portfolio's other input tables: overrides, overlays, repayment schedules and write-offs."""

from warehouse.registry.input_columns import SOURCE, optional, required
from warehouse.registry.relation import Relation, Rule

_POSITION_IDS = "loan_id deal_id facility_id contract_id position"
_APPROVAL = (
    required(
        "justification",
        "VARCHAR",
        "The reason for departing from the model's figure.",
        "reason rationale comment",
    ),
    required(
        "approved_by",
        "VARCHAR",
        "The person or committee that approved the adjustment.",
        "approver",
    ),
    required(
        "approved_on",
        "DATE",
        "The first day on which the adjustment applies.",
        "valid_from effective_date effective_from approval_date as_of_date date from",
    ),
    required(
        "expires_on",
        "DATE",
        "The last day on which the adjustment applies.",
        "expiry expiry_date expires valid_to valid_until until",
    ),
    *SOURCE,
)
_DATES_IN_ORDER = Rule("expires_on < approved_on", "expires_on is before approved_on")
_VALID_STAGE = Rule("stage NOT IN (1, 2, 3)", "stage is not 1, 2 or 3")

OVERRIDES = Relation(
    "overrides",
    "One approved override, which replaces a figure for one position or for all positions of one "
    "borrower.",
    ("position_id", "issuer_id", "approved_on", "pd", "stage", "loss_given_default", "ecl"),
    (
        optional(
            "position_id",
            "VARCHAR",
            "The position's id. Leave it empty to override all of a borrower's positions.",
            _POSITION_IDS,
        ),
        optional(
            "issuer_id",
            "VARCHAR",
            "The borrower's id, if position_id is empty.",
            "borrower_id ticker issuer borrower",
        ),
        optional(
            "pd",
            "DOUBLE",
            "The one-year PD to use, as a fraction, on the wide definition of default, which "
            "includes 90 days past due.",
            "",
            usual_rate=1,
        ),
        optional("stage", "INTEGER", "The IFRS 9 stage to use: 1, 2 or 3.", ""),
        optional(
            "loss_given_default",
            "DOUBLE",
            "The loss given default to use, as a fraction of the exposure.",
            "lgd",
            usual_rate=1,
        ),
        optional(
            "ecl",
            "DOUBLE",
            "The allowance to use for one position, in the reporting currency.",
            "allowance provision",
        ),
        *_APPROVAL,
    ),
    (
        Rule(
            "position_id IS NULL AND issuer_id IS NULL", "it names neither a position nor an issuer"
        ),
        Rule(
            "coalesce(pd, stage, loss_given_default, ecl) IS NULL",
            "it sets none of pd, stage, loss_given_default and ecl",
        ),
        Rule("pd <= 0 OR pd >= 1", "pd is not between 0 and 100%; for a default, set stage to 3"),
        _VALID_STAGE,
        Rule("loss_given_default NOT BETWEEN 0 AND 1", "loss_given_default is not from 0 to 100%"),
        Rule("ecl < 0", "ecl is negative"),
        Rule("ecl IS NOT NULL AND position_id IS NULL", "an ecl needs a position_id"),
        _DATES_IN_ORDER,
    ),
)

OVERLAYS = Relation(
    "overlays",
    "One approved adjustment to the allowance of a segment of the portfolio. If book, sector, "
    "rating and stage are all empty, it covers the whole portfolio.",
    ("book", "sector", "rating", "stage", "approved_on", "justification"),
    (
        optional("book", "VARCHAR", "The book that the overlay covers.", "portfolio"),
        optional("sector", "VARCHAR", "The sector that the overlay covers.", "industry"),
        optional("rating", "VARCHAR", "The rating that the overlay covers, without a + or -.", ""),
        optional("stage", "INTEGER", "The IFRS 9 stage that the overlay covers.", ""),
        optional(
            "amount",
            "DOUBLE",
            "The amount added to the segment's allowance, in the reporting currency.",
            "overlay",
        ),
        optional(
            "factor",
            "DOUBLE",
            "The factor that multiplies the segment's allowance. Give either amount or factor.",
            "multiplier multiple",
        ),
        *_APPROVAL,
    ),
    (
        Rule("(amount IS NULL) = (factor IS NULL)", "it needs either an amount or a factor"),
        Rule("factor < 0", "factor is negative"),
        _VALID_STAGE,
        _DATES_IN_ORDER,
    ),
)

_PAYMENT = (
    required("position_id", "VARCHAR", "The position's id in the portfolio.", _POSITION_IDS),
    required(
        "date",
        "DATE",
        "The date of the repayment or write-off.",
        "payment_date due_date write_off_date written_off_on",
    ),
    required(
        "amount",
        "DOUBLE",
        "The amount, in the position's currency.",
        "principal repayment written_off",
    ),
    *SOURCE,
)
_NOT_NEGATIVE = Rule("amount < 0", "amount is negative")

REPAYMENT_SCHEDULES = Relation(
    "repayment_schedules",
    "One scheduled repayment of a position's principal. Any remaining principal is due at "
    "maturity.",
    ("position_id", "date", "as_of_date"),
    (
        *_PAYMENT,
        optional(
            "as_of_date",
            "DATE",
            "The day from which this schedule replaces the position's earlier one.",
            "as_of valid_from",
        ),
    ),
    (_NOT_NEGATIVE,),
)

WRITE_OFFS = Relation(
    "write_offs",
    "One amount that was written off a position. A period close reports write-offs separately from "
    "repayments.",
    ("position_id", "date"),
    _PAYMENT,
    (_NOT_NEGATIVE,),
)

BOOK_INPUTS = (OVERRIDES, OVERLAYS, REPAYMENT_SCHEDULES, WRITE_OFFS)
