"""The portfolio's optional columns that only the full rules for expected losses read.

An unreadable value causes a warning. It never leaves a position without an allowance.
"""

from dataclasses import replace

from warehouse.registry.input_columns import money, optional

PARENT_ID = optional(
    "parent_id",
    "VARCHAR",
    "The issuer_id of the parent company, whose PD is used if the borrower has none.",
    "parent parent_ticker parent_issuer_id ultimate_parent_id",
)
CREDIT_AMOUNTS = (
    money(
        "amortized_cost",
        "The gross carrying amount, with accrued interest and before any allowance",
        "amortised_cost gross_carrying_amount gross_carrying_value",
    ),
    money(
        "accrued_interest",
        "The interest that has accrued and is unpaid",
        "accrued interest_accrued",
    ),
    money(
        "collateral_value",
        "The value of the position's collateral, before haircuts",
        "collateral_amount",
    ),
    money(
        "initial_ecl",
        "For a purchased or originated credit-impaired (POCI) position, the lifetime loss that was "
        "expected when it was bought",
        "",
    ),
)
_COLUMNS = (
    optional(
        "own_pd",
        "DOUBLE",
        "Your own one-year PD for the borrower, as a fraction.",
        "pd pd_12m one_year_pd internal_pd current_pd borrower_pd probability_of_default",
        usual_rate=1,
    ),
    optional(
        "own_rating",
        "VARCHAR",
        "Your own rating of the borrower: a grade of the master scale, or an agency's notch.",
        "internal_rating rating credit_rating borrower_rating risk_rating risk_grade",
    ),
    optional(
        "own_stage",
        "VARCHAR",
        "The minimum IFRS 9 stage for the position. The staging rules can only raise it.",
        "stage ifrs9_stage ifrs_9_stage",
    ),
    optional(
        "guarantor_id",
        "VARCHAR",
        "The issuer_id of a guarantor of the whole position.",
        "guarantor guarantor_ticker",
    ),
    PARENT_ID,
    optional(
        "seniority",
        "VARCHAR",
        "The rank of the claim: `senior`, `subordinated` or a name in the setting "
        "lgd_by_seniority.",
        "ranking payment_rank lien",
    ),
    optional(
        "collateral_type",
        "VARCHAR",
        "The type of collateral: a name in the setting haircuts, such as `real_estate`.",
        "",
    ),
    optional(
        "effective_interest_rate",
        "DOUBLE",
        "The annual rate at which the loss is discounted, as a fraction. If it is empty, it is "
        "derived from amortized_cost, or else the coupon is used.",
        "eir effective_rate book_yield purchase_yield",
        usual_rate=1,
    ),
    *CREDIT_AMOUNTS,
    optional(
        "forborne",
        "VARCHAR",
        "`yes` if the borrower has been granted a concession.",
        "forbearance forbearance_flag forborne_flag is_forborne restructured",
    ),
    optional(
        "watch",
        "VARCHAR",
        "`yes` if the position is on your own watch list.",
        "watch_flag watchlist watchlist_flag on_watch",
    ),
    optional(
        "poci",
        "VARCHAR",
        "`yes` or `no`: whether the position was purchased or originated credit-impaired.",
        "poci_flag is_poci",
    ),
)
CREDIT_TERMS = tuple(replace(column, lenient=True) for column in _COLUMNS)
