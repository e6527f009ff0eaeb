"""The stored rating and the accounts PD, on synthetic issuers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logit

from compute.accounts.inputs import INPUTS, account_ratios
from compute.accounts.model import AccountsModel
from compute.ratings import model
from tests.scratch import DAY, sound_filings, sound_prices, stacked
from warehouse.errors import UserError
from warehouse.registry.results.accounts import ACCOUNTS_INPUTS
from warehouse.registry.results.ratings import RATING_INPUTS

YEAR = {
    "total_assets": 4e9,
    "total_liabilities": 2.4e9,
    "current_assets": 1.2e9,
    "current_liabilities": 8e8,
    "retained_earnings": 5e8,
    "cash": 3e8,
    "ebit": 3e8,
    "net_income": 1.6e8,
    "interest_expense": 6e7,
    "operating_cash_flow": 4e8,
}
WORSE_IF_HIGHER = ("total_liabilities", "current_liabilities", "interest_expense")
WORSE_IF_LOWER = ("current_assets", "cash", "ebit", "net_income", "operating_cash_flow")


def yearly(period_end="2023-12-31", months=12, **changes):
    return pd.DataFrame([YEAR | {"period_end": period_end, "period_months": months} | changes])


def accounts(scratch, filings, settings="", **tables):
    folder = {"prices": stacked({"LISTED": sound_prices()}), "fundamentals": stacked(filings)}
    scratch.load(folder | tables, settings).score(tables=("accounts_pds",))
    return scratch.query("FROM accounts_pds").set_index("issuer_id")


def test_the_warehouse_lists_both_models_inputs():
    assert sorted(ACCOUNTS_INPUTS) == sorted(INPUTS)
    assert sorted(RATING_INPUTS) == sorted(model.INPUTS)


def test_one_yearly_statement_gives_an_unlisted_firm_a_pd_and_its_parts(scratch):
    weak = yearly(total_liabilities=4.4e9, net_income=-9e8, ebit=-7e8, operating_cash_flow=-5e8)
    rows = accounts(scratch, {"SOUND": yearly(), "WEAK": weak})
    sound = rows.loc["SOUND"]
    assert list(sound[list(INPUTS)]) == pytest.approx(
        [0.6, 0.04, 0.1, 0.125, 1.5, 5, 0.175, 0.875, 0]
    )
    assert sound.altman_z_private == pytest.approx(0.656 + 3.26 / 8 + 6.72 * 0.075 + 0.7)
    assert sound.pd < 0.002 < 0.03 < rows.at["WEAK", "pd"] < rows.at["WEAK", "pd_5y"]
    assert (sound.rating, rows.at["WEAK", "rating"]) == ("BBB", "B")
    parts = scratch.query("FROM accounts_pd_parts").groupby("issuer_id")["log_odds"].sum()
    assert list(parts) == pytest.approx(list(logit(rows["pd"])))


def test_each_issuer_without_an_accounts_pd_has_a_status_or_no_row(scratch):
    filings = {
        "BARE": yearly()[["period_end", "total_assets", "total_liabilities"]],
        "DEFAULTED": yearly(),
        "NOT_YET_KNOWN": yearly("2024-04-30"),
        "NO_DEBTS_GIVEN": yearly(total_liabilities=np.nan),
        "OLD": yearly("2021-12-31"),
    }
    defaults = pd.DataFrame({"issuer_id": ["DEFAULTED"], "default_date": [DAY]})
    rows = accounts(scratch, filings, defaults=defaults)
    statuses = {"BARE": "ok", "NO_DEBTS_GIVEN": "no_fundamentals", "OLD": "stale_fundamentals"}
    assert rows["status"].to_dict() == statuses
    assert list(rows["pd"].notna()) == list(rows["rating"].notna()) == [True, False, False]


def test_a_half_year_is_scaled_up_until_a_full_year_is_known(scratch):
    halved = {name: YEAR[name] / 2 for name in list(YEAR)[-4:]}
    rows = accounts(
        scratch,
        {"HALF": yearly(months=6, **halved), "UNSTATED": yearly(months=None), "WHOLE": yearly()},
    )
    assert list(rows["pd"]) == pytest.approx([rows.at["WHOLE", "pd"]] * 3)
    assert list(rows["annualized"]) == [True, True, False]


@given(
    st.sampled_from([*WORSE_IF_HIGHER, *WORSE_IF_LOWER]),
    st.sets(st.sampled_from(list(YEAR)[2:])),
    st.integers(0, 1000),
)
def test_a_worse_item_never_lowers_the_accounts_pd_whatever_is_missing(name, missing, seed):
    factors = np.random.default_rng(seed).lognormal(0, 1, (len(YEAR), 20))
    start = dict(zip(YEAR, np.array(list(YEAR.values()))[:, None] * factors, strict=True))
    start |= {item: np.nan * start[item] for item in missing}
    worse = start | {name: start[name] * (2.0 if name in WORSE_IF_HIGHER else 0.5)}
    built_in = AccountsModel.calibrated({})
    before, after = (
        built_in.log_odds(built_in.parts(account_ratios(items, np.zeros(20, bool))))
        for items in (start, worse)
    )
    assert (after >= before - 1e-12).all()


def rated(new_scratch, unit, scale=1.0, **tables):
    filings = sound_filings().assign(revenue=1e9, net_income=5e7, period_months=3)
    money = ["total_assets", "total_liabilities", "shares_outstanding", "revenue", "net_income"]
    filings[money] /= scale
    folder = {"prices": stacked({"A": sound_prices()}), "fundamentals": stacked({"A": filings})}
    scratch = new_scratch().load(folder | tables, f'[inputs]\nmoney_unit = "{unit}"\n').score()
    row = scratch.on().loc["A"]
    assert scratch.query("FROM rating_parts")["notches"].sum() == pytest.approx(row.rating_score)
    return row


def test_size_counts_in_the_rating_only_when_its_unit_is_stated(new_scratch):
    plain, in_dollars = rated(new_scratch, ""), rated(new_scratch, "USD")
    assert rated(new_scratch, "", 1e6).rating_score == pytest.approx(plain.rating_score)
    assert (in_dollars.market_cap_usd, in_dollars.revenue_usd) == pytest.approx((1e9, 4e9))
    assert (in_dollars.pd, np.isnan(plain.market_cap_usd)) == (plain.pd, True)
    in_millions = rated(new_scratch, "USD millions", 1e6)
    assert in_millions.rating_score == pytest.approx(in_dollars.rating_score)
    rates = pd.DataFrame({"pair": ["USDJPY"], "date": ["2024-06-03"], "rate": [160.0]})
    in_yen = rated(new_scratch, "JPY", exchange_rates=rates)
    assert in_yen.market_cap_usd == pytest.approx(1e9 / 160)
    assert in_yen.rating_score > in_dollars.rating_score + 1


def test_a_currency_without_a_rate_is_refused(new_scratch):
    with pytest.raises(UserError, match="USDTRY"):
        rated(new_scratch, "TRY")


def test_the_master_scale_and_the_wide_multiple_can_be_replaced(scratch):
    settings = '[ratings]\nwide_multiple = 1\nmaster_scale = { "1" = 0.003, "2" = 0.09 }\n'
    row = accounts(scratch, {"A": yearly()}, settings).loc["A"]
    assert (row.master_grade, row.ttc_pd, row.wide_pd) == ("1", 0.003, pytest.approx(row.pd))
