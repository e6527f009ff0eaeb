"""Other vendors' sheets of the kinds in tests/cases, and files that each hold part of a row."""

import datetime as dt

import pytest

from tests.warehouse.inputs.test_input_forms import JAN2, JAN3, workbook
from warehouse.errors import UserError
from warehouse.exchanges import EXCHANGES, calendar_named, exchange_of
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS, PRICES, SPLITS

WITH_CAP = ["issuer_id", "date", "close", "market_cap"]
SHEETS = {
    "Bloomberg, several fields": """
        ,A LN Equity,,B LN Equity,
        ,Last Price,Current Market Cap,Last Price,Current Market Cap
        Dates,PX_LAST,CUR_MKT_CAP,PX_LAST,CUR_MKT_CAP
        2024-01-02,1.5,3000000,#N/A N/A,#N/A N/A
        2024-01-03,#N/A N/A,#N/A N/A,2.5,4000000""",
    "Bloomberg, own dates": """
        A LN Equity,,,B LN Equity,,
        Date,PX_LAST,CUR_MKT_CAP,Date,PX_LAST,CUR_MKT_CAP
        2024-01-02,1.5,3000000,2024-01-03,2.5,4000000""",
    "Bloomberg, reordered and with a note": """
        A LN Equity,A LN Equity,B LN Equity,B LN Equity,,checked
        CUR_MKT_CAP,PX_LAST,CUR_MKT_CAP,PX_LAST,Dates,checked
        3000000,1.5,,,2024-01-02,yes
        ,,4000000,2.5,2024-01-03,yes""",
    "Refinitiv": """
        ,A LN Equity,A LN Equity,B LN Equity,B LN Equity
        Timestamp,TRDPRC_1,Company Market Cap,TRDPRC_1,Company Market Cap
        2024-01-02,1.5,3000000,,
        2024-01-03,,,2.5,4000000""",
    "Datastream, by code": """
        Name,A,A - MARKET VALUE,#ERROR,B,B - MARKET VALUE
        Code,A LN Equity(P#T),A LN Equity(MV),,B LN Equity(P)~U$,B LN Equity(MV)
        2024-01-02,1.5,3,$$ER: E100,NA,NA
        2024-01-03,NA,NA,,2.5,4""",
    "Datastream, by name": """
        Name,A LN Equity,A LN Equity - MARKET VALUE,B LN Equity,B LN Equity - MARKET VALUE
        2024-01-02,1.5,3,NA,NA
        2024-01-03,NA,NA,2.5,4""",
}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", SHEETS)
def test_ids_above_their_fields(read, layout, kind):
    lines = [line.strip() for line in SHEETS[layout].strip().splitlines()]
    content = (
        workbook(Sheet1=[line.split(",") for line in lines]) if kind == "xlsx" else "\n".join(lines)
    )
    assert read(content, name=f"prices.{kind}", columns=WITH_CAP) == [
        ("A LN Equity", JAN2, 1.5, 3e6),
        ("B LN Equity", JAN3, 2.5, 4e6),
    ]


@pytest.mark.parametrize(
    "title", ["Share prices,", "ACME,", "Daily closes of ACME", "Name,Acme Corp", "Exchange,NYSE"]
)
def test_a_title_is_no_id(read, title):
    assert read(f"{title}\nDate,Close\n2024-01-02,1.5", name="prices/OWN.csv") == [
        ("OWN", JAN2, 1.5)
    ]


@pytest.mark.parametrize(
    "header", ["Date,Share Price,Total Debt", "Date,Equity", "date,PX,CASH", "Date,Market Value,A"]
)
def test_names_of_fields_are_refused_as_ids(read, header):
    cells = ",1.5" * header.count(",")
    with pytest.raises(UserError, match="look like names of fields"):
        read(f"{header}\n2024-01-02{cells}\n2024-01-03{cells}")


def test_a_ticker_that_is_also_a_word_is_an_id(read):
    assert [row[0] for row in read("Date,CASH,IBM\n2024-01-02,1,2")] == ["CASH", "IBM"]
    assert [row[0] for row in read("Date,Total,IBM,Volume\n2024-01-02,1,2,3")] == ["Total", "IBM"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (
            "Item,2023-12-31,TTM\nTotal Assets,45000,\nTotal Revenue,7,8",
            "fundamentals/A_annual.csv",
        ),
        (
            "A Corp,\nIn USD,FY 2023\n12 Months Ending,12/31/2023\nBS_TOT_ASSET,45000\nRevenue,7",
            "fundamentals/A.csv",
        ),
        ("Ticker,Item,31.12.2023\nA,Total assets,45000\n,Sales,7", "fundamentals.csv"),
        (",A,\nDates,BS_TOT_ASSET,SALES_REV_TURN\n2023-12-31,45000,7", "fundamentals.csv"),
        ("Name,A,A\nCode,A(WC02999),A(WC01001)\n2023-12-31,45,0.0070", "fundamentals.csv"),
    ],
)
def test_statements_in_other_shapes(read, text, name):
    columns = ["issuer_id", "period_end", "total_assets", "revenue"]
    assert read(text, FUNDAMENTALS, name, columns) == [("A", dt.date(2023, 12, 31), 45000, 7)]


def test_a_file_named_after_a_statement_is_no_issuer(read):
    with pytest.raises(UserError, match="'issuer_id' is missing"):
        read(
            "period_end,total_assets\n2023-12-31,4", FUNDAMENTALS, "fundamentals/balance_sheet.csv"
        )


