"""Small inputs with made-up values, in layouts and with habits that vendors' files have.

Most hold one firm: closes that end at 40, 25 million shares and liabilities of 3 billion. The
Python function, given its sound closes and nothing else to get wrong, is the reference.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import tailwatch as api
from tests.product import tailwatch
from tests.scratch import DAY, HEADLINE
from warehouse.errors import UserError

CASES = Path(__file__).parent / "cases"
CLOSES = pd.read_csv(CASES / "ads-on-10k/prices.csv")["close"]


def by_prices():
    return pytest.approx(api.headline_pd(CLOSES).pd, rel=0.005)


def with_statements():
    accounts = {"total_assets": 4e9, "current_assets": 1e9, "current_liabilities": 8e8}
    found = api.headline_pd(
        CLOSES, market_cap=1e9, debt=3e9, accounts=accounts | {"net_income": 8e7}
    )
    return pytest.approx(found.pd, rel=0.005)


@pytest.fixture
def imported(scratch):
    def imported(case, *arguments):
        files = [CASES / case / each if "." in each else each for each in arguments]
        finished = tailwatch("import", *files, "--into", scratch.data, "--home", scratch.home)
        assert finished.code == 0, finished.err
        return scratch.data

    return imported


def kept(folder, table):
    return pd.concat(
        pd.read_csv(path, dtype={"issuer_id": str}) for path in (folder / table).rglob("*.csv")
    )


@pytest.mark.parametrize(
    ("case", "files", "fault"),
    [
        ("raw-close-alpha-vantage", ["data/prices/ZAVG.csv"], "split"),
        ("raw-close-tiingo", ["ZTNG.csv"], "split"),
        ("splits-table-not-applied", ["ZRAW.csv", "splits.csv"], "split"),
        ("special-dividend", ["ZDIV.csv"], "payout"),
    ],
)
def test_an_imported_split_or_payout_is_no_return(scratch, imported, case, files, fault):
    rows = scratch.load(imported(case, *files)).score().on()
    assert rows["pd"].item() == by_prices()
    assert scratch.findings(rows.index[0]) == {(fault, "history_adjusted")}


def test_a_run_applies_a_split_column_itself(scratch):
    assert (
        scratch.load(CASES / "raw-close-alpha-vantage/data").score().on()["pd"].item()
        == by_prices()
    )


@pytest.mark.parametrize("case", ["balance-and-income-files", "fmp-statements"])
def test_statements_are_whole(scratch, case):
    row = scratch.load(CASES / case / "data").score().on().loc["ZAA"]
    assert (row["pd"], row["altman_z"]) == (with_statements(), pytest.approx(1.23, abs=0.005))


def test_pence_stated_or_not(scratch):
    rows = scratch.load(CASES / "london-pence/data", '[calendar]\nname = "XLON"').score().on()
    assert list(rows["market_cap"]) == pytest.approx([1e9] * 3)
    assert list(rows["pd"]) == [with_statements()] * 3
    assert "quality.price_currency" in scratch.details("ZLON.L")


def test_a_depositary_ratio_is_stated_beside_the_imported_name(scratch, imported):
    folder = imported("ads-on-10k", "SADS.json", "prices.csv")
    (folder / "issuers/ratios.csv").write_text("ticker,ADS ratio\nSADS,13\n")
    row = scratch.load(folder).score().on().loc["SADS"]
    assert (row["market_cap"], row["pd"]) == (pytest.approx(1e9), with_statements())
    assert row["name"] == kept(folder, "issuers")["name"].dropna().item()


def test_crsps_classes_are_summed(scratch, imported):
    row = (
        scratch.load(imported("crsp-two-classes", "crsp.csv", "ccm.csv")).score().on().loc["99001"]
    )
    assert row["market_cap"] == pytest.approx(992e6)
    assert row["pd"] == pytest.approx(
        api.headline_pd(CLOSES, market_cap=992e6, debt=3e9, accounts={"total_assets": 4e9}).pd,
        rel=0.005,
    )


def test_a_fall_across_a_halt_counts(scratch):
    rows = scratch.load(CASES / "fall-across-halt/data").score().on()
    assert rows.at["HALTED", "pd"] == pytest.approx(rows.at["TRADED", "pd"], rel=0.1)
    assert "after 12 days without one" in scratch.details("HALTED")


def test_weekly_prices_get_the_volatility_of_the_time_that_passed(scratch):
    rows = (
        scratch.load(CASES / "weekly-prices/data")
        .score(tables=("issuer_daily", "qgaussian_fits", "headline_pds", "value_at_risk"))
        .on()
    )
    for name in ("pd", "volatility", "recent_volatility"):
        assert rows.at["WEEKLY", name] == pytest.approx(rows.at["DAILY", name], rel=0.05)
    assert list(scratch.query("FROM value_at_risk ORDER BY issuer_id")["status"]) == [
        "ok",
        "sparse_prices",
    ]
    assert scratch.findings("WEEKLY") == {("sparse_prices", "noted")}


@pytest.mark.parametrize(("case", "count"), [("cumulative-flows", 3), ("zeros-for-missing", 2)])
def test_running_totals_and_zeros_give_the_same_scores(scratch, case, count):
    rows = scratch.load(CASES / case / "data").score(tables=["issuer_daily"]).on()
    assert list(rows["x5"]) == pytest.approx([0.7] * count)
    assert list(rows["altman_z"]) == pytest.approx([1.23] * count, abs=0.005)


def test_a_recast_year_is_rolled_on_by_recast_quarters(scratch, imported):
    folder = imported("sec-recast-year", "SRESTATE.json", "prices.csv")
    row = scratch.load(folder).score(tables=["issuer_daily"]).on().iloc[0]
    assert (row["x5"], row["altman_z"]) == pytest.approx((0.35, 0.80), abs=0.005)
    assert kept(folder, "fundamentals")["revenue"].min() > 0


def test_a_vendors_name_for_the_financial_sector(scratch):
    rows = scratch.load(CASES / "bank-sector-name/data").score(tables=["issuer_daily"]).on()
    assert list(rows["altman_z"].isna()) == [True, True]


@pytest.mark.parametrize(
    ("folder", "counts"),
    [
        ("bloomberg-layouts/pairs", {"ZAA US Equity": 300, "ZBB US Equity": 200}),
        ("bloomberg-layouts/builder", {"ZAA US Equity": 300, "ZBB US Equity": 200}),
        ("datastream-sheet/full", {"U:ZETA": 300, "U:ZORN": 200}),
        ("datastream-sheet/plain", {"ZETA WORKS": 300, "ZORN MILLS": 300}),
        ("fields-taken-for-issuers/refinitiv", {"ZAA.N": 70}),
        ("empty-file/data", {"ZAA": 70}),
        ("nse-bhavcopy/old", {"ZINDA": 3, "ZINDB": 3, "ZINDC": 3}),
        ("nse-bhavcopy/udiff", {"ZINDA": 3}),
        ("midnight-in-utc/data", {"ZDE": 100}),
    ],
)
def test_a_layout_is_read_by_a_run_and_by_import_alike(scratch, imported, folder, counts):
    settings = '[calendar]\nname = "weekdays"'
    rows = scratch.load(CASES / folder, settings).query("FROM prices ORDER BY issuer_id, date")
    assert rows["issuer_id"].value_counts().to_dict() == counts
    assert set(rows.groupby("issuer_id")["date"].max()) == {pd.Timestamp(DAY)}
    assert rows["close"][rows["date"] == DAY].iloc[0] in (40.0, 900.0)
    assert scratch.query("FROM rejected_rows").empty
    copied = kept(imported(folder, "."), "prices").sort_values(["issuer_id", "date"])
    assert list(zip(copied["issuer_id"], copied["date"], copied["close"], strict=True)) == list(
        zip(rows["issuer_id"], rows["date"].astype(str), rows["close"], strict=True)
    )


def test_names_of_fields_are_no_issuers(scratch):
    with pytest.raises(UserError, match="'PX', 'Debt', 'Equity' would be taken for ids"):
        scratch.load(CASES / "fields-taken-for-issuers/kmv-sheet")


@pytest.mark.parametrize("case", ["id-option-ignored", "yfinance-statements"])
def test_yfinances_statements_either_way_round(imported, case):
    rows = kept(imported(case, "ZAA.csv", "--as", "fundamentals", "--id", "OWN"), "fundamentals")
    found = rows[["issuer_id", "total_liabilities", "shares_outstanding"]].to_numpy().tolist()
    assert found == [["OWN", 3e9, 25e6]] * 5


def test_finnhubs_candles(imported):
    rows = kept(imported("finnhub-candles", "ZFIN.csv", "--as", "prices", "--id", "ZFIN"), "prices")
    assert (list(rows["close"]), rows["date"].iloc[-1]) == (list(CLOSES), DAY)


def test_compustats_daily_prices(imported):
    rows = kept(imported("compustat-security-daily", "secd.csv"), "prices")
    assert list(rows["close"]) == pytest.approx(list(CLOSES), abs=0.01)
    assert list(rows["market_cap"]) == pytest.approx(list(25e6 * CLOSES), rel=1e-3)


def test_crsps_own_market_cap(imported):
    given = pd.read_csv(CASES / "crsp-ciz-dlycap/ciz.csv")["DlyCap"]
    assert list(kept(imported("crsp-ciz-dlycap", "ciz.csv"), "prices")["market_cap"]) == list(
        1000 * given
    )


def test_ids_that_were_saved_as_decimals_still_join(imported):
    folder = imported("ccm-float-lpermno", "crsp.csv", "ccm.csv")
    assert {
        name for table in ("prices", "fundamentals") for name in kept(folder, table)["issuer_id"]
    } == {"99001"}


def test_ifrs_borrowings_are_parted(imported):
    row = kept(imported("ifrs-borrowings", "ZZI.json"), "fundamentals").iloc[0]
    assert (row["short_term_debt"], row["long_term_debt"]) == (300, 200)


def loaded(scratch, case):
    settings = CASES / case / "tailwatch.toml"
    return scratch.load(CASES / case / "data", settings.read_text() if settings.exists() else "")


@pytest.mark.parametrize(
    ("case", "issuer", "twin"),
    [
        ("capital-iq-workbook", "ALDR", "TWIN"),
        ("lseg-labels", "ALDR.N", "TWIN"),
        ("liabilities-equal-assets", "ALDR", "TWIN"),
        ("krx-marcap", "099910", "TWIN"),
        ("ex-rights-pre-close", "609991.SH", "609992.SH"),
        ("pence-to-pounds-switch", "SWITCH", "SOUND"),
    ],
)
def test_an_issuer_in_a_vendors_layout_matches_its_plain_twin(scratch, case, issuer, twin):
    rows = loaded(scratch, case).score().on()
    assert rows["pd_source"][issuer] == rows["pd_source"][twin]
    for name in ("pd", "book_leverage", "market_cap", "asset_volatility"):
        assert rows[name][issuer] == pytest.approx(rows[name][twin], rel=0.005, nan_ok=True)
    assert scratch.query("FROM input_findings").empty


def test_each_security_goes_by_its_own_column_of_dates(scratch):
    query = "SELECT max(date)::VARCHAR AS day, arg_max(close, date) AS close FROM prices "
    last = loaded(scratch, "date-column-per-security").query(f"{query} WHERE issuer_id ^@ 'ZBB'")
    assert tuple(last.iloc[0]) == (DAY, 6.0)
    assert scratch.query("FROM rejected_rows").empty


def test_the_order_of_compustats_twin_rows_has_no_say(scratch, imported):
    rows = scratch.load(imported("compustat-twin-rows", "crsp.csv", "fundq.csv")).score().on()
    assert list(rows["book_leverage"]) == [0.9, 0.9]
    assert rows["pd"]["90001"] == pytest.approx(rows["pd"]["90002"], rel=1e-9)


def test_a_delisting_for_bankruptcy_is_a_default(scratch, imported):
    folder = imported("crsp-delisting", "crsp.csv")
    shutil.copy(CASES / "crsp-delisting/data/portfolio.csv", folder)
    scratch.load(folder).score(tables=(*HEADLINE, "macro_factors", "expected_losses"))
    loss = scratch.query("SELECT issuer_id, stage, ecl FROM expected_losses")
    assert tuple(loss.iloc[0]) == ("90002", 3, 500_000)
