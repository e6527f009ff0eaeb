"""Vendors' layouts, in small files written here. Their values are made up."""

import csv
import json

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.product import tailwatch

DAYS = pd.bdate_range("2024-02-01", periods=12).strftime("%Y-%m-%d")
CLOSES = np.array([40, 41, 39.5, 42, 43, 41, 44, 45, 43, 46, 47, 45])


class Importer:
    def __init__(self, root):
        self.root, self.folder = root, root / "input"

    def __call__(self, files, *options, code=0):
        for name, text in files.items():
            (self.root / name).write_text(text)
        return self.paths([self.root / name for name in files], *options, code=code)

    def paths(self, paths, *options, code=0):
        home = self.root / "home"
        finished = tailwatch("import", *paths, "--into", self.folder, "--home", home, *options)
        assert finished.code == code, finished.err
        return finished.out + finished.err

    def rows(self, table, columns, where="true"):
        """As another program reads them."""
        files = f"read_csv('{self.folder}/{table}/imported/*.csv', all_varchar = true)"
        rows = duckdb.sql(f"SELECT {columns} FROM {files} WHERE {where}").fetchall()
        return [tuple(map(plain, row)) if row[1:] else plain(row[0]) for row in rows]

    def state(self):
        files = list(self.folder.rglob("*.csv"))
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def plain(text):
    try:
        return float(text) if text[0] != "0" or "." in text else text
    except (TypeError, ValueError):
        return text


@pytest.fixture
def imports(tmp_path):
    return Importer(tmp_path)


YAHOO = "Date,Open,High,Low,Close,Adj Close,Volume\n"
STOOQ = "Date,Open,High,Low,Close,Volume\n"
QUOTES = {
    "ACME.csv": ("Yahoo", YAHOO + "2024-02-01,1,1,1,1040.5,900,5\n2024-02-02" + ",null" * 6),
    "yahoo_web_ACME.csv": ("Yahoo", YAHOO + '"Feb 1, 2024",1,1,1,"1,040.50",900,"5,000"'),
    "acme_us_d.csv": ("Stooq", STOOQ + "2024-02-01,1,1,1,1040.5,5"),
    "bulk.txt": (
        "Stooq",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"
        "ACME.US,D,20240201,000000,1,1,1,1040.5,5,0",
    ),
    "nasdaq_ACME.csv": (
        "Nasdaq",
        "Date, Close/Last, Volume, Open, High, Low\n02/01/2024, $1040.50, 5, $1, $1, $1",
    ),
    "ACME Historical Data.csv": (
        "Investing.com",
        'Date,Price,Open,High,Low,Vol.,Change %\n"Feb 01, 2024","1,040.5",1,1,1,5.2M,0.3%',
    ),
    "download.csv": (
        "yfinance",
        "Price,Adj Close,Close,Open\nTicker,ACME,ACME,ACME\nDate,,,\n2024-02-01,900,1040.5,1",
    ),
    "titled.csv": ("yfinance", "My quotes\nOpen,Close,Date,\nACME,ACME,,\n1,1040.5,2024-02-01,"),
    "yahoo_ACME.csv": (
        "Yahoo",
        YAHOO + ",USD,USD,USD,USD,USD,shares\n2024-02-01,1,1,1,1040.5,900,5",
    ),
    "by_ticker.csv": ("yfinance", "Ticker,ACME,ACME\nPrice,Open,Close\n2024-02-01,1,1040.5"),
    "prices.csv": ("A table of prices", "Symbol;Day;Last\nACME;01.02.2024;1.040,5"),
}


@pytest.mark.parametrize("name", QUOTES)
def test_each_layout_of_quotes_gives_the_close_that_is_adjusted_for_splits_alone(imports, name):
    layout, text = QUOTES[name]
    assert f"{name}: {layout}." in imports({name: text})
    assert imports.rows("prices", "issuer_id, date, close") == [("ACME", "2024-02-01", 1040.5)]
    before = imports.state()
    assert "already has all of this data" in imports({name: text})
    assert imports.state() == before


def quotes(header, closes, days):
    cells = ",1,1,1,{0},{0},5\n" if header == YAHOO else ",1,1,1,{0},5\n"
    return header + "".join(
        d + cells.format(c) for d, c in zip(DAYS[days], closes[days], strict=True)
    )


