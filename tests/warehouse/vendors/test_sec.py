import json

import pandas as pd
import pytest

from tests.sec import AVERAGE, COVER, FILINGS, company_facts
from warehouse.vendors import Delivery, open_folder
from warehouse.vendors.sec import facts_delivery
from warehouse.vendors.sec_facts import balances


@pytest.fixture
def filed(tmp_path):
    """Import facts and splits, and give a column by period end, months and day known."""

    def filed(filings, column, splits=()):
        with open_folder(tmp_path) as folder:
            folder.add(facts_delivery("facts", json.dumps(company_facts(filings)), "ACME"))
            rows = [("ACME", pd.Timestamp(day), ratio) for day, ratio in splits]
            listed = pd.DataFrame(rows, columns=["issuer_id", "date", "ratio"])
            folder.add(Delivery("", {"splits": listed}))
            folder.commit()
        rows = pd.read_csv(tmp_path / "fundamentals/imported/fundamentals.csv")
        keys = ["period_end", "period_months", "available_on"]
        return rows.fillna({"period_months": 0}).set_index(keys)[column].dropna().to_dict()

    return filed


def test_periods_go_by_their_dates_and_the_fourth_quarter_is_derived(filed):
    assert filed(FILINGS, "revenue") == {
        ("2023-09-30", 3, "2023-11-01"): 30,
        ("2023-12-31", 3, "2024-02-20"): 115 - 80,
        ("2023-12-31", 12, "2024-02-20"): 115,
        ("2022-12-31", 12, "2024-02-20"): 95,
    }


def test_liabilities_are_derived_where_they_are_not_tagged(filed):
    found = filed(FILINGS, "total_liabilities")
    assert {end: value for (end, _, _), value in found.items()} == {
        "2023-09-30": 500,
        "2023-12-31": 1000 - 380 - 20,
    }


def test_a_restatement_is_a_further_row_and_a_mere_repeat_is_none(filed):
    later = {"2024-05-01": [("Assets", 1000, "2023-12-31"), ("Assets", 850, "2023-09-30")]}
    assert filed(FILINGS | later, "total_assets") == {
        ("2023-09-30", 3, "2023-11-01"): 900,
        ("2023-09-30", 3, "2024-05-01"): 850,
        ("2023-12-31", 3, "2024-02-20"): 1000,
        ("2023-12-31", 12, "2024-02-20"): 1000,
    }


def test_share_classes_are_summed_and_put_on_the_basis_of_later_splits(filed):
    assert list(filed(FILINGS, "shares_outstanding").values()) == [100, 101, 101]
    for _ in range(2):
        counts = filed(FILINGS, "shares_outstanding", [("2024-06-10", 10.0), ("2020-01-02", 3.0)])
        assert list(counts.values()) == [1000, 1010, 1010]


@pytest.mark.parametrize("splits", [[], [("2024-01-16", 4.0)]])
@pytest.mark.parametrize(("restated", "expected"), [(396, 400), (99, 100)])
def test_a_split_shows_in_restated_counts_and_an_issue_of_shares_does_not(
    filed, restated, expected, splits
):
    quarter = "2023-07-01", "2023-09-30"
    filings = {
        "2023-11-01": [*FILINGS["2023-11-01"], (AVERAGE, 99, *quarter)],
        "2024-02-20": [
            ("Assets", 1000, "2023-12-31"),
            (COVER, 404, "2024-02-10"),
            (AVERAGE, restated, *quarter),
        ],
    }
    counts = filed(filings, "shares_outstanding", splits)
    assert list(counts.values()) == [400 if splits else expected, 404]


@pytest.mark.parametrize(
    ("tagged", "expected"),
    [
        (
            {"NotesPayableCurrent": 1, "LoansPayableCurrent": 2, "LinesOfCreditCurrent": 4}
            | {"ConvertibleDebtCurrent": 16, "ConvertibleNotesPayableCurrent": 8},
            {"short_term_debt": 23},
        ),
        ({"DebtCurrent": 30, "NotesPayableCurrent": 20}, {"short_term_debt": 30}),
        ({"ShortTermBorrowings": 9, "LinesOfCreditCurrent": 9}, {"short_term_debt": 9}),
        ({"NotesPayableCurrent": 7, "ConvertibleNotesPayableCurrent": 7}, {"short_term_debt": 7}),
        (
            {"NotesPayableCurrent": 7, "LoansPayableCurrent": 5, "LiabilitiesCurrent": 10},
            {"short_term_debt": 7},
        ),
        ({"LongTermNotesPayable": 5, "LongTermLineOfCredit": 6}, {"long_term_debt": 11}),
        ({"LongTermDebtNoncurrent": 20, "LongTermNotesPayable": 5}, {"long_term_debt": 20}),
        (
            {"LongTermDebt": 20, "NotesPayableCurrent": 5},
            {"short_term_debt": 5, "long_term_debt": 15},
        ),
        ({"Cash": 3, "MarketableSecuritiesCurrent": 4}, {"cash": 7}),
        (
            {"Cash": 3, "CashAndCashEquivalentsAtCarryingValue": 5}
            | {"ShortTermInvestments": 6, "MarketableSecuritiesCurrent": 4},
            {"cash": 11},
        ),
    ],
)
def test_kinds_of_debt_and_cash_add_up_and_a_total_is_not_added_to_its_parts(tagged, expected):
    found = balances({"Assets": 100} | tagged)
    assert {name: found[name] for name in expected} == expected
