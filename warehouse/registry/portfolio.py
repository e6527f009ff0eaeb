"""The portfolio's tables: the rows as loaded from the files, and the positions that models read."""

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
"""The words that a file may use for each type of repayment."""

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
        "The borrower's name in the file. It is used only to suggest issuers for an id that "
        "matches none.",
        f"{' '.join(f'{name}_name' for name in _BORROWERS)} client_name company_name name company "
        f"issuer {' '.join(_BORROWERS)} security_name description",
    ),
    optional(
        "other_ids",
        "VARCHAR",
        "The row's ISIN, CUSIP, SEDOL, FIGI, LEI and customer number, separated by vertical bars. "
        "Like issuer_id, they are looked up in the table identifiers.",
        "",
    ),
)

PORTFOLIO = Relation(
    "portfolio",
    "One loan or bond, as listed in a portfolio file. Identical rows in one file are separate "
    "positions.",
    ("as_of_date", "book", "position_id", "issuer_id", "face_value", "coupon", "maturity_date"),
    (
        _ISSUER_ID,
        required(
            "face_value",
            "DOUBLE",
            "The principal outstanding, in the position's currency.",
            "outstanding outstanding_amount outstanding_balance outstanding_principal "
            "principal_outstanding balance_outstanding principal_balance unpaid_principal_balance "
            "drawn drawn_amount drawn_balance current_balance current_face balance face par "
            "par_value par_amount face_amount nominal nominal_amount notional notional_amount "
            "principal principal_amount amount",
        ),
        required(
            "coupon",
            "DOUBLE",
            "The annual coupon rate, as a fraction.",
            "coupon_rate interest_rate rate effective_interest_rate eir all_in_rate",
            usual_rate=0.2,
        ),
        required(
            "maturity_date",
            "DATE",
            "The maturity date. A month without a day means its last day. A perpetual has "
            "9999-12-31.",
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
            "The date on which the position was lent or bought. It is not held before this date.",
            "origination_date originated initial_recognition_date purchase_date acquisition_date "
            "trade_date start_date drawdown_date disbursement_date booking_date",
        ),
        optional(
            "loss_given_default",
            "DOUBLE",
            "The fraction of the exposure that is lost in a default. If it is empty, the setting "
            "portfolio.loss_given_default applies. The full rules also allow for seniority and "
            "collateral.",
            "lgd",
            usual_rate=1,
        ),
        optional(
            "book", "VARCHAR", "The book that holds the position.", "book_name portfolio desk fund"
        ),
        CURRENCY,
        money(
            "undrawn_amount",
            "The amount that the borrower may still draw",
            "undrawn undrawn_commitment undrawn_balance unused unfunded unfunded_commitment",
        ),
        optional(
            "repayment",
            "VARCHAR",
            f"How the principal is repaid: `{BULLET}`, `{AMORTIZING}` or `{ANNUITY}`. An empty "
            f"cell means `{BULLET}`.",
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
            "The number of days by which a payment is overdue.",
            "dpd days_overdue days_in_arrears past_due_days arrears_days",
        ),
        optional(
            "as_of_date",
            "DATE",
            "The date of the portfolio extract. An extract applies from its date until the next "
            "extract.",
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

_FAULT = Column("fault", "VARCHAR", "Why the row cannot be used; NULL if it is usable.")
_DETAILS = (*_BORROWER_DETAILS, *CREDIT_TERMS)
_TERMS = tuple(column for column in PORTFOLIO.columns if column not in _DETAILS)

IDENTIFIERS = Relation(
    "identifiers",
    "One link from an identifier that the portfolio uses to an issuer, for one date range.",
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
            "The first day on which the link applies. If it is empty, the link has no start date.",
            "from start start_date effective_from effective_date",
        ),
        optional(
            "valid_to",
            "DATE",
            "The last day on which the link applies. If it is empty, the link applies until the "
            "identifier's next row.",
            "to until valid_until end end_date effective_to",
        ),
        *SOURCE,
    ),
    (Rule("valid_to < valid_from", "valid_to is before valid_from"),),
)

REJECTED_POSITIONS = Relation(
    "rejected_positions",
    "The readable values of one portfolio row that is in rejected_rows.",
    ("file", "line"),
    (*_TERMS, _FAULT, *_DETAILS),
)

POSITION_ID = Column(
    "position_id",
    "VARCHAR",
    "The position's id in the file, or else an id built from its terms. Repeated ids end in #2, #3 "
    "and so on.",
)

POSITIONS = Relation(
    "positions",
    "One position in one portfolio extract, with a unique id. Unusable rows are included, so the "
    "face values add up to those in the files.",
    ("as_of_date", "position_id"),
    (*(POSITION_ID if c.name == "position_id" else c for c in _TERMS), _FAULT, *_DETAILS),
)

PORTFOLIO_EXTRACTS = Relation(
    "portfolio_extracts",
    "One dated extract of the portfolio, with a digest that is used to detect stale results.",
    ("as_of_date",),
    (
        PORTFOLIO.column("as_of_date"),
        Column("books", "VARCHAR", "The names of the extract's books, as JSON."),
        Column("digest", "VARCHAR", "A digest of the extract's positions."),
    ),
)

POSITION_LINKS = Relation(
    "position_links",
    "One date range in which the table identifiers links the positions with these ids to one "
    "issuer.",
    ("given_id", "other_ids", "first_day"),
    (
        Column("given_id", "VARCHAR", "The issuer_id that the positions have in their file."),
        Column("other_ids", "VARCHAR", "The positions' other_ids; empty if they have none."),
        Column("issuer_id", "VARCHAR", "The issuer that the positions are linked to."),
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
        Column("sheet", "VARCHAR", "The name of the sheet, if the file is a workbook."),
        SOURCE[1],
        Column(
            "kind",
            "VARCHAR",
            "The kind of row: `title`, `header`, `note` or `subtotal`. A grand total counts as "
            "`subtotal`.",
        ),
        Column("amount", "DOUBLE", "The row's number in the face value column, if it has one."),
        Column("content", "VARCHAR", "The row's cells."),
    ),
)

CONTROL_TOTALS = Relation(
    "control_totals",
    "The row count and the sum of one portfolio file, taken before any row was skipped or "
    "rejected.",
    ("file",),
    (
        SOURCE[0],
        Column(
            "row_count", "BIGINT", "The number of non-empty rows, including titles and headers."
        ),
        Column("amount", "DOUBLE", "The sum of the face value column, including subtotals."),
        Column("stated_total", "DOUBLE", "The amount in the file's total row, if it has one."),
    ),
)

HOLDINGS = Relation(
    "holdings",
    "One position on one stored day, from the portfolio extract that applies on that day.",
    ("date", "position_id"),
    (
        Column("date", "DATE", "The trading day."),
        replace(
            _ISSUER_ID,
            meaning="The issuer that the table identifiers links the position to, or else the "
            "file's id.",
        ),
        *(column for column in POSITIONS.columns[1:] if column not in _DETAILS),
        Column(
            "scored_id",
            "VARCHAR",
            "The issuer whose PD is used: issuer_id, or for an additional share class its main "
            "listing.",
        ),
        Column(
            "default_date",
            "DATE",
            "The date of the issuer's first default, if it is on or before this day.",
        ),
        Column(
            "state",
            "VARCHAR",
            "The position's state on this day: `held`, `matured` or `not_yet_originated`.",
        ),
        Column("given_id", "VARCHAR", "The issuer_id as written in the portfolio file."),
        *_DETAILS,
    ),
)
