"""The portfolio's optional columns that only the full rules read.

A value that cannot be read gives a warning, and never costs a position its allowance.
"""

from dataclasses import replace

from warehouse.registry.input_columns import money, optional

PARENT_ID = optional(
    "parent_id",
    "VARCHAR",
    "The issuer_id of the parent company, whose PD serves if the borrower has none.",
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
    money("collateral_value", "The value of its collateral, before haircuts", "collateral_amount"),
    money(
        "initial_ecl",
        "For a POCI position, the lifetime loss that was expected when it was bought",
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
        "The lowest stage that the position may have.",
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
        "`senior` or `subordinated`, or a name in the setting lgd_by_seniority.",
        "ranking payment_rank lien",
    ),
    optional(
        "collateral_type", "VARCHAR", "A name in the setting haircuts, such as `real_estate`.", ""
    ),
    optional(
        "effective_interest_rate",
        "DOUBLE",
        "The rate that discounts the loss, as a fraction. Without it, the coupon does.",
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
        "`yes` or `no`: whether it was purchased or originated credit-impaired.",
        "poci_flag is_poci",
    ),
)
CREDIT_TERMS = tuple(replace(column, lenient=True) for column in _COLUMNS)
