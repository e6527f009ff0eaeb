"""Every cell of every input table counts in the digests of the tables that read it."""

import datetime as dt

import pandas as pd
import pytest

from assets.engine.catalog import daily_assets
from assets.engine.loading import load_input
from assets.engine.staleness import StalenessTracker
from warehouse.inputs.files import user_columns
from warehouse.registry import INPUTS

DAY = dt.date(2024, 6, 28)
_DATES = pd.bdate_range("2024-06-20", DAY).strftime("%Y-%m-%d")
_ACCOUNTS = [
    column.name
    for table in INPUTS
    for column in table.columns
    if table.name == "fundamentals" and column.type == "DOUBLE"
]
_POSITION = {
    "issuer_id": "A", "face_value": 1e6, "coupon": 0.05, "maturity_date": "2030-01-02",
    "position_id": "L1", "originated_on": "2024-01-02", "loss_given_default": 0.4, "book": "Loans",
    "currency": "USD", "undrawn_amount": 1e5, "repayment": "bullet", "origination_pd": 0.01,
    "days_past_due": 3, "as_of_date": "2024-06-24", "issuer_name": "A", "other_ids": "US01",
    "own_pd": 0.02, "own_rating": "BB", "own_stage": "1", "guarantor_id": "B", "parent_id": "B",
    "seniority": "senior", "collateral_value": 1e5, "collateral_type": "cash", "forborne": "no",
    "amortized_cost": 9e5, "effective_interest_rate": 0.06, "accrued_interest": 1e3, "watch": "no",
    "poci": "no", "initial_ecl": 1e3,
}  # fmt: skip
_APPROVED = {"approved_by": "Committee", "approved_on": "2024-06-25", "expires_on": "2024-12-31"}
_APPROVED |= {"justification": "A breach"}
# Each column is changed in the first row that has a value in it.
TABLES = {
    "prices": [
        {"issuer_id": name, "date": day, "close": 40.0, "market_cap": 1e9, "currency": "USD"}
        | {"adjusted_close": 40.0, "adjustment_factor": 1.0, "split_ratio": 1.0, "dividend": 0.0}
        | {"previous_close": 40.0}
        for name in "AB"
        for day in _DATES[1:][::-1]
    ],
    "issuers": [
        {"issuer_id": "A", "name": "A Inc", "sector": "Energy", "exchange": "XNYS"}
        | {"price_currency": "USD", "shares_per_receipt": 1.0, "share_class_of": "A"}
        | {"parent_id": "B"}
    ],
    "fundamentals": [
        {"issuer_id": "A", "period_end": "2024-03-28", "available_on": "2024-05-01"}
        | {"period_months": 3, "currency": "USD"}
        | dict.fromkeys(_ACCOUNTS, 1e8)
    ],
    "splits": [{"issuer_id": "A", "date": "2024-06-25", "ratio": 2.0, "source": "vendor"}],
    "exchange_rates": [{"pair": "GBP", "date": "2024-06-24", "rate": 1.3, "quote_currency": "USD"}],
    "indices": [
        {"index_id": "X", "date": "2024-06-25", "close": 9.0, "sector": "Oil", "exchange": "XNYS"}
    ],
    "macro": [
        {"series_id": "risk_free", "date": "2024-06-03", "value": 0.04}
        | {"available_on": "2024-06-05"}
    ],
    "defaults": [{"issuer_id": "A", "default_date": "2024-06-26", "ended_on": "2024-06-28"}],
    "default_rates": [{"rating": "B", "horizon_years": 1.0, "cumulative_pd": 0.03}],
    "default_counts": [{"year": 2020, "rating": "B", "obligors": 300, "defaults": 9}],
    "identifiers": [
        {"identifier": "US01", "issuer_id": "B", "valid_from": "2024-06-26"}
        | {"valid_to": "2024-06-27"}
    ],
    "portfolio": [_POSITION, _POSITION],
    "overrides": [
        {"position_id": "L1", "issuer_id": None, "pd": 0.05, "stage": 2, "ecl": 1e3}
        | {"loss_given_default": 0.5}
        | _APPROVED,
        {"issuer_id": "A", "pd": 0.05} | _APPROVED,
    ],
    "overlays": [
        {"book": "Loans", "sector": "Energy", "rating": "BB", "stage": 1, "amount": 1e3}
        | {"factor": None}
        | _APPROVED,
        {"factor": 1.2} | _APPROVED,
    ],
    "repayment_schedules": [
        {"position_id": "L1", "date": "2025-06-30", "amount": 1e5, "as_of_date": "2024-06-24"}
    ],
    "write_offs": [{"position_id": "L1", "date": "2024-06-25", "amount": 1e3}],
}
_OTHER = {
    "currency": "EUR", "price_currency": "EUR", "quote_currency": "JPY", "pair": "EUR",
    "exchange": "XLON", "repayment": "amortizing", "source": "filings", "period_months": 6,
    "issuer_id": "C", "share_class_of": "B", "dividend": 1.0, "own_rating": "B", "rating": "A",
    "own_stage": "2", "seniority": "subordinated", "forborne": "yes", "watch": "yes", "poci": "yes",
}  # fmt: skip


def another(column, value):
    if column.name in _OTHER:
        return _OTHER[column.name]
    if column.type == "DATE":
        return str(dt.date.fromisoformat(value) - dt.timedelta(days=1))
    return {"DOUBLE": lambda: value * 1.1, "INTEGER": lambda: value + 1}.get(
        column.type, lambda: f"{value}2"
    )()


