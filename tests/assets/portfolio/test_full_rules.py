"""The full rules, on a synthetic book. One run serves every test."""

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.closing_book import closing_market
from tests.scratch import HEADLINE
from warehouse.registry.views import ALLOWANCE_PARTS

MARCH, JUNE, SEPTEMBER, DECEMBER = "2024-03-28", "2024-06-28", "2024-09-30", "2024-12-31"
TABLES = (*HEADLINE, "accounts_pds", "macro_factors", "expected_losses")


@pytest.fixture(scope="module")
def book(shared_home):
    def fill(home):
        home.set_up(closing_market())
        finished = home("run", "--from", "2024-04-01", "--every", "month", "--select", "book_risk")
        assert finished.code == 0, finished.err
        assert "carried forward" in finished.out

    return shared_home("full rules", fill)


def on(home, day):
    return home.query("FROM expected_losses WHERE date = ?", day).set_index("position_id")


def test_every_position_has_the_first_pd_that_exists(book):
    rows = on(book, JUNE)
    sources = {
        "overridden": "override",
        "own pd": "book",
        "sibling": "book",
        "own rating": "book",
        "listed": "market",
        "emerged": "market",
        "delisted": "last_market",
        "accounts": "accounts",
        "subsidiary": "parent",
        "guaranteed": "guarantor",
        "unknown": "fallback",
    }
    assert (set(rows["status"]), rows["pd_source"][list(sources)].to_dict()) == ({"ok"}, sources)
    query = "SELECT wide_pd FROM {} WHERE issuer_id = ? AND date = ?"
    calm = book.value(query.format("headline_pds"), "CALM", JUNE)
    private = book.value(query.format("accounts_pds"), "PRIVATE", JUNE)
    pds = [0.05, 0.03, 0.03, 0.002, calm, calm, rows["pd"]["delisted"], private, calm, calm, 0.05]
    assert list(rows["pd"][list(sources)]) == pytest.approx(pds)
    assert list(rows.loc["guaranteed", ["issuer_id", "pd_issuer_id"]]) == ["WEAK", "CALM"]
    assert rows["ecl_12m"]["own pd"] == pytest.approx(1e7 * 0.03 * 0.4 / 1.06**0.5, rel=0.01)
    by_source = book.query("FROM book_risk WHERE date = ? AND grouping = 'pd_source'", JUNE)
    assert by_source.set_index("segment")["exposure"].to_dict() == pytest.approx(
        rows.groupby("pd_source")["exposure"].sum().to_dict()
    )


def test_the_lifetime_pd_is_that_of_the_loss_and_a_fallback_pd_is_no_rating(book):
    rows = on(book, JUNE).query("stage < 3 and remaining_years > 3 and remaining_years < 5")
    share = (rows["remaining_years"] - 3) / 2
    survival = (1 - rows["pd_3y"]) ** (1 - share) * (1 - rows["pd_5y"]) ** share
    assert rows["pd_lifetime"].to_numpy() == pytest.approx(1 - survival)
    ceiling = rows["pd_lifetime"] * rows["loss_given_default"] * rows["exposure"]
    assert (rows["ecl_lifetime"] <= ceiling).drop("zero coupon").all()
    is_unrated = rows["rating"] == "No rating"
    assert (is_unrated.any(), is_unrated.equals(rows["pd_source"] == "fallback")) == (True, True)


def test_a_delisting_keeps_the_last_pd_and_the_allowance(book, scratch):
    last = scratch.load(closing_market()).score("2024-04-09").on("2024-04-09").loc["GONE"]
    for day in (JUNE, DECEMBER):
        row = on(book, day).loc["delisted"]
        assert (row.pd, row.pd_5y) == pytest.approx((last.wide_pd, last.wide_pd_5y))
        assert (row.stage, str(row.pd_date.date()), row.ecl > 5e5) == (2, "2024-04-09", True)
        assert "carried forward" in row.caution


