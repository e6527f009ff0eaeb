"""A doubt about the portfolio stops its tables and no others, in every command."""

import json
import re

import duckdb
import pandas as pd
import pytest

from orchestration.instance.config import open_instance
from orchestration.output import sheets
from tests.product import over
from tests.scratch import DAY, sound_prices, stacked
from warehouse.read.book import BookReader

TAPE = """Customer No,Customer Name,Principal,UPB,Rate,Maturity
1001,Alder Corp,5000,2000,5%,2030-01-15
1002,BIRCH INCORPORATED,3000,500,-0.2%,Perpetual
1003,Cedar,9000,9000,5%,2030-01-15
1001,Alder Corp,70,70,5%,2024-01-15
"""
ACCOUNTS = "(In millions)\nissuer_id,period_end,total_assets\nALDR,2023-12-31,4\n"


@pytest.fixture
def home(product):
    product.set_up({})
    product.data.mkdir(exist_ok=True)
    prices = stacked(dict.fromkeys(("ALDR", "BRCH"), sound_prices(first="2024-02-01")))
    prices.to_csv(product.data / "prices.csv", index=False)
    for name, text in {
        "issuers": "issuer_id,name\nALDR,Alder Corp\nBRCH,Birch Inc.",
        "identifiers": "customer_no,issuer_id\n1001,ALDR",
        "portfolio": TAPE,
        "fundamentals": ACCOUNTS,
    }.items():
        (product.data / f"{name}.csv").write_text(text)
    return product


def declare(home, text):
    with (home.home / "tailwatch.toml").open("a") as settings:
        settings.write(f"\n{text}\n")


def test_check_names_the_doubt_the_unmatched_and_a_layout_that_can_be_pasted(home):
    stopped = home("check", home.data)
    assert stopped.code == 2
    assert "Either 'Principal' or 'UPB' could be the amount owed" in stopped.err
    assert '# [files.only."portfolio.csv"]' in stopped.out
    declare(home, stopped.err[stopped.err.index("[files.only") :])
    summary = json.loads(home("check", home.data, "--format", "json").out)
    assert [(row["id"], row["exposure"], row["near_matches"]) for row in summary["unmatched"]] == [
        ("1003", 9000, []),
        ("1002", 500, ["BRCH (Birch Inc.)"]),
    ]
    home.configure("\n".join(summary["declarations"]))
    again = json.loads(home("check", home.data, "--format", "json").out)
    for part in ("declarations", "tables", "unmatched"):
        assert again[part] == summary[part]


@pytest.mark.slow
def test_the_pds_are_published_and_the_book_waits(home, tmp_path, monkeypatch):
    run = ("run", "--to", DAY, "--select", "expected_losses,watchlist_days")
    for _ in range(2):
        stopped = home(*run)
        assert (stopped.code, "Traceback" in stopped.err) == (2, False)
        assert "fundamentals.csv, line 1: The scale in '(In millions)'" in stopped.err
    assert (home.days("headline_pds"), home.days("expected_losses")) == ([DAY], [])
    assert "'UPB'" in home.status()["book_stop"]
    assert "'UPB'" in home("export", "--out", tmp_path / "no.xlsx").err
    assert home("report", "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text()
    assert "amounts are in doubt" in page
    assert "In millions" in page
    assert "In millions" in home("explain", "ALDR").out
    assert "In millions" not in home("explain", "BRCH").out
    with open_instance(home.home) as instance:
        assert not home.launch(instance, over("2024-06-27")).success
    assert (len(home.days("zpp")), home.days("expected_losses")) == (1, [])

    declare(home, stopped.err[stopped.err.index("[files.only") :])
    (home.data / "identifiers.csv").write_text("customer_no,issuer_id\n1001,ALDR\n1002,BRCH")
    finished = home("run", "--to", DAY)
    assert finished.code == 0, finished.err
    assert "3 positions, an exposure of 11,500.00" in finished.out
    assert "they have matured: 1, with a face value of 70.00" in finished.out
    covered = home.query("SELECT issuer_id FROM expected_losses WHERE ecl > 0 ORDER BY 1")
    # The borrower that matches no issuer has the fallback PD.
    assert list(covered["issuer_id"]) == ["1003", "ALDR", "BRCH"]

    assert home("export", "--out", tmp_path / "book.xlsx").code == 0
    row = pd.read_excel(tmp_path / "book.xlsx", "Reconciliation").iloc[0]
    names = ["Face value in the file", "Matured", "Covered", "Not covered", "Difference", "Result"]
    assert list(row[names]) == [11_570, 70, 11_500, 0, 0, "Every row is accounted for."]

    copy = tmp_path / "copy.duckdb"
    copy.write_bytes(home.warehouse.read_bytes())
    with duckdb.connect(copy) as damaged:
        damaged.execute("DELETE FROM expected_losses WHERE issuer_id = 'BRCH'")
        (found,) = BookReader(damaged, pd.Timestamp(DAY).date()).reconciliation()
    assert (found["difference"], found["missing_rows"]) == (500, 1)

    # The limit is checked from a count, before any position is fetched.
    monkeypatch.setattr(sheets, "_MAX_ROWS", 5)
    monkeypatch.setattr(BookReader, "positions", None)
    assert re.search("3 rows do not fit", home("export", "--out", tmp_path / "big.xlsx").err)

    # A new file that cannot be read adds no position, and yet the stored day no longer holds.
    (home.data / "portfolio").mkdir()
    (home.data / "portfolio/more.csv").write_text("Kunde,Betrag\n1001,5")
    assert "input_findings" in home("status").out
    assert home("run", "--stale").code == 2