def versions(scratch, tables):
    """What each table's day would be made from. Only the files that differ are written."""
    for name, rows in tables.items():
        path, text = scratch.data / f"{name}.csv", pd.DataFrame(rows).to_csv(index=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
    if hasattr(scratch, "opened"):
        load_input(scratch.database, scratch.opened, [table.name for table in INPUTS], print)
    else:
        scratch.load(scratch.data)
    tracker = StalenessTracker(scratch.database, scratch.opened)
    return {name: tracker.input_versions(asset, [DAY]) for name, asset in daily_assets().items()}


def made_stale(scratch, before, after):
    then, now = versions(scratch, before), versions(scratch, after)
    return {name for name in now if now[name] != then[name]}


@pytest.mark.slow
@pytest.mark.parametrize("table", INPUTS, ids=lambda table: table.name)
def test_a_change_in_any_column_reaches_every_table_that_reads_it(scratch, table):
    readers = {name for name, asset in daily_assets().items() if table in asset.inputs}
    if table.name in ("splits", "exchange_rates"):
        readers = set(daily_assets())
    # Only the Python functions read the default rates, and only a close reads the write-offs.
    assert readers or table.name in ("default_rates", "write_offs")
    first, *others = TABLES[table.name]
    assert first.keys() == {column.name for column in user_columns(table)}
    before = versions(scratch, TABLES)
    for column in user_columns(table):
        rows = [first, *others]
        place = next(i for i, one in enumerate(rows) if one.get(column.name) is not None)
        rows[place] = row = rows[place] | {column.name: another(column, rows[place][column.name])}
        tables, unchanged = TABLES | {table.name: rows}, before
        if column.name == "previous_close":
            # It counts only where no second close or factor says the same.
            plain = [
                one | {"adjusted_close": None, "adjustment_factor": None}
                for one in (row, first, *others)
            ]
            tables = TABLES | {"prices": [plain[0], *plain[2:]]}
            unchanged = versions(scratch, TABLES | {"prices": plain[1:]})
        after = versions(scratch, tables)
        # Only the allowance falls back on a parent's PD.
        own = (
            {"expected_losses"}
            if (table.name, column.name) == ("issuers", "parent_id")
            else readers
        )
        assert [name for name in own if after[name] == unchanged[name]] == [], column.name
    assert versions(scratch, TABLES) == before


def test_two_equal_positions_that_change_together_do_not_cancel(scratch):
    larger = [_POSITION | {"face_value": 2e6}] * 2
    assert "expected_losses" in made_stale(scratch, TABLES, TABLES | {"portfolio": larger})


@pytest.mark.parametrize(
    ("issuer", "change", "expected"),
    [
        ("SUB", {"share_class_of": "B"}, {"position_risk", "portfolio_risk", "expected_losses"}),
        ("OWN", {"sector": "Retail"}, {"expected_losses", "book_risk"}),
        ("PARENT", {"sector": "Retail"}, {"expected_losses", "book_risk"}),
    ],
)
def test_a_borrower_without_prices_counts_in_dated_and_undated_extracts_at_once(
    scratch, issuer, change, expected
):
    undated = {name: value for name, value in _POSITION.items() if name != "as_of_date"}
    book = {
        f"portfolio/{file}": [row | {"issuer_id": name} for name in ("SUB", "OWN")]
        for file, row in (("first", undated), ("june", _POSITION))
    }
    issuers = {"SUB": {"share_class_of": "PARENT"}, "OWN": {}, "PARENT": {}}

    def tables(rows):
        listed = [{"issuer_id": name, "sector": "Energy"} | own for name, own in rows.items()]
        return {"prices": TABLES["prices"], "issuers": listed} | book

    changed = issuers | {issuer: issuers[issuer] | change}
    assert made_stale(scratch, tables(issuers), tables(changed)) >= expected


def test_swapping_two_spellings_of_one_exchange_rate_counts(scratch):
    rates = [
        {"pair": "GBP", "quote_currency": "USD", "date": "2024-06-24", "rate": 1.3},
        {"pair": "GBPUSD", "date": "2024-06-24", "rate": 1.4},
    ]
    before, after = (TABLES | {"exchange_rates": rows} for rows in (rates, rates[::-1]))
    assert "expected_losses" in made_stale(scratch, before, after)


def test_a_negative_close_counts_though_it_is_rejected(scratch):
    negative = TABLES["prices"][0] | {"date": _DATES[0], "close": -40.0}
    more = TABLES | {"prices": [*TABLES["prices"], negative]}
    assert "zpp" in made_stale(scratch, TABLES, more)


@pytest.mark.parametrize("interpolates", [False, True])
def test_a_later_filing_counts_only_if_liabilities_are_interpolated(scratch, interpolates):
    versions(scratch, TABLES)
    scratch.load(
        scratch.data, f"[qgaussian]\ninterpolate_liabilities = {str(interpolates).lower()}"
    )
    later = TABLES["fundamentals"][0] | {"period_end": "2024-06-30", "available_on": "2024-08-01"}
    stale = made_stale(scratch, TABLES, TABLES | {"fundamentals": [*TABLES["fundamentals"], later]})
    assert ("qgaussian_fits" in stale, "zpp" in stale) == (interpolates, False)