def test_yfinances_adjustment_for_a_dividend_is_undone(imports):
    # A dividend of 2 after a close of 50 scales all earlier closes by 0.96.
    rows = ["01,1,1,1,38.4,5,0,0", "02,1,1,1,48,5,0,0", "05,1,1,1,49,5,2,0"]
    text = "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n2024-02-"
    imports({"ACME.csv": text + "\n2024-02-".join(rows)})
    assert imports.rows("prices", "close") == pytest.approx([40, 50, 49])


@pytest.mark.parametrize("step", [1, -1])
def test_downloads_join_on_one_basis_in_either_order(imports, step):
    early = {"acme_us_d.csv": quotes(STOOQ, CLOSES * 4 * 0.9, slice(8))}
    late = {"ACME.csv": quotes(YAHOO, CLOSES, slice(4, None))}
    for files in [early, late][::step]:
        imports(files)
    assert imports.rows("prices", "close") == pytest.approx(CLOSES)
    before = imports.state()
    imports(early | late)
    assert imports.state() == before


def test_one_bad_file_leaves_the_folder_as_it_was(imports):
    imports({"ACME.csv": quotes(YAHOO, CLOSES, slice(None))})
    before, good = imports.state(), {"NEW.csv": quotes(YAHOO, CLOSES, slice(3))}
    for name, text, message in [
        ("ACME (1).csv", quotes(YAHOO, CLOSES[::-1], slice(None)), "do not move as those in"),
        ("list.csv", "fruit,colour\nfig,green", "not in a layout that Tailwatch knows"),
        ("facts.json", '{"facts": 3}', "not the SEC's company facts"),
        ("EMPTY.csv", YAHOO, "has no rows"),
    ]:
        assert message in imports(good | {name: text}, code=2)
        assert imports.state() == before


def test_an_index_is_told_by_its_name_or_the_options(imports):
    text = quotes(YAHOO, CLOSES, slice(1))
    imports({"^GSPC.csv": text, "^SP500-40.csv": text})
    imports({"XLE.csv": text}, "--sector", "Energy")
    assert dict(imports.rows("indices", "index_id, sector")) == {
        "^GSPC": None,
        "^SP500-40": "Financials",
        "XLE": "Energy",
    }


@pytest.mark.parametrize(
    ("column", "values"),
    [("CFACPR", [2, 2, 2, 1]), ("RETX", ["C", 0.025, -99, 21 / 20.5 - 1]), ("VOL", [5] * 4)],
)
def test_crsp(imports, column, values):
    """A bid-ask midpoint, a day without a price, and then a split of two for one."""
    rows = ["20240201,40,500", "20240202,-41,500", "20240205,0,500", "20240206,21,1000"]
    lines = [f"10001,{row},{value}" for row, value in zip(rows, values, strict=True)]
    imports({"dsf.csv": "\n".join([f"PERMNO,date,PRC,SHROUT,{column}", *lines])})
    assert imports.rows("prices", "close, market_cap") == [(20, 20e6), (20.5, 20.5e6), (21, 21e6)]


def test_compustat(imports):
    text = (
        "gvkey,datadate,indfmt,curcdq,conm,gsector,rdq,atq,ltq,saleq,cshoq,ajexq\n"
        "1234,2023-12-31,FS,USD,ACME,10,2024-02-01,1,1,1,1,1\n"
        "1234,2023-12-31,INDL,USD,ACME,10,2024-02-01,921.458,16.294,30.5,12.5,4"
    )
    imports({"fundq.csv": text})
    columns = "issuer_id, available_on, period_months, total_assets, revenue, shares_outstanding"
    assert imports.rows("fundamentals", columns) == [
        ("001234", "2024-02-01", 3, 921_458_000, 30_500_000, 50_000_000)
    ]
    assert imports.rows("issuers", "name, sector") == [("ACME", "Energy")]


def test_simfins_two_statements_make_one_filing(imports):
    header = "Ticker;SimFinId;Currency;Fiscal Period;Report Date;Publish Date;Shares (Basic);{}\n"
    row = "ACME;1;EUR;Q4;2023-12-31;2024-02-01;300;{}"
    balance = header.format("Total Assets;Total Liabilities & Equity") + row.format("90;90")
    imports({"balance.csv": balance, "income.csv": header.format("Revenue") + row.format(7)})
    columns = (
        "period_months, total_assets, total_liabilities, revenue, shares_outstanding, currency"
    )
    assert imports.rows("fundamentals", columns) == [(3, 90, None, 7, 300, "EUR")]