@pytest.mark.parametrize(
    ("text", "ratio"), [("4:1", 4), ("1-for-10", 0.1), ("3/2", 1.5), ("0.5", 0.5)]
)
def test_a_splits_ratio(read, text, ratio):
    assert read(f"ticker,ex date,split\nA,2024-01-02,{text}", SPLITS) == [("A", JAN2, ratio)]


def test_an_unreadable_dividend_costs_no_close(read):
    assert read("issuer_id,date,close,dividend\nA,2024-01-02,1.5,see note") == [("A", JAN2, 1.5)]


@pytest.mark.parametrize(
    ("name", "pair"), [("EURUSD=X", "EURUSD"), ("JPY=X", "USDJPY"), ("GBPUSD Curncy", "GBPUSD")]
)
def test_a_currency_pair(read, name, pair):
    assert read(f"Date,{name}\n2024-01-02,1.5", EXCHANGE_RATES) == [(pair, JAN2, 1.5)]


WEEK = [dt.date(2024, 1, day) for day in range(8, 13)]


@pytest.mark.parametrize("hours", [1, 2, 3, 5.5, 8, 9, 11])
@pytest.mark.parametrize("style", ["iso", "unix"])
def test_midnight_further_east_is_that_zones_day(read, hours, style):
    zone = dt.timezone(dt.timedelta(hours=hours))
    moments = [dt.datetime.combine(day, dt.time.min, zone).astimezone(dt.UTC) for day in WEEK]
    stamps = [at.isoformat() if style == "iso" else int(at.timestamp()) for at in moments]
    text = "issuer_id,date,close\n" + "".join(f"A,{stamp},1\n" for stamp in stamps)
    assert [row[1] for row in read(text)] == WEEK


def test_an_evening_in_new_york_and_a_week_in_riyadh_stay_as_they_are(read):
    for days, time in ((WEEK, "23:00"), ([day - dt.timedelta(1) for day in WEEK], "12:00")):
        text = "issuer_id,date,close\n" + "".join(f"A,{day}T{time}:00Z,1\n" for day in days)
        assert [row[1] for row in read(text)] == days


def test_a_setting_settles_a_single_stamp(read):
    text = "issuer_id,date,close\nA,2024-01-02T23:00:00Z,1"
    assert read(text, time_zone="Europe/Berlin") == [("A", JAN3, 1)]


def test_fields_of_several_files_are_merged_and_parted_again(load, database):
    def row():
        return database.execute("SELECT total_assets, revenue FROM fundamentals").fetchall()

    head = "issuer_id,period_end,currency,{}\nA,2023-12-31,{},{}"
    load({"fundamentals/a.csv": head.format("total_assets,revenue", "USD", "9,1")}, FUNDAMENTALS)
    load({"fundamentals/b.csv": head.format("revenue", "USD", 2)}, FUNDAMENTALS)
    assert row() == [(9, 2)]
    load({"fundamentals/b.csv": head.format("revenue", "EUR", 3)}, FUNDAMENTALS)
    assert row() == [(None, 3)]
    load({"fundamentals/b.csv": None}, FUNDAMENTALS)
    assert row() == [(9, 1)]
    load({"fundamentals/b.csv": head.format("revenue", "", 4)}, FUNDAMENTALS)
    load({"fundamentals/a.csv": None}, FUNDAMENTALS)
    assert row() == [(None, 4)]


def test_a_workbooks_balance_sheet_and_income_statement_are_one_filing(load, database):
    book = workbook(
        Balance=[["", "2023-12-31"], ["Total assets", 9]],
        Income=[["", "2023-12-31"], ["Revenue", 2]],
    )
    load({"fundamentals/ACME.xlsx": book}, FUNDAMENTALS)
    query = "SELECT issuer_id, total_assets, revenue FROM fundamentals"
    assert database.execute(query).fetchall() == [("ACME", 9, 2)]


def test_a_close_on_a_holiday_is_judged_by_its_own_market(load, database):
    rows = (
        "issuer_id,date,close\nA,2024-07-04,1\nB.L,2024-07-04,1\nB.L,2024-08-26,1\nA,2024-08-26,1"
    )
    load({"prices.csv": rows}, PRICES)
    assert database.execute("SELECT line FROM rejected_rows ORDER BY 1").fetchall() == [(2,), (4,)]


def test_every_exchange_has_a_calendar_and_no_name_is_anothers():
    assert [calendar_named(name) for name in EXCHANGES] == list(EXCHANGES)
    for field in ("endings", "bloomberg", "names", "indices"):
        names = [name for one in EXCHANGES.values() for name in getattr(one, field).split()]
        assert len(names) == len(set(names))
    found = [
        exchange_of(name, None)
        for name in ("BRK.B", "MKC.V", "VOD.L", "7203 JT Equity", "VOLVO AB")
    ]
    assert found == [None, None, "XLON", "XTKS", None]


@pytest.mark.parametrize(
    "header", ["execution_date,split_from,split_to", "date,denominator,numerator"]
)
def test_a_splits_ratio_in_two_columns(read, header):
    assert read(f"ticker,{header}\nA,2024-01-02,2,3", SPLITS) == [("A", JAN2, 1.5)]


def test_new_yorks_closes_keep_their_days_in_a_home_in_tokyo(load, database):
    rows = "".join(f"A,{day}T16:00:00-05:00,1\n" for day in WEEK)
    load({"prices.csv": "issuer_id,date,close\n" + rows}, calendar="XTKS")
    assert [
        day for (day,) in database.execute("SELECT date FROM prices ORDER BY 1").fetchall()
    ] == WEEK
