"""The tables of the data quality screen, which finds faults in input that was readable."""

from warehouse.registry.relation import Column, Relation

FAULTS = {
    "wrong_quote": "A large price move that is reversed in a single step within 3 days.",
    "large_move": "A close that at least halves or doubles, and is treated as a real move.",
    "price_jump": "A close of at least 5 times the previous close, or at most a twentieth of it, "
    "with no known cause.",
    "unapplied_split": "A price move that is offset by a change in the share count, which "
    "indicates a split.",
    "negative_price": "A close that is zero or negative, or that has just risen through zero.",
    "frozen_price": "A close unchanged for 10 days or more.",
    "reused_ticker": "Prices that resume after a gap of 18 months, with no filings during the gap "
    "or at a different price level. They are treated as another issuer's.",
    "long_gap": "Prices that resume after a gap of 18 months, while the filings and the price "
    "level continue.",
    "unit_jump": "A share count that changes 100-fold, or an amount 350-fold, between filings.",
    "share_jump": "A change in the share count that is smaller than a `unit_jump` and is not "
    "offset by the close. The counts and the closes may be adjusted for different splits.",
    "absurd_balance_sheet": "Liabilities below 0.2% of assets, or above 100 times assets.",
    "absurd_market_cap": "A market cap beyond the limits of the `quality` settings.",
    "currency_mismatch": "Statements in a different currency from the prices.",
    "split": "A split that the input lists or implies, and for which the closes are not adjusted.",
    "payout": "A dividend or spin-off that the input lists or implies, and for which the closes "
    "are not adjusted.",
    "share_basis": "Share counts that are adjusted for a split while the closes are not, or the "
    "other way round.",
    "minor_unit": "Closes that are, or may be, quoted in a minor unit such as pence, agorot or "
    "cents.",
    "unit_switch": "Closes that change from one unit or currency to another.",
    "depositary_receipt": "A close for a depositary receipt that represents more or less than one "
    "share.",
    "share_classes": "An issuer with additional share classes.",
    "sparse_prices": "Prices that are weekly, or are missing for many trading days.",
    "cumulative_flows": "Revenue that is stated for the year to date, either in every report or in "
    "the last report of the year.",
    "zero_for_missing": "A zero in a filing that represents a missing value.",
}
ACTIONS = {
    "noted": "The fault is recorded, and the data is not changed.",
    "price_dropped": "The close of observed_on is ignored, and one return spans the gap.",
    "price_restored": "The close of observed_on, which had been ignored, is used after all.",
    "repeats_dropped": "The repeated closes from observed_on onwards give no returns, and their "
    "days have the status `stale_price`.",
    "repeats_ended": "The run of repeated closes has ended, and later closes are used again.",
    "history_rescaled": "Closes before observed_on are multiplied by factor, which replaces any "
    "earlier factor for that day.",
    "history_dropped": "Closes before observed_on are ignored.",
    "market_cap_withheld": "The issuer's market cap is not used, so it gets no structural PD and "
    "no Altman Z.",
    "market_cap_restored": "The market cap stops being withheld for this fault.",
    "value_dropped": "The field is ignored in this filing, and its last plausible value stays in "
    "use.",
    "earlier_values_dropped": "The field is ignored in all earlier filings, and this filing's "
    "value is used.",
    "history_adjusted": "Closes before observed_on are multiplied by factor, so that the split or "
    "payout does not appear as a return.",
    "market_cap_converted": "The market cap is multiplied by the factors in market_cap_factors.",
    "earlier_caps_rescaled": "In the estimation windows of later days, market caps before "
    "observed_on are multiplied by factor.",
    "months_assumed": "The filing's income and cash flow figures are assumed to cover the number "
    "of months in factor.",
}

DATA_QUALITY = Relation(
    "data_quality",
    "One fault in the prices or filings, and the action that is taken from a given day on. The "
    "table covers the whole input, regardless of which days have been run.",
    ("date", "issuer_id", "index_id", "observed_on", "field", "fault", "action"),
    (
        Column(
            "date",
            "DATE",
            "The day on which the fault became known. Results for earlier days ignore it.",
        ),
        Column("issuer_id", "VARCHAR", "The issuer's id; NULL if the row is about an index."),
        Column("index_id", "VARCHAR", "The index's id; NULL if the row is about an issuer."),
        Column("fault", "VARCHAR", "The kind of fault that was found."),
        Column("action", "VARCHAR", "The action that is taken on the fault."),
        Column(
            "observed_on",
            "DATE",
            "The date of the affected close, or the period end of the affected filing.",
        ),
        Column(
            "field",
            "VARCHAR",
            "The affected input column, or `statement` for all amounts in a filing.",
        ),
        Column(
            "factor",
            "DOUBLE",
            "The number that the action uses, if any. For a `large_move` that is only noted, it is "
            "the ratio of the split that the move resembles.",
        ),
        Column("detail", "VARCHAR", "A sentence with the values that show the fault."),
    ),
)

MARKET_CAP_FACTORS = Relation(
    "market_cap_factors",
    "One change in an issuer's market cap factors. Their product converts the market cap, as given "
    "or as close times shares, to that of the whole firm in the currency and unit of its "
    "statements. Before an issuer's first row, all factors are 1.",
    ("issuer_id", "date"),
    (
        Column("issuer_id", "VARCHAR", "The issuer's id."),
        Column("date", "DATE", "The trading day from which the factors apply."),
        Column(
            "split_factor",
            "DOUBLE",
            "The factor that puts the share count on the same split basis as the close.",
        ),
        Column(
            "unit_factor",
            "DOUBLE",
            "The factor for minor currency units, depositary receipts and additional share "
            "classes.",
        ),
        Column(
            "exchange_rate",
            "DOUBLE",
            "The exchange rate from the currency of the prices to that of the statements.",
        ),
    ),
)

SCREENED = Relation(
    "screened",
    "A single row that identifies the input from which data_quality was computed.",
    ("digest",),
    (Column("digest", "VARCHAR", "A digest of the input files, the settings and the code."),),
)
