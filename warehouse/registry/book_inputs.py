"""The input tables that go with the portfolio: judgements, repayment schedules and write-offs."""

from warehouse.registry.input_columns import SOURCE, optional, required
from warehouse.registry.relation import Relation, Rule

_POSITION_IDS = "loan_id deal_id facility_id contract_id position"
_APPROVAL = (
    required(
        "justification",
        "VARCHAR",
        "Why the model's figure does not serve.",
        "reason rationale comment",
    ),
    required("approved_by", "VARCHAR", "Who approved it.", "approver"),
    required(
        "approved_on",
        "DATE",
        "The first day on which it applies.",
        "valid_from effective_date effective_from approval_date as_of_date date from",
    ),
    required(
        "expires_on",
        "DATE",
        "The last day on which it applies.",
        "expiry expiry_date expires valid_to valid_until until",
    ),
    *SOURCE,
)
_IN_ORDER = Rule("expires_on < approved_on", "expires_on is before approved_on")
_A_STAGE = Rule("stage NOT IN (1, 2, 3)", "stage is not 1, 2 or 3")

OVERRIDES = Relation(
    "overrides",
    "One approved judgement that replaces a figure of one position, or of all of a borrower's.",
    ("position_id", "issuer_id", "approved_on", "pd", "stage", "loss_given_default", "ecl"),
    (
        optional(
            "position_id",
            "VARCHAR",
            "The position. Leave it empty for a whole borrower.",
            _POSITION_IDS,
        ),
        optional(
            "issuer_id",
            "VARCHAR",
            "The borrower, if no position is named.",
            "borrower_id ticker issuer borrower",
        ),
        optional(
            "pd",
            "DOUBLE",
            "The one-year PD on the wide definition, as a fraction.",
            "",
            usual_rate=1,
        ),
        optional("stage", "INTEGER", "The stage: 1, 2 or 3.", ""),
        optional(
            "loss_given_default",
            "DOUBLE",
            "The share that is lost in a default.",
            "lgd",
            usual_rate=1,
        ),
        optional(
            "ecl",
            "DOUBLE",
            "One position's allowance, in the reporting currency.",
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
        _A_STAGE,
        Rule("loss_given_default NOT BETWEEN 0 AND 1", "loss_given_default is not from 0 to 100%"),
        Rule("ecl < 0", "ecl is negative"),
        Rule("ecl IS NOT NULL AND position_id IS NULL", "an ecl needs a position_id"),
        _IN_ORDER,
    ),
)

OVERLAYS = Relation(
    "overlays",
    "One approved addition to the allowance of a segment. An empty segment is the whole portfolio.",
    ("book", "sector", "rating", "stage", "approved_on", "justification"),
    (
        optional("book", "VARCHAR", "The book that it covers.", "portfolio"),
        optional("sector", "VARCHAR", "The sector that it covers.", "industry"),
        optional("rating", "VARCHAR", "The rating that it covers, without a + or -.", ""),
        optional("stage", "INTEGER", "The stage that it covers.", ""),
        optional(
            "amount", "DOUBLE", "What it adds to the segment, in the reporting currency.", "overlay"
        ),
        optional(
            "factor",
            "DOUBLE",
            "What it multiplies the segment's allowance by instead.",
            "multiplier multiple",
        ),
        *_APPROVAL,
    ),
    (
        Rule("(amount IS NULL) = (factor IS NULL)", "it needs either an amount or a factor"),
        Rule("factor < 0", "factor is negative"),
        _A_STAGE,
        _IN_ORDER,
    ),
)

_PAYMENT = (
    required("position_id", "VARCHAR", "The position's id in the portfolio.", _POSITION_IDS),
    required(
        "date",
        "DATE",
        "The day of the amount.",
        "payment_date due_date write_off_date written_off_on",
    ),
    required(
        "amount",
        "DOUBLE",
        "The amount, in the position's own currency.",
        "principal repayment written_off",
    ),
    *SOURCE,
)
_POSITIVE = Rule("amount < 0", "amount is negative")

REPAYMENT_SCHEDULES = Relation(
    "repayment_schedules",
    "One repayment of principal that is due on a position. Whatever is left is due at maturity.",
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
    (_POSITIVE,),
)

WRITE_OFFS = Relation(
    "write_offs",
    "One amount that was written off a position. A close shows it apart from repayments.",
    ("position_id", "date"),
    _PAYMENT,
    (_POSITIVE,),
)

BOOK_INPUTS = (OVERRIDES, OVERLAYS, REPAYMENT_SCHEDULES, WRITE_OFFS)