@pytest.mark.parametrize(
    ("position", "stage", "why"),
    [
        ("unknown", 1, "fallback"),
        ("unknown and late", 2, "more than 30 days"),
        ("its other loan", 3, "Another position"),
        ("held through", 3, "has defaulted"),
        ("low and sound", 1, "risk is low"),
        ("low but junk", 2, "origination"),
        ("fourfold", 2, "origination"),
        ("own pd", 1, "not risen"),
        ("guaranteed", 2, "origination"),
        ("forborne", 2, "forborne"),
        ("annuity", 2, "on watch"),
        ("not watched", 1, ""),
        ("emerged", 1, ""),
        ("cured", 3, "probation"),
        ("caught up", 2, "probation"),
        ("rebounded", 2, "probation"),
    ],
)
def test_the_stage_and_its_reason(book, position, stage, why):
    row = on(book, JUNE).loc[position]
    assert (row.stage, why in row.stage_reason) == (stage, True), row.stage_reason


def test_probation_ends_and_needs_no_earlier_day_to_have_been_run(book, scratch):
    stages = book.query("FROM expected_losses").pivot(index="date", columns="position_id")["stage"]
    assert list(stages["cured"]) == [3, 3, 3, 3, 3, 2, 2, 2, 1]
    assert list(stages["caught up"]) == [2, 2, 2, 2, 2, 1, 1, 1, 1]
    assert stages["rebounded"].iloc[-1] == 1
    alone = scratch.load(closing_market()).score(JUNE, tables=TABLES)
    pd.testing.assert_frame_equal(on(alone, JUNE).sort_index(), on(book, JUNE).sort_index())


def test_each_rule_has_its_setting(scratch):
    settings = """[expected_losses]
        default_by_borrower = false
        probation_months_stage_3 = 0
        probation_months_stage_2 = 0
        flags = []
        infer_poci = false
        use_guarantors = false
        low_risk_needs_investment_grade = false
        fallback_pd = 0.1
        rise_multiple = 99
        backstop_multiple = 99
    """
    rows = on(scratch.load(closing_market(), settings).score(JUNE, tables=TABLES), JUNE)
    relieved = ["its other loan", "cured", "caught up", "rebounded", "forborne", "low but junk"]
    assert set(rows["stage"][relieved]) == {1}
    assert "3 percentage points" in rows["stage_reason"]["fourfold"]
    assert (rows["ecl"]["poci"], rows["pd"]["guaranteed"], rows["pd"]["unknown"]) == (6e6, 0.2, 0.1)


def test_a_position_bought_in_default_carries_only_the_change_in_its_loss(book):
    assert list(on(book, JUNE).loc["poci", ["is_poci", "ecl"]]) == [True, 0]
    assert on(book, SEPTEMBER)["ecl"]["poci"] == pytest.approx(1e6)


def test_the_measurement_uses_collateral_carrying_amounts_and_schedules(book):
    rows = on(book, JUNE)
    assert rows["ecl"]["in arrears"] == pytest.approx(0.5 * (1e7 - 0.6 * 1.2e7))
    bond = rows.loc["zero coupon"]
    assert bond.exposure == pytest.approx(1e7 * 1.08**-bond.remaining_years)
    assert bond.ecl == pytest.approx(0.5 * bond.exposure * bond.pd)
    loan = rows.loc["annuity"]
    years = {0.25: "_3m", 0.5: "_6m", 1: "", 2: "_2y", 3: "_3y", 5: "_5y"}
    curve = {horizon: loan[f"pd{suffix}"] for horizon, suffix in years.items()}
    terms = {"loss_given_default": 0.5, "maturity": loan.remaining_years, "coupon": 0.06}
    parts = tailwatch.expected_credit_loss([1e7, 1e5], curve, annuity=[True, False], **terms)
    assert (loan.exposure, loan.ecl) == pytest.approx((1.01e7, parts.ecl_lifetime.sum()))
    early = terms | {"maturity": 186 / 365.25}
    repaid = tailwatch.expected_credit_loss(9e6, curve, **early).ecl_lifetime
    assert rows["ecl"]["scheduled"] == pytest.approx(repaid + 0.1 * rows["ecl"]["listed"])


