"""The user's positions: as the files have them, and as the models read them."""

from dataclasses import replace

from warehouse.registry.credit_terms import CREDIT_TERMS
from warehouse.registry.input_columns import CURRENCY, ISSUER_ID, SOURCE, money, optional, required
from warehouse.registry.relation import Column, Relation, Rule

BULLET, AMORTIZING, ANNUITY = "bullet", "amortizing", "annuity"
REPAYMENTS = {
    BULLET: "bullet balloon at_maturity interest_only revolving revolver non_amortizing "
    "non_amortising no false",
    AMORTIZING: "amortizing amortising amortized amortised amort linear straight_line "
    "equal_principal instalment instalments installment installments yes true",
    ANNUITY: "annuity annuities level_payment level_payments",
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
        *(f"{name}_{ending}" for ending in ("no", "number", "lei") for name in _BORROWERS),
        *("client_id", "client_no", "client_number", "lei", "sedol", "figi"),
    ),
)
_BORROWER_DETAILS = (
    optional(
        "issuer_name",
        "VARCHAR",
        "The borrower's name in the file. It only serves to suggest issuers for an unmatched id.",
        f"{' '.join(f'{name}_name' for name in _BORROWERS)} client_name company_name name company "
        f"issuer {' '.join(_BORROWERS)} security_name description",
    ),
    optional(
        "other_ids",
        "VARCHAR",
        "The row's ISIN, CUSIP, SEDOL, FIGI, LEI and customer number, separated by bars. They are "
        "looked up in the table identifiers, as issuer_id is.",
        "",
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
            "outstanding outstanding_amount outstanding_balance outstanding_principal "
            "principal_outstanding balance_outstanding principal_balance unpaid_principal_balance "
            "drawn drawn_amount drawn_balance current_balance current_face balance face par "
            "par_value par_amount face_amount nominal nominal_amount notional notional_amount "
            "principal principal_amount amount",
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
            "The day it is repaid. A month stands for its last day. A perpetual has 9999-12-31.",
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
            f"`{BULLET}`, `{AMORTIZING}` or `{ANNUITY}`. An empty cell is `{BULLET}`.",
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
        *_BORROWER_DETAILS,
        *CREDIT_TERMS,
    ),
    (
        Rule(
            "face_value < 0 OR (face_value = 0 AND coalesce(undrawn_amount, 0) = 0)",
            "face_value is not positive",
        ),
        Rule("coupon < -0.1", "coupon is below -10%"),
        Rule("coupon > 1", "coupon is above 100%"),
        Rule("undrawn_amount < 0", "undrawn_amount is negative"),
        Rule("loss_given_default NOT BETWEEN 0 AND 1", "loss_given_default is not from 0 to 100%"),
        Rule("origination_pd NOT BETWEEN 0 AND 1", "origination_pd is not from 0 to 100%"),
        Rule("originated_on > maturity_date", "originated_on is after maturity_date"),
        Rule(
            f"repayment NOT IN ('{BULLET}', '{AMORTIZING}', '{ANNUITY}')",
            f"repayment is neither {BULLET} nor {AMORTIZING} nor {ANNUITY}",
        ),
    ),
)

_FAULT = Column("fault", "VARCHAR", "Why the row cannot be used; NULL if it can.")
_DETAILS = (*_BORROWER_DETAILS, *CREDIT_TERMS)
_TERMS = tuple(column for column in PORTFOLIO.columns if column not in _DETAILS)

IDENTIFIERS = Relation(
    "identifiers",
    "One id by which the portfolio may name an issuer, over one span of days.",
    ("identifier", "valid_from"),
    (
        required(
            "identifier",
            "VARCHAR",
            "An ISIN, a CUSIP, an LEI, a customer number or any other text. Case does not matter.",
            "external_id other_id isin cusip lei sedol figi customer_id customer_no "
            "customer_number alias",
        ),
        replace(ISSUER_ID, synonyms=("ticker", "symbol", "ticker_symbol", "issuer")),
        optional(
            "valid_from",
            "DATE",
            "The first day on which the link holds. If absent, it has always held.",
            "from start start_date effective_from effective_date",
        ),
        optional(
            "valid_to",
            "DATE",
            "The last day on which it holds. If absent, it holds until the identifier's next row.",
            "to until valid_until end end_date effective_to",
        ),
        *SOURCE,
    ),
    (Rule("valid_to < valid_from", "valid_to is before valid_from"),),
)

REJECTED_POSITIONS = Relation(
    "rejected_positions",
    "What could be read of one row of the portfolio that is in rejected_rows.",
    ("file", "line"),
    (*_TERMS, _FAULT, *_DETAILS),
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
    (*(POSITION_ID if c.name == "position_id" else c for c in _TERMS), _FAULT, *_DETAILS),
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

POSITION_LINKS = Relation(
    "position_links",
    "One span of days over which the table identifiers links some positions to one issuer.",
    ("given_id", "other_ids", "first_day"),
    (
        Column("given_id", "VARCHAR", "The issuer_id that the positions have in their file."),
        Column("other_ids", "VARCHAR", "Their other_ids; empty if they have none."),
        Column("issuer_id", "VARCHAR", "The issuer."),
        Column("first_day", "DATE", "The first day of the link."),
        Column("last_day", "DATE", "The last day of the link; NULL if it has no end."),
    ),
)

SKIPPED_ROWS = Relation(
    "skipped_rows",
    "One row of a portfolio file that is not a position.",
    ("file", "sheet", "line"),
    (
        SOURCE[0],
        Column("sheet", "VARCHAR", "The sheet, in a workbook."),
        SOURCE[1],
        Column(
            "kind", "VARCHAR", "`title`, `header`, `note` or `subtotal`, which takes in totals."
        ),
        Column("amount", "DOUBLE", "The number that it has in the column of face values, if any."),
        Column("content", "VARCHAR", "The row's cells."),
    ),
)

CONTROL_TOTALS = Relation(
    "control_totals",
    "One portfolio file, counted and summed before any of its rows was judged.",
    ("file",),
    (
        SOURCE[0],
        Column("row_count", "BIGINT", "The rows that are not empty, titles and headers included."),
        Column("amount", "DOUBLE", "The sum of the face values' column, subtotals included."),
        Column("stated_total", "DOUBLE", "The amount in the file's own total row, if it has one."),
    ),
)

HOLDINGS = Relation(
    "holdings",
    "One position of the extract that is in force on one stored day.",
    ("date", "position_id"),
    (
        Column("date", "DATE", "The trading day."),
        replace(_ISSUER_ID, meaning="The issuer that identifiers gives, or else the file's id."),
        *(column for column in POSITIONS.columns[1:] if column not in _DETAILS),
        Column("scored_id", "VARCHAR", "issuer_id; for a further class of shares, its issuer's."),
        Column("default_date", "DATE", "The issuer's first default, if it has come by that day."),
        Column("state", "VARCHAR", "`held`, `matured` or `not_yet_originated`."),
        Column("given_id", "VARCHAR", "The issuer_id in the file."),
        *_DETAILS,
    ),
)
