"""Whatever compares two days says so if either is stale, and refuses one that is not stored."""

import duckdb
import openpyxl
import pytest

from tests.market import FIRST, LAST

NEXT, SUNDAY = "2024-11-14", "2024-11-10"


@pytest.mark.parametrize("function", ["allowance_changes", "pd_changes"])
@pytest.mark.parametrize("days", [(SUNDAY, LAST), (FIRST, NEXT), (SUNDAY, NEXT), (None, LAST)])
@pytest.mark.parametrize(
    "query", ["FROM {}", "SELECT count(*) FROM {}", "SELECT pd FROM {} WHERE issuer_id = 'SYN07'"]
)
def test_sql_refuses_a_day_that_is_not_stored(baseline, function, days, query):
    with pytest.raises(duckdb.Error, match="is not stored in"):
        baseline.query(query.format(f"{function}(?, ?)"), *days)


@pytest.mark.slow
def test_a_stale_opening_allowance_is_named_wherever_it_is_used(stored, market, tmp_path):
    def marks(function):
        return set(stored.query(f"FROM {function}(?, ?)", LAST, NEXT)["stale_days"])

    def cautions():
        options = ("--since", LAST, "--out")
        exported = stored("export", *options, tmp_path / "book.xlsx")
        assert stored("report", *options, tmp_path / "page.html").code == 0
        cells = openpyxl.load_workbook(tmp_path / "book.xlsx").worksheets[0].values
        texts = str(list(cells)), (tmp_path / "page.html").read_text()
        texts += (stored("explain", "SYN07", "--since", LAST).out, exported.err)
        return [f"with {LAST}, which is stale" in " ".join(text.split()) for text in texts]

    market["portfolio"]["face_value"] *= 2
    market["portfolio"]["days_past_due"] = 40
    stored.run(market, NEXT)
    assert cautions() == [True] * 4
    assert (marks("allowance_changes"), marks("pd_changes")) == ({1}, {0})
    moves = stored.query("FROM alerts WHERE kind = 'stage' AND date = ?", NEXT)["message"]
    assert set(moves.str.endswith(f"(This alert rests on stale results of {LAST}.)")) == {True}

    assert stored("run", "--stale", "--scheduler", stored.scheduler).code == 0
    assert cautions() == [False] * 4
    assert marks("allowance_changes") == {0}
    assert stored.value("SELECT sum(new) FROM allowance_changes(?, ?)", LAST, NEXT) == 0
    assert stored.query("FROM stale_days").empty


def test_a_calibration_marks_the_days_that_it_makes_stale(stored):
    assert stored("calibrate", "--default-rate", "9%").code == 0
    query = "SELECT DISTINCT changed FROM stale_days WHERE table_name = 'headline_pds' AND date = ?"
    assert stored.value(query, LAST) == "calibration"


@pytest.mark.slow
def test_the_report_refuses_to_compare_the_book_with_a_day_that_lacks_it(stored, tmp_path):
    stored.run(None, "2024-10-25", select="headline_pds")
    refused = stored("report", "--since", "2024-10-25", "--out", tmp_path / "page.html")
    assert (refused.code, "2024-10-25 has no expected losses" in refused.err) == (2, True)