def test_judgements_apply_while_they_are_in_force_beside_the_models_figures(book):
    may, june, december = (on(book, day) for day in ("2024-05-31", JUNE, DECEMBER))
    row, plain = june.loc["overridden"], june.loc["listed"]
    assert (row.stage, row.model_stage, row.model_pd, row.model_ecl) == (2, 1, plain.pd, plain.ecl)
    assert "PD set to 5% by =Committee until 2024-09-30: Covenant <breach>." in row.judgement
    leases = june.loc[["overlaid", "also overlaid"]]
    assert list(leases["ecl"] - leases["model_ecl"]) == pytest.approx([10_000, 30_000])
    for rows in (may, december):
        assert rows["judgement"].isna().all()
        assert list(rows["ecl"]) == list(rows["model_ecl"])


def test_the_daily_attribution_adds_up_and_blames_no_pd_that_has_not_moved(book):
    rows = book.query("FROM allowance_changes('2024-05-31', ?)", JUNE).set_index("position_id")
    moved = rows["previous_ecl"] + rows[list(ALLOWANCE_PARTS)].sum(axis=1)
    assert list(moved) == pytest.approx(list(rows["ecl"]), abs=1e-6)
    assert rows["terms"]["overlaid"] == pytest.approx(10_000)
    assert np.abs(rows["pd"][["own pd", "fourfold", "unknown", "delisted"]]).max() < 1e-4


def test_each_scenarios_loss_stands_beside_the_weighted_one(scratch):
    settings = "[expected_losses]\nscenario_weights = { headline = 0.7, severe = 0.3 }\n"
    scratch.load(closing_market(), settings).score(JUNE, tables=TABLES)
    rows, each = on(scratch, JUNE), scratch.query("FROM scenario_losses")
    each = each.pivot(index="position_id", columns="scenario")["ecl"].loc[rows.index]
    assert list(each @ [0.7, 0.3]) == pytest.approx(list(rows["ecl"] - rows["adjustment"]))
    assert each["severe"]["own pd"] > 2 * each["headline"]["own pd"]


def test_a_what_if_gives_what_a_run_would_have_stored(book, scratch):
    market = closing_market()
    prices = market["prices"]
    prices.loc[(prices["issuer_id"] == "CALM") & (prices["date"] == DECEMBER), "close"] *= 0.3
    run = on(scratch.load(market).score(DECEMBER, tables=TABLES), DECEMBER)
    found = tailwatch.what_if("CALM", share_change=-0.7, home=book.home).positions
    found = found.set_index("position_id")
    assert {"guaranteed", "subsidiary", "scheduled"} < set(found.index)
    assert list(found["ecl"]) == pytest.approx(list(run["ecl"][found.index]))
    assert list(found["stage"]) == list(run["stage"][found.index])
    assert (found["ecl"] > found["previous_ecl"]).all()


def test_terms_that_cannot_be_read_cost_no_position_its_allowance(scratch):
    market = closing_market()
    odd = {"pd": "high", "rating": "Gold", "amortized_cost": 1e4, "seniority": "?"}
    market["portfolio"] = market["portfolio"].iloc[:1].assign(**odd)
    row = on(scratch.load(market).score(JUNE, tables=TABLES), JUNE).loc["listed"]
    assert (row.pd_source, row.exposure, row.loss_given_default) == ("market", 1e7, 0.5)
    assert all(name in row.caution for name in ("own_rating", "amortized_cost"))
    assert "own_pd is not a number" in scratch.query("FROM input_findings")["detail"].item()
