"""The user's positions: as the files have them, and as the models read them."""

from dataclasses import replace

from warehouse.registry.input_columns import CURRENCY, ISSUER_ID, SOURCE, money, optional, required
from warehouse.registry.relation import Column, Relation, Rule

BULLET, AMORTIZING = "bullet", "amortizing"
REPAYMENTS = {
    BULLET: "bullet balloon at_maturity interest_only revolving revolver non_amortizing "
    "non_amortising no false",
    AMORTIZING: "amortizing amortising amortized amortised amort linear straight_line "
    "equal_principal annuity instalment instalments installment installments yes true",
}
"""The words that files have for each kind of repayment."""

_BORROWERS = ("borrower", "counterparty", "obligor", "customer")
_ISSUER_ID = replace(
    ISSUER_ID,
    synonyms=(
        *ISSUER_ID.synonyms[:4],
        *(f"{name}_{ending}" for ending in ("ticker", "id") for name in _BORROWERS),
        *ISSUER_ID.synonyms[4:],
        *_BORROWERS,
    ),
)

PORTFOLIO = Relation(
    "portfolio",
    "One loan or bond, as a file has it. Rows of one file may be alike, and each counts.",
    ("as_of_date", "book", "position_id", "issuer_id", "face_value", "coupon", "maturity_date"),
    (
        _ISSUER_ID,
        required(
            "face_value",
            "DOUBLE",
            "The amount owed, in money.",
            "face notional principal par par_value nominal amount outstanding outstanding_amount "
            "outstanding_balance outstanding_principal principal_outstanding drawn drawn_amount "
            "balance current_balance face_amount nominal_amount notional_amount principal_amount",
        ),
        required(
            "coupon",
            "DOUBLE",
            "The yearly coupon, as a fraction.",
            "coupon_rate interest_rate rate effective_interest_rate eir all_in_rate",
            usual_rate=0.2,
        ),
        required(
            "maturity_date",
            "DATE",
            "The day it is repaid.",
            "maturity due_date final_maturity end_date expiry_date",
        ),
        *SOURCE,
        optional(
            "position_id",
            "VARCHAR",
            "The position's id, which stays the same from one extract to the next.",
            "loan_id deal_id facility_id contract_id trade_id loan_no loan_number deal_no "
            "deal_number deal_ref contract_no contract_number position reference id isin cusip",
        ),
        optional(
            "originated_on",
            "DATE",
            "The day it was lent or bought. It is not held before.",
            "origination_date originated initial_recognition_date purchase_date acquisition_date "
            "trade_date start_date drawdown_date disbursement_date booking_date",
        ),
        optional(
            "loss_given_default",
            "DOUBLE",
            "The share lost in a default. Default: the setting portfolio.loss_given_default.",
            "lgd",
            usual_rate=1,
        ),
        optional("book", "VARCHAR", "The book that holds it.", "book_name portfolio desk fund"),
        CURRENCY,
        money(
            "undrawn_amount",
            "What the borrower may still draw",
            "undrawn undrawn_commitment undrawn_balance unused unfunded unfunded_commitment",
        ),
        optional(
            "repayment",
            "VARCHAR",
            f"`{BULLET}`, the default, or `{AMORTIZING}`.",
            "repayment_type repayment_profile amortization amortisation amortization_type "
            "amortisation_type amortizing amortising",
        ),
        optional(
            "origination_pd",
            "DOUBLE",
            "The one-year PD on the day of origination, as a fraction.",
            "pd_at_origination original_pd initial_pd orig_pd",
            usual_rate=0.5,
        ),
        optional(
            "days_past_due",
            "INTEGER",
            "The days for which a payment is overdue.",
            "dpd days_overdue days_in_arrears past_due_days arrears_days",
        ),
        optional(
            "as_of_date",
            "DATE",
            "The day of the extract. It counts from then until the next one.",
            "as_of as_at as_at_date reporting_date report_date position_date snapshot_date "
            "extract_date valuation_date balance_date business_date cob_date",
        ),
    ),
    (
        Rule(
            "face_value < 0 OR (face_value = 0 AND coalesce(undrawn_amount, 0) = 0)",
            "face_value is not positive",
        ),
        Rule("coupon < 0", "coupon is negative"),
        Rule("coupon > 1", "coupon is above 100%"),
        Rule("undrawn_amount < 0", "undrawn_amount is negative"),
        Rule("loss_given_default NOT BETWEEN 0 AND 1", "loss_given_default is not from 0 to 100%"),
        Rule("origination_pd NOT BETWEEN 0 AND 1", "origination_pd is not from 0 to 100%"),
        Rule("originated_on > maturity_date", "originated_on is after maturity_date"),
        Rule(
            f"repayment NOT IN ('{BULLET}', '{AMORTIZING}')",
            f"repayment is neither {BULLET} nor {AMORTIZING}",
        ),
    ),
)

_FAULT = Column("fault", "VARCHAR", "Why the row cannot be used; NULL if it can.")

REJECTED_POSITIONS = Relation(
    "rejected_positions",
    "What could be read of one row of the portfolio that is in rejected_rows, and is no subtotal.",
    ("file", "line"),
    (*PORTFOLIO.columns, _FAULT),
)

POSITION_ID = Column(
    "position_id",
    "VARCHAR",
    "The file's id, or else one made of the terms. Repeats end in #2, #3 and so on.",
)

POSITIONS = Relation(
    "positions",
    "One position of one extract, usable or not, with an id of its own. Their face values add up "
    "to those of the files.",
    ("as_of_date", "position_id"),
    (*(POSITION_ID if c.name == "position_id" else c for c in PORTFOLIO.columns), _FAULT),
)

PORTFOLIO_EXTRACTS = Relation(
    "portfolio_extracts",
    "One dated extract of the portfolio, with a digest of it by which stale results are found.",
    ("as_of_date",),
    (
        PORTFOLIO.column("as_of_date"),
        Column("books", "VARCHAR", "The names of its books, as JSON."),
        Column("digest", "VARCHAR", "The digest."),
    ),
)

HOLDINGS = Relation(
    "holdings",
    "One position of the extract that is in force on one stored day.",
    ("date", "position_id"),
    (
        Column("date", "DATE", "The trading day."),
        *POSITIONS.columns,
        Column("scored_id", "VARCHAR", "issuer_id; for a further class of shares, its issuer's."),
        Column("default_date", "DATE", "The issuer's first default, if it has come by that day."),
        Column("state", "VARCHAR", "`held`, `matured` or `not_yet_originated`."),
    ),
)
