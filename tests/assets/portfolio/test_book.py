"""The user's book under the basic rules, from the files to the workbook. One run serves every
test."""

import datetime as dt
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailwatch
from assets.engine.look_backs import look_back
from assets.headline.headline_pds import headline_pds
from tests.book import HOSTILE, market_with_book
from tests.market import FIRST, HOLED, LAST, MIDDLE, known_on
from tests.product import SMALL_POOLS
from tests.scratch import HEADLINE
from tests.twins import slow_expected_loss
from warehouse.registry.views import ALLOWANCE_PARTS
from warehouse.write.outbox import queue_alerts

BASIC = '[expected_losses]\nrules = "basic"\n'
TABLES = (*HEADLINE, "macro_factors", "expected_losses")


@pytest.fixture(scope="module")
def book(shared_home):
    tables = "book_risk,portfolio_risk,position_risk,watchlist_days"

    def fill(home):
        home.configure(SMALL_POOLS + BASIC)
        home.run(market_with_book(), FIRST, LAST, tables)

    return shared_home("book", fill)


def on(home, day):
    return home.query("FROM expected_losses WHERE date = ?", day).set_index("position_id")


def curve(home, issuer, day):
    query = "FROM pd_term_structure WHERE model = 'headline' AND issuer_id = ? AND date = ?"
    return home.query(query, issuer, day).set_index("horizon_years")["pd"].sort_index().to_dict()


def test_each_day_has_the_holdings_of_its_time_and_nothing_drops_out(book):
    first, middle, last = (on(book, day) for day in (FIRST, MIDDLE, LAST))
    file = market_with_book()["portfolio"].groupby("as_of_date")["face_value"].sum()
    assert round(first["face_value"].sum(), 2) == round(file[FIRST], 2)
    assert set(first.index) ^ set(middle.index) == {"sold", "new"}
    assert set(middle.index) - set(last.index) == {"matures"}
    uncovered = middle[middle["status"] != "ok"]
    assert uncovered["status"].to_dict() == {
        HOSTILE: "not_listed",
        "vanished": "not_listed",
        "holed": "no_price",
        "yen": "no_exchange_rate",
        "unreadable": "unusable_row",
    }
    assert uncovered[["stage", "ecl"]].isna().all().all()
    for name, why in {HOSTILE: "unknown", "vanished": "stopped", "unreadable": "soon"}.items():
        assert why in uncovered["stage_reason"][name]
    assert (first["issuer_id"]["class"], first["status"]["class"]) == ("SYN07", "ok")
    assert book.value("SELECT min(status) FROM position_risk WHERE position_id = 'class'") == "ok"


def test_the_losses_follow_from_the_stored_pds(book):
    rows = on(book, FIRST)
    assert rows["ecl"]["plain"] == pytest.approx(
        1e6 * curve(book, "SYN07", FIRST)[1] * 0.5, rel=1e-12
    )
    assert rows["exposure"]["euro"] == pytest.approx(1.1 * (1e6 + 0.75 * 4e5))
    for name, row in rows[rows["stage"] < 3].iterrows():
        years = (row["maturity_date"] - pd.Timestamp(FIRST)).days / 365.25
        terms = years, years, row["coupon"], row["repayment"] == "amortizing"
        share = slow_expected_loss(curve(book, row["issuer_id"], FIRST), *terms)
        at_stake = row["exposure"] * (0.2 if name == "recent" else 0.5)
        assert row["ecl_lifetime"] == pytest.approx(at_stake * share, rel=2e-3), name
    assert (
        on(book, LAST).loc[["late", "defaults"], ["stage", "ecl"]].values.tolist() == [[3, 5e5]] * 2
    )


def test_the_origination_pd_is_the_files_or_that_of_a_day_that_was_never_run(book, scratch):
    rows = on(book, LAST)
    # That position was lent on a Sunday.
    then = scratch.load(market_with_book()).score("2023-03-03").on("2023-03-03")["pd"]["SYN01"]
    found = rows.loc[["old", "recent", "stated"], ["origination_pd", "origination_source"]]
    expected = [[then, "computed"], [curve(book, "SYN09", FIRST)[1], "computed"], [0.4, "file"]]
    assert found.values.tolist() == expected
    assert pd.isna(rows["origination_pd"]["too early"])
    assert (rows["stage"]["old"], rows["stage"]["stated"]) == (2, 1)
    assert "absolute threshold" in rows["stage_reason"]["extended"]


