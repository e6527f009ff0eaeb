"""`tailwatch close`, on a synthetic book whose quarters end on Sundays."""

import json

import openpyxl
import pandas as pd
import pytest

from orchestration.instance.config import open_instance
from tests.closing_book import Q1, Q2, closing_market
from tests.product import QUIET
from warehouse.store.snapshots import Store


@pytest.fixture(scope="module")
def closed(shared_home):
    def fill(home):
        home.set_up(closing_market())
        assert home("run", "--to", "2024-06-28", "--select", "expected_losses").code == 0
        finished = home("close", Q1)
        assert finished.code == 0, finished.err

    return shared_home("closed", fill)


@pytest.fixture
def home(closed, tmp_path):
    return closed.copy(tmp_path / "copy")


def lines(home, period_end, measure="allowance"):
    query = "SELECT line, sum(amount) FROM closed_movements WHERE period_end = ? AND measure = ?"
    return dict(home.query(f"{query} GROUP BY line", period_end, measure).to_numpy())


def allowance(home, period_end):
    return home.value("SELECT fsum(ecl) FROM closed_losses WHERE period_end = ?", period_end)


def with_late_payer(home, **more):
    """A correction to March's extract, by which a loan was in default."""
    market = closing_market()
    book = market["portfolio"]
    is_late = (book["as_of_date"] == Q1) & (book["position_id"] == "unknown")
    book.loc[is_late, "days_past_due"] = 95
    home.supply(market | more)


