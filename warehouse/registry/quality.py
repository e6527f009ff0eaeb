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
        Column("factor", "DOUBLE", "For `history_rescaled`."),
        Column("detail", "VARCHAR", "The values behind it, in a sentence."),
    ),
)

SCREENED = Relation(
    "screened",
    "The one row that says what data_quality was made from.",
    ("digest",),
    (Column("digest", "VARCHAR", "Of the files, the settings and the code."),),
)