@pytest.mark.parametrize(("date", "missing"), [("DATE", "."), ("observation_date", "")])
def test_fred(imports, date, missing):
    rate = f"{date},DGS1\n2024-01-12,0.15\n2024-01-15,{missing}\n2024-01-16,4.7"
    imports({"a.csv": rate, "b.csv": f"{date},UNRATE\n2024-01-01,3.7\n2024-02-01,3.9"})
    assert imports.rows("macro", "series_id, date, value, available_on") == [
        ("risk_free", "2024-01-12", 0.0015, "2024-01-15"),
        ("risk_free", "2024-01-16", 0.047, "2024-01-17"),
        ("unemployment", "2024-01-01", 3.7, "2024-02-20"),
        ("unemployment", "2024-02-01", 3.9, "2024-03-22"),
    ]


def test_names_stay_text_in_a_spreadsheet_in_a_path_and_in_the_warehouse(imports, product):
    imports({"a.csv": quotes(YAHOO, CLOSES, slice(None))}, "--id", "../=A")
    imports({"issuers.csv": "issuer_id,name\n../=A,=1+1"})
    assert imports.rows("prices", "DISTINCT issuer_id") == ["../=A"]
    assert imports.rows("issuers", "name") == ["'=1+1"]
    product.data = imports.folder
    product.run(None, DAYS[-1], select="issuer_daily")
    assert product.value("SELECT name FROM issuer_daily") == "=1+1"
    exported = product("sql", "SELECT name FROM issuers", "--format", "csv").out
    assert list(csv.reader(exported.splitlines())) == [["name"], ["'=1+1"]]


def test_the_real_vendor_files(imports, real_data):
    told = imports.paths([real_data / "vendor"])
    layouts = "Yahoo yfinance Stooq Nasdaq Investing CRSP Compustat SimFin FRED SEC"
    for layout in layouts.split():
        assert f": {layout}" in told
    assert "unknown" not in told
    before = imports.state()
    imports.paths([real_data / "vendor"])
    assert imports.state() == before
    microsoft = imports.rows("prices", "market_cap", "issuer_id = '10107' AND date = '2007-01-03'")
    assert microsoft == [pytest.approx(292e9, rel=0.001)]
    # Snowflake's fourth quarter of fiscal 2024, as its earnings release gives it.
    quarter = "issuer_id = 'SNOW' AND period_end = '2024-01-31' AND period_months = '3'"
    assert imports.rows("fundamentals", "revenue", quarter)[0] == pytest.approx(774.7e6, rel=1e-4)
    checked = tailwatch("check", imports.folder, "--format", "json", "--home", imports.root)
    assert json.loads(checked.out)["errors"] == []


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("prices", "day,last\n2024-02-01,3"),
        ("indices", "date,level\n2024-02-01,3"),
        ("fundamentals", "period_end,assets\n2023-12-31,3"),
        ("issuers", "name,sector\nAcme,Energy"),
        ("splits", "Date,Stock Splits\n2024-02-01,4"),
        ("exchange_rates", "Date,Close\n2024-02-01,1.25"),
        ("macro", "date,value\n2024-02-01,3"),
        ("defaults", "default_date\n2024-02-01"),
        ("portfolio", "face,coupon,maturity\n100,0.05,2030-01-01"),
    ],
)
def test_the_id_option_serves_every_table_that_has_ids(imports, table, text):
    imports({"download.csv": text}, "--as", table, "--id", "EURUSD")
    assert imports.rows(table, "#1") == ["EURUSD"]


def test_quotes_go_to_the_table_that_their_symbol_or_their_folder_names(imports):
    text = "Date,Open,High,Low,Close\n2024-02-01,1,1,1,1.25"
    for folder in ("indices", "splits"):
        (imports.root / folder).mkdir()
    imports({"EURUSD=X.csv": text, "indices/SPY.csv": text, "splits/ACME.csv": text})
    assert imports.rows("exchange_rates", "pair, rate") == [("EURUSD", 1.25)]
    assert (imports.rows("indices", "index_id"), imports.rows("prices", "issuer_id")) == (
        ["SPY"],
        ["ACME"],
    )


def test_like_loans_stay_two_however_often_they_are_imported(imports):
    text = "ticker,face,coupon,maturity\n" + "ACME,100,0.05,2030-01-01\n" * 2
    for _ in range(2):
        imports({"loans.csv": text}, "--as", "portfolio")
    assert imports.rows("portfolio", "face_value") == [100, 100]