def test_a_sunday_is_closed_on_its_own_extract_and_fridays_market(home, tmp_path):
    dry = json.loads(home("close", Q2, "--dry-run", "--format", "json").out)
    assert home.value("SELECT count(*) FROM closes") == 1
    finished = home("close", Q2, "--out", tmp_path / "close.xlsx")
    assert "misspelt" not in finished.out
    assert "line 4 (stage set to 3) applies to no position" in finished.out
    rows = home.query("FROM closed_losses WHERE period_end = ?", Q2).set_index("position_id")
    daily = home.query("FROM expected_losses WHERE date = '2024-06-28'").set_index("position_id")
    assert set(rows.index) ^ set(daily.index) == {"new", "written off"}
    assert (rows["pd"]["listed"], rows["ecl"].sum()) == (
        daily["pd"]["listed"],
        pytest.approx(dry["ecl"]),
    )
    assert {str(day.date()) for day in rows[["market_day", "as_of_date"]].iloc[0]} == {
        "2024-06-28",
        Q2,
    }

    moved, gross = lines(home, Q2), lines(home, Q2, "gross_amount")
    assert (moved["opening"], moved["closing"]) == pytest.approx(
        (allowance(home, Q1), dry["ecl"]), abs=0.006
    )
    assert sum(moved.values()) == pytest.approx(2 * moved["closing"], abs=1e-4)
    assert (gross["write_offs"], gross["repayments"], moved["correction"]) == (-8e6, -2e6, 0)
    other = home.query("FROM closed_sensitivities WHERE period_end = ?", Q2).set_index("assumption")
    assert (
        other["difference"]["headline"]
        == 0
        < other["difference"]["adverse"]
        < other["difference"]["severe"]
    )
    assert list(other.query("kind == 'staging'")["difference"] > 0) == [False, True]

    book = openpyxl.load_workbook(tmp_path / "close.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    assert sheets["Allowance movement"][-1][-1] == pytest.approx(dry["ecl"], abs=0.006)
    digests = home.query("FROM input_files")["sha256"]
    assert {row[3] for row in sheets["Files"][1:]} == set(digests)
    assert {cell.data_type for cell in book["Judgements"]["F"]} == {"s"}
    assert home("export", "--date", Q2, "--out", tmp_path / "again.xlsx").code == 0
    assert (
        list(openpyxl.load_workbook(tmp_path / "again.xlsx")["Summary"].values) == sheets["Summary"]
    )


def test_a_correction_never_changes_a_close_and_has_its_own_line_in_the_next(home):
    before = home.query("FROM closed_losses ORDER BY ALL")
    with_late_payer(home)
    assert "has changed (portfolio)" in home("status").out
    refused = home("close", Q2)
    assert (refused.code, "2024-06-28 is stale" in refused.err) == (2, True)
    difference = 5e6 - before.set_index("position_id")["ecl"]["unknown"]
    assert f"a difference of {difference:+,.2f}" in home("run", "--stale").out
    pd.testing.assert_frame_equal(home.query("FROM closed_losses ORDER BY ALL"), before)
    assert home("close", Q2).code == 0
    moved = lines(home, Q2)
    assert (moved["opening"], moved["correction"], moved["restatement"]) == pytest.approx(
        (before["ecl"].sum(), difference, 0), abs=0.011
    )


def test_a_position_that_has_lost_its_pd_is_named_and_disclosed_as_unrated(home, tmp_path):
    market = closing_market()
    book = market["portfolio"]
    book.loc[(book["as_of_date"] == Q2) & (book["position_id"] == "fourfold"), "pd"] = None
    home.supply(market)
    closed = home("close", Q2, "--out", tmp_path / "close.xlsx")
    (line,) = (text for text in closed.out.splitlines() if "only the fallback PD" in text)
    assert "fourfold" in line
    cells = openpyxl.load_workbook(tmp_path / "close.xlsx")["By rating and stage"].values
    unrated = next(row for row in cells if row[0] == "No rating")
    query = "SELECT sum(gross_amount) FROM closed_losses WHERE period_end = ? AND pd_source = ?"
    assert unrated[-1] == pytest.approx(home.value(query, Q2, "fallback"))


def test_restating_needs_a_reason_and_keeps_the_earlier_version(home):
    first = allowance(home, Q1)
    with_late_payer(home)
    assert "already closed" in home("close", Q1).err
    assert home("close", Q1, "--restate", " ").code == 2
    assert (
        home("run", "--stale").code
        == home("close", Q1, "--restate", "Arrears were missed").code
        == 0
    )
    versions = home.query(
        "SELECT version, fsum(ecl) FROM closed_loss_versions GROUP BY 1 ORDER BY 1"
    )
    assert list(versions.iloc[:, 1]) == pytest.approx([first, allowance(home, Q1)])
    listed = home("close", "--list").out
    assert ("Arrears were missed" in listed, "has changed" in listed) == (True, False)
    moved = json.loads(home("close", Q2, "--dry-run", "--format", "json").out)["movements"]
    sums = pd.DataFrame(moved).query("measure == 'allowance'").groupby("line")["amount"].sum()
    assert (sums["restatement"], sums["correction"]) == pytest.approx(
        (allowance(home, Q1) - first, 0), abs=0.011
    )


def test_an_unreadable_amount_stops_a_close_unless_it_is_accepted_on_the_record(home):
    market = closing_market()
    market["portfolio"] = book = market["portfolio"].astype({"face_value": object})
    book.loc[(book["as_of_date"] == Q2) & (book["position_id"] == "listed"), "face_value"] = "tbc"
    home.supply(market)
    refused = home("close", Q2)
    assert (refused.code, "face_value is not a number" in refused.err) == (2, True)
    assert home("close", Q2, "--accept", "Immaterial").code == 0
    about = home.query("FROM closes WHERE period_end = ?", Q2).iloc[0]
    assert (about.accepted_because, "listed" in about.problems) == ("Immaterial", True)


def test_the_job_closes_in_dagster_and_its_dry_run_stores_nothing(home):
    job = home.definitions().resolve_job_def("close")
    with open_instance(home.home) as instance:
        for dry_run, count in ((True, 1), (False, 2)):
            config = {"close_period": {"config": {"period_end": Q2, "dry_run": dry_run}}}
            assert job.execute_in_process(QUIET | {"ops": config}, instance=instance).success
            assert home.value("SELECT count(*) FROM closes") == count
    shown = home.latest_metadata("closed_losses")["allowance"].value
    assert shown == pytest.approx(allowance(home, Q2), abs=0.006)


def test_a_home_that_keeps_the_basic_rules_can_compare_them_with_the_full_ones(home):
    store = Store(home.home)
    with store.write_lock():
        store.draft().execute("INSERT INTO home_rules VALUES ('basic')")
        store.publish()
    assert home("run", "--to", "2024-06-28", "--select", "expected_losses", "--force").code == 0
    basic = home.query("FROM expected_losses WHERE date = '2024-06-28'").set_index("position_id")
    assert (set(basic["rules"]), basic["status"]["own pd"]) == ({"basic"}, "not_listed")
    stages = pd.DataFrame(
        json.loads(home("close", "2024-06-28", "--compare-rules", "--format", "json").out)["stages"]
    )
    assert stages["ecl_basic"].sum() == pytest.approx(basic["ecl"].sum())
    assert stages["ecl_full"].sum() != pytest.approx(basic["ecl"].sum())
    assert stages["stage_full"].notna().all()
    assert "(delisted" in home("close", Q2).err