def test_a_day_is_the_same_without_later_input_and_without_kept_figures(book, scratch):
    market = market_with_book()
    early = {
        name: market.pop(name).query(f"{column} <= '{FIRST}'")
        for name, column in (("portfolio", "as_of_date"), ("exchange_rates", "date"))
    }
    scratch.load(known_on(market, "2024-11-01") | early, BASIC).score("2024-11-01", tables=TABLES)
    found, expected = (on(home, "2024-11-01").sort_index() for home in (scratch, book))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_kept_figure_serves_until_its_version_changes(scratch):
    context, computed = scratch.load(market_with_book()).context(LAST), []
    days = context.days[0] - np.array([9, 5])

    def values(version, subjects):
        def compute(wanted):
            computed.append(len(wanted))
            return wanted.assign(value=[np.nan, len(computed)][-len(wanted) :])

        staleness = SimpleNamespace(full_versions=lambda _, dates: dict.fromkeys(dates, version))
        wanted = pd.DataFrame({"day": days, "subject": subjects})
        found = look_back(
            replace(context, staleness=staleness), "test", headline_pds, wanted, compute
        )
        return wanted.merge(found)["value"].fillna(0).tolist()

    asked = [("1", "A"), ("1", "A"), ("1", ["A", "B"]), ("2", "A")]
    assert [values(*each) for each in asked] == [[0, 1], [0, 1], [0, 2], [0, 3]]
    assert (computed, len(scratch.query("FROM look_backs"))) == ([2, 1, 2], 2)


def test_the_change_in_the_allowance_is_parted_exactly(book):
    parts = list(ALLOWANCE_PARTS)
    for days in ((FIRST, MIDDLE), (MIDDLE, LAST), (LAST, FIRST), (FIRST, LAST)):
        rows = book.query("FROM allowance_changes(?, ?)", *days).set_index("position_id")
        assert [rows[name].sum() for name in ("previous_ecl", "ecl")] == pytest.approx(
            [on(book, day)["ecl"].sum() for day in days], rel=1e-12
        )
        change = rows["ecl"] - rows["previous_ecl"]
        assert list(rows[parts].sum(axis=1, skipna=False)) == pytest.approx(list(change), abs=1e-6)
    causes = {name: set(row.index[row != 0]) for name, row in rows[parts].iterrows()}
    expected = {
        "new": {"new"},
        "sold": {"repaid"},
        "matures": {"repaid"},
        "late": set(),
        "dollar": {"pd"},
        "plain": {"pd", "time"},
        "euro": {"pd", "currency"},
        "old": {"pd", "time", "repaid"},
        "slipping": {"pd", "stage_transfers"},
        "extended": {"pd", "time", "terms"},
        "defaults": {"time", "stage_transfers"},
    }
    assert {name: causes[name] for name in expected} == expected
    old, years = rows.loc["old"], on(book, LAST)["remaining_years"]["old"]
    aged = 8e5 * 0.5 * slow_expected_loss(curve(book, "SYN01", FIRST), years, years, 0.05, True)
    assert old["time"] == pytest.approx(aged - 0.8 * old["previous_ecl"], rel=1e-4)
    assert rows["currency"]["euro"] == pytest.approx(rows["ecl"]["euro"] * (1 - 1.1 / 1.2))
    query = "SELECT coverage + previous_ecl FROM allowance_changes(?, ?) WHERE issuer_id = ?"
    assert book.value(query, FIRST, MIDDLE, HOLED) == 0


def test_every_grouping_adds_up_to_the_total_and_to_portfolio_risk(book):
    rows, held = book.query("FROM book_risk WHERE date = ?", LAST), on(book, LAST)
    added = ["positions", "exposure", "uncovered_exposure", "ecl", "expected_loss"]
    sums = rows.groupby("grouping")[[*added, "shortfall_contribution"]].sum()
    total, live = rows.set_index("grouping").loc["total"], held[held["stage"] < 3]
    expected = [
        len(held),
        held["exposure"].sum(),
        held["exposure"][held["status"] != "ok"].sum(),
        held["ecl"].sum(),
        (live["exposure"] * live["loss_given_default"] * live["pd"]).sum(),
        total["expected_shortfall"],
    ]
    assert sums.to_numpy().ravel().tolist() == pytest.approx(expected * 5, rel=1e-12)
    assert total["expected_shortfall"] >= total["loss_99pct"] > total["expected_loss"]
    shares = held.groupby("issuer_id")["exposure"].sum() / held["exposure"].sum()
    assert total["effective_issuers"] == pytest.approx(1 / (shares**2).sum())
    whole = book.query("FROM portfolio_risk WHERE date = ?", LAST).iloc[0]
    assert [whole["exposure"], whole["uncovered_exposure"]] == pytest.approx(
        [total["exposure"], total["uncovered_exposure"] + total["defaulted_exposure"]]
    )


