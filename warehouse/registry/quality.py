"""The record of what is wrong with input that could be read."""

from warehouse.registry.relation import Column, Relation

FAULTS = {
    "wrong_quote": "A move that is undone at a stroke.",
    "large_move": "A close that halves or doubles, or more, and counts as real.",
    "price_jump": "A close 5 times the one before, or a twentieth of it, with no known cause.",
    "unapplied_split": "A move that a change in the share count offsets.",
    "negative_price": "A close that is not positive, or has just risen through zero.",
    "frozen_price": "A close unchanged for 10 days or more.",
    "reused_ticker": "Prices that resume after 18 months, without filings meanwhile or at another "
    "level.",
    "long_gap": "Prices that resume after 18 months, where filings and level carry on.",
    "unit_jump": "A share count that changes 100-fold, or an amount 350-fold, between filings.",
    "share_jump": "A lesser change of the share count that the close does not offset. The counts "
    "may be on another split basis than the closes.",
    "absurd_balance_sheet": "Liabilities below 0.2% of assets, or over 100 times them.",
    "absurd_market_cap": "A market cap beyond the limits of the `quality` settings.",
    "currency_mismatch": "Statements in another currency than the prices.",
    "split": "A split that the input lists or implies, and that the closes still show.",
    "payout": "A dividend or a spin-off that the input lists or implies, and that the closes show.",
    "share_basis": "Share counts that are adjusted for a split while the closes are not, or the "
    "other way round.",
    "minor_unit": "Closes that are in pence, agorot or cents, or may be.",
    "unit_switch": "Closes that change from one unit or currency to another.",
    "depositary_receipt": "A close that stands for another number of shares than one.",
    "share_classes": "An issuer with further classes of shares.",
    "sparse_prices": "Prices that are weekly, or lack many sessions.",
    "cumulative_flows": "Revenue that runs from the start of the year in each report, or in the "
    "year's last.",
    "zero_for_missing": "A zero in a filing that stands for no value.",
}
ACTIONS = {
    "noted": "Nothing is changed.",
    "price_dropped": "The close of observed_on is left out, and a return spans it.",
    "price_restored": "It counts after all.",
    "repeats_dropped": "The repeated closes from observed_on are no returns, and their days are "
    "`stale_price`.",
    "repeats_ended": "Later closes count again.",
    "history_rescaled": "Closes before observed_on are multiplied by factor, in place of any "
    "earlier factor for that day.",
    "history_dropped": "Closes before observed_on are left out.",
    "market_cap_withheld": "The issuer has no market cap, so no structural PD and no Altman Z.",
    "market_cap_restored": "That fault no longer withholds it.",
    "value_dropped": "The filing's field is left out, and the last sound value goes on counting.",
    "earlier_values_dropped": "The field is left out of all earlier filings instead.",
    "history_adjusted": "Closes before observed_on are multiplied by factor, so that the event is "
    "no return.",
    "market_cap_converted": "The market cap is multiplied as market_cap_factors says.",
    "earlier_caps_rescaled": "In the windows of later days, market caps before observed_on are "
    "multiplied by factor.",
    "months_assumed": "The filing's flows are taken to cover as many months as factor says.",
}

DATA_QUALITY = Relation(
    "data_quality",
    "One fault in the prices or filings, and what is done about it from one day on. It covers the "
    "whole input, whichever days have been run.",
    ("date", "issuer_id", "index_id", "observed_on", "field", "fault", "action"),
    (
        Column("date", "DATE", "The day it became known. Results of earlier days ignore it."),
        Column("issuer_id", "VARCHAR", "The issuer; NULL for an index."),
        Column("index_id", "VARCHAR", "The index; NULL for an issuer."),
        Column("fault", "VARCHAR", "What was found."),
        Column("action", "VARCHAR", "What is done about it."),
        Column("observed_on", "DATE", "The day of the close, or the end of the filing's period."),
        Column("field", "VARCHAR", "The input column; `statement` for all of a filing's money."),
        Column(
            "factor",
            "DOUBLE",
            "The number that the action goes by, if any. For a `large_move` that is only noted, "
            "it is the ratio of the split that the move looks like.",
        ),
        Column("detail", "VARCHAR", "The values behind it, in a sentence."),
    ),
)

MARKET_CAP_FACTORS = Relation(
    "market_cap_factors",
    "One change in the factors whose product turns an issuer's market cap, as given or as close "
    "times shares, into the whole firm's in the money of its statements. Before the first, all "
    "are 1.",
    ("issuer_id", "date"),
    (
        Column("issuer_id", "VARCHAR", "The issuer."),
        Column("date", "DATE", "The session from which they hold."),
        Column("split_factor", "DOUBLE", "Puts the share count on the basis of the close."),
        Column(
            "unit_factor", "DOUBLE", "For minor units, depositary receipts and further classes."
        ),
        Column("exchange_rate", "DOUBLE", "From the prices' currency to the statements'."),
    ),
)

SCREENED = Relation(
    "screened",
    "The one row that says what data_quality was made from.",
    ("digest",),
    (Column("digest", "VARCHAR", "Of the files, the settings and the code."),),
)