def test_a_stage_change_is_an_alert_and_alerts_can_be_limited_to_the_book(book, scratch):
    alerts = book.query(
        "FROM alerts WHERE kind = 'stage' AND issuer_id IN ('SYN11', 'SYN12', ?)", HOLED
    )
    assert sorted(alerts["issuer_id"] + " " + alerts["level"]) == ["SYN11 stage 3", "SYN12 stage 2"]
    assert set(alerts["date"].astype(str)) == {MIDDLE}
    scratch.load(market_with_book()).score(LAST, tables=["issuer_daily"])
    scratch.database.execute(f"""
        DROP VIEW alerts;
        CREATE TABLE alerts AS SELECT *, DATE '{LAST}' AS date, 0.1 AS pd FROM (VALUES
            ('held', 'watchlist', 'SYN07', 'Retail'), ('other', 'watchlist', 'SYN03', 'Retail'),
            ('held sector', 'sector', NULL, 'Retail'), ('other sector', 'sector', NULL, 'Mining')
        ) AS own(alert_id, kind, issuer_id, sector)
    """)
    queue_alerts(scratch.database, *[dt.date.fromisoformat(LAST)] * 2, "run", held_only=True)
    assert set(scratch.query("FROM alert_outbox")["alert_id"]) == {"held", "held sector"}


def test_a_what_if_gives_what_a_run_on_such_input_stores(book, scratch):
    market = market_with_book()
    prices, filings = market["prices"], market["fundamentals"]
    prices.loc[(prices["issuer_id"] == "SYN09") & (prices["date"] == LAST), "close"] *= 0.7
    filing = filings[(filings["issuer_id"] == "SYN09") & (filings["available_on"] <= LAST)].iloc[
        [-1]
    ]
    debt = 0.4 * filing["total_liabilities"].item()
    more = {name: filing[name] + debt for name in ("total_liabilities", "long_term_debt")}
    market["fundamentals"] = pd.concat(
        [filings, filing.assign(available_on=pd.Timestamp(LAST), **more)]
    )
    really = on(scratch.load(market, BASIC).score(LAST, tables=TABLES), LAST).query(
        "issuer_id == 'SYN09'"
    )
    found = tailwatch.what_if("SYN09", share_change=-0.3, new_debt=debt, home=book.home)
    assert found.pd == pytest.approx(really["pd"].max(), rel=1e-9)
    assert found.pd > 1.5 * found.previous_pd
    columns, shown = ["stage", "ecl"], found.positions.set_index("position_id")
    assert np.allclose(
        shown[columns].astype(float), really.loc[shown.index, columns].astype(float), equal_nan=True
    )
    printed = book("what-if", "SYN09", "--share", "-30%", "--debt", "40%", "--format", "json")
    assert json.loads(printed.out)["ecl"] == pytest.approx(really["ecl"].sum())
    assert "too early" in book("what-if", "SYN09", "--share", "-0.3").out


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["what-if", "SYN09"], "Say what changes"),
        (["what-if", "SYN09", "--share", "-30"], "give -30% or -0.3"),
        (["what-if", "SYN15", "--debt", "1e9"], "by its prices alone"),
        (["what-if", "SYN11", "--share", "-1%"], "no longer listed"),
        (["what-if", HOLED, "--share", "-1%", "--date", MIDDLE], "has no PD"),
        (["export", "--date", "2024-01-02"], "has no expected losses"),
        (["export", "--out", "book.csv"], "must end in .xlsx"),
    ],
)
def test_a_mistake_is_named(book, arguments, told):
    finished = book(*arguments)
    assert (finished.code, told in finished.err) == (2, True), finished.err


def test_the_workbook_has_real_numbers_and_dates_and_no_formula(book, tmp_path):
    assert book("export", "--out", tmp_path / "book.xlsx").code == 0
    sheets = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = [cell for sheet in sheets for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert {HOSTILE, "<r>@book</r> "} < {cell.value for cell in cells}
    read = pd.read_excel(tmp_path / "book.xlsx", sheet_name=None)
    positions, stored = read["Positions"].set_index("Position"), on(book, LAST)
    assert positions["Allowance"].sum() == pytest.approx(stored["ecl"].sum(), rel=1e-12)
    assert positions["Matures"]["plain"] == pd.Timestamp("2025-10-28")
    assert read["Movement"]["Opening allowance"].sum() == pytest.approx(
        on(book, "2024-10-31")["ecl"].sum()
    )
    file = market_with_book()["portfolio"].query(f"as_of_date == '{MIDDLE}'")["face_value"].sum()
    sums = read["Reconciliation"].sum(numeric_only=True)
    assert list(
        sums[["Face value in the file", "Matured", "Not yet originated", "Difference"]]
    ) == (pytest.approx([file, 1e6, 1e6, 0], abs=0.004))


def test_the_report_opens_on_the_book_and_explain_shows_the_positions(book, tmp_path):
    assert book("report", "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text().partition('<section id="changes">')[0]
    allowance = f"{on(book, LAST)['ecl'].sum():,.0f}"
    for text in (allowance, "since the last month end", "Moved to stage 3", "&lt;script&gt;"):
        assert text in page
    assert "without an exchange rate" in page
    told = book("explain", "SYN11").out
    assert f"Your positions on {LAST}" in told
    assert "The issuer has defaulted." in told
