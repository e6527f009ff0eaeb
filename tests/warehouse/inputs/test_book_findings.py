"""What a portfolio's files leave in doubt stops the book, and what they settle does not."""

import datetime as dt
import io
import tomllib

import openpyxl
import pandas as pd
import pytest

from orchestration.inputs.settings import Files
from warehouse.inputs import cells
from warehouse.read.input_findings import declarations_of, find_book_stop, input_findings
from warehouse.registry.inputs import EXCHANGE_RATES
from warehouse.registry.portfolio import PORTFOLIO

TERMS = "Ticker,Coupon,Maturity"
A, B = "A,5%,2030-01-15", "B,4%,2031-01-15"
PLAIN = f"{TERMS},Balance\n{A},100\n{B},200\n"


def rules(text):
    return Files.model_validate(tomllib.loads(text).get("files", {})).rules


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(saved)
    return saved.getvalue()


@pytest.fixture
def book(load, database):
    """Loads some files. Returns the findings, and the latest extract's amounts by currency."""

    def book(files, settings=""):
        files = files if isinstance(files, dict) else {"portfolio.csv": files}
        load(files, PORTFOLIO, rules=rules(settings))
        query = """
            SELECT currency, sum(face_value) FROM positions
            WHERE as_of_date IS NOT DISTINCT FROM (SELECT max(as_of_date) FROM positions) GROUP BY 1
        """
        return input_findings(database, ""), dict(database.execute(query).fetchall())

    return book


@pytest.mark.parametrize(
    ("files", "named", "settled"),
    [
        (f"{TERMS},Par,Denom\n{A},1,EUR\n{B},2,JPY", "'Denom'", {"EUR": 1, "JPY": 2}),
        (
            f"{TERMS},Par,Currency,Issue Ccy\n{A},1,USD,EUR\n{B},2,USD,JPY",
            "'Issue Ccy'",
            {"EUR": 1, "JPY": 2},
        ),
        (f"All amounts in USD\n{TERMS},Par,Ccy\n{A},1,EUR\n{B},2,JPY", "in USD", {"USD": 3}),
        (f"{TERMS},Par,Ccy\n{A},€1,EUR\n{B},€2,JPY", "'Ccy'", {"EUR": 3}),
        (f"{TERMS},Principal,UPB\n{A},100,60\n{B},200,200", "'UPB'", {None: 260}),
        (f"{TERMS},Face Value,Quantity\n{A},1000,5\n{B},1000,70", "'Quantity'", {None: 75}),
        (
            f"{TERMS},Balance,Ccy,Balance Local\n{A},11,EUR,10\n{B},1,JPY,160",
            "Local",
            {"EUR": 10, "JPY": 160},
        ),
        (f"Period,{TERMS},Par\n202405,{A},9\n202406,{A},8", "'Period'", {None: 8}),
        (f"Month,{TERMS},Par\nMay-24,{A},9\nJun-24,{A},8", "'Month'", {None: 8}),
        (f"{TERMS},Par,Pool Factor\n{A},8,0.5", "'Pool Factor'", {None: 8}),
        (f"{TERMS},Principal,Principal Repaid\n{A},8,3", "'Principal Repaid'", {None: 8}),
        (f"{TERMS},Par,Status\n{A},8,Current\n{B},2,Written off", "Written off", {None: 10}),
        (f"Thousands\n{PLAIN}", "'Thousands'", {None: 300_000}),
        (f"{TERMS},Balance,Unit\n{A},1,thousands\n{B},2,thousands", "'Unit'", {None: 3000}),
        (f"{TERMS},Drawn (m),Undrawn\n{A},1,2\n{B},2,0", "'Undrawn'", {None: 3e6}),
        (f"{PLAIN}Total,,,450", "450.00", {None: 300}),
        (f"{PLAIN}Total,450", "450.00", {None: 300}),
        (f"{TERMS},Balance,Days Delinquent\n{A},1,0\n{B},2,95", "'Days Delinquent'", {None: 3}),
        (f"{TERMS},Balance,Stichtag\n{A},9,2024-01-31\n{A},8,2024-02-29", "'Stichtag'", {None: 8}),
        (
            f"{TERMS},Balance,Report Date\n{A},1,2024-01-31\n{B},2,2024-03-28",
            "'Report Date'",
            {None: 3},
        ),
        (f"X,7%,2029-01-15,50\n{PLAIN}", "above the header", {None: 300}),
        (f"{TERMS},Balance\nA,5%,01/02/2030,1", "is ambiguous", {None: 1}),
        (
            {
                "portfolio/2024-01-31.csv": PLAIN,
                "portfolio/2024-02-29.csv": f"{TERMS},Par\n{B},150",
            },
            "'2024-01-31'",
            {None: 150},
        ),
        (
            {
                "portfolio/june.csv": f"As of 2024-06-28\n{TERMS},Par\n{B},150",
                "portfolio/loans_2024-05.csv": PLAIN,
            },
            "title of portfolio/june.csv",
            {None: 150},
        ),
        (
            {
                f"portfolio/{month}.csv": f"id,{PLAIN}".replace("\nA", "\n1,A").replace(
                    "\nB", "\n2,B"
                )
                for month in ("2024-05", "2024-06")
            },
            "'2024-05'",
            {None: 300},
        ),
        (
            {
                "portfolio/loans.csv": f"As of 2024-06-28\n{PLAIN}",
                "portfolio/bonds.csv": f"As of 2024-06-30\n{TERMS},Par\nC,1%,2030-01-15,1",
            },
            "no borrower in common",
            {None: 301},
        ),
        (
            {"portfolio.xlsx": workbook(Old=PLAIN, New=PLAIN.replace("100", "90"))},
            "'Old'",
            {None: 290},
        ),
        (
            {"portfolio.xlsx": workbook(Loans=PLAIN, Bonds=f"{TERMS},Stücke\n{A},5")},
            "'Bonds'",
            {None: 300},
        ),
        (
            {
                "portfolio.parquet": pd.read_csv(
                    io.StringIO(f"{TERMS},Amount,UPB\n{A},9,5\n{B},7,7")
                )
            },
            "'UPB'",
            {None: 12},
        ),
    ],
)
def test_a_doubt_stops_the_book_until_its_printed_declaration_is_added(book, files, named, settled):
    findings, _ = book(files)
    assert findings[0]["stops_book"]
    assert named in findings[0]["detail"]
    assert book(files, declarations_of(findings)) == ([], settled)


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        (f"Portfolio in EUR '000\n{PLAIN}", {"EUR": 300_000}),
        (f"Kreditbestand (TEUR)\n{PLAIN}", {"EUR": 300_000}),
        (f"{PLAIN}All amounts in USD millions", {"USD": 300e6}),
        (f"Loans over $5 million\nPrinted on 2024-07-03\n{PLAIN}", {None: 300}),
        (f"{TERMS},Par,Whg\n{A},1,EUR\n{B},2,JPY", {"EUR": 1, "JPY": 2}),
        (f"{TERMS},Par,Ccy Code\n{A},1,978\n{B},2,392", {"EUR": 1, "JPY": 2}),
        (f"{TERMS},Par,Currency Name\n{A},1,Euro\n{B},2,US Dollars", {"EUR": 1, "USD": 2}),
        (f"{TERMS},Par,Collateral Ccy,Status\n{A},1,EUR,Open\n{B},2,USD,Open", {None: 3}),
        (f"{TERMS},Par,FX\n{A},1,JPY\n{B},2,JPY", {"JPY": 3}),
        (f"{TERMS},Par Value,Currency,Market Currency\n{A},1,USD,EUR\n{B},2,USD,EUR", {"EUR": 3}),
        (f"{TERMS},Par,Ccy,Base Ccy,Par in Base\n{A},10,EUR,USD,11", {"EUR": 10}),
        (f"{TERMS},Par,Ccy,Balance (USD)\n{A},10,EUR,11\n{B},20,EUR,22", {"USD": 33}),
        (
            f"{TERMS},Par,Quantity,Cost,Price\n{A},5000,5,4900,98\n{B},9000,9,9100,101",
            {None: 14000},
        ),
        (f"{TERMS},Balance\nTotal,,,300\n{A},100\n{B},200", {None: 300}),
        (f"{PLAIN}Total,4.3%,2031-01-15,300", {None: 300}),
        (f"{PLAIN},,,300\nAverage,4.5%,,150\nCount,2", {None: 300}),
        (f"{TERMS},Balance\nCorporate loans,,,\n{A},100\n{B},201\nTotaal,,,300", {None: 301}),
        (f"{PLAIN}SUM,6%,Perpetual,300", {None: 600}),
    ],
)
def test_what_the_file_settles_raises_nothing(book, text, amounts):
    assert book(text) == ([], amounts)


def test_a_second_version_without_ids_or_dates_is_not_added_to_the_first(book):
    files = {"portfolio/a.csv": PLAIN, "portfolio/b.csv": PLAIN.replace("00\n", "01\n")}
    (finding,), _ = book(files)
    assert finding["stops_book"]
    assert "portfolio/a.csv" in finding["detail"]
    books = '[files.only]\n"*/a.csv".book = "Fund A"\n"*/b.csv".book = "Fund B"'
    assert book(files, books) == ([], {None: 602})
    assert book({"portfolio/b.csv": None}) == ([], {None: 300})


def test_a_doubt_about_one_extract_leaves_the_days_before_it_alone(book, database):
    late = f"As of 2024-02-29\n{TERMS},Principal,UPB\n{A},100,60"
    book({"portfolio/1.csv": f"As of 2024-01-31\n{PLAIN}", "portfolio/2.csv": late})
    stop = find_book_stop(database, "")
    assert [stop.affects(dt.date(2024, 2, day)) for day in (28, 29)] == [False, True]


@pytest.mark.parametrize("lost", ["a row", "an amount"])
def test_the_reconciliation_fails_if_the_reader_loses_something(book, monkeypatch, lost):
    batch = cells._batch

    def faulty(part, table, rows, widths):
        damaged = (
            rows[1:] if lost == "a row" else [(rows[0][0], [*rows[0][1][:3], "10"]), *rows[1:]]
        )
        return batch(part, table, damaged, widths)

    monkeypatch.setattr(cells, "_batch", faulty)
    (finding,), _ = book(PLAIN)
    assert (finding["kind"], finding["stops_book"]) == ("reconciliation", True)
    assert "3 rows whose amounts add up to 300.00" in finding["detail"]


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("coupon", "-0.25%", -0.0025),
        *(
            ("days_past_due", cell, days)
            for cell, days in {"90+": 90, "30+": 31, ">90": 91}.items()
        ),
        *(("days_past_due", cell, days) for cell, days in {"31-60 days": 45, "Current": 0}.items()),
        *(("maturity_date", cell, dt.date.max) for cell in ("Perpetual", "PERP", "9999-12-31")),
        *(
            ("maturity_date", cell, dt.date(2028, 6, 30))
            for cell in ("06/2028", "6-2028", "2028-06", "Jun 2028", "Jun-28", "06/28")
        ),
        ("maturity_date", "15-Mar-82", dt.date(2082, 3, 15)),
    ],
)
def test_terms_that_are_ordinary_in_a_book(read, column, cell, value):
    row = {"issuer_id": "A", "face_value": "1", "coupon": "0", "maturity_date": "2030-01-15"}
    row[column] = cell
    assert read(f"{','.join(row)}\n{','.join(row.values())}", PORTFOLIO, columns=[column]) == [
        (value,)
    ]


def test_a_maturity_in_99_stays_in_the_century_of_its_extract(read):
    text = f"as_of_date,{TERMS},Par\n1998-06-30,A,5%,15-Mar-99,1"
    assert read(text, PORTFOLIO, columns=["maturity_date"]) == [(dt.date(1999, 3, 15),)]


@pytest.mark.parametrize(
    ("text", "named", "rates"),
    [
        (
            "Date,USD,GBP\n2024-06-27,1.1,0.85\n2024-06-28,1.1,0.85",
            "one currency alone",
            {"EURUSD": 1.1, "EURGBP": 0.85},
        ),
        ("date,pair,Menge,rate\n2024-06-28,JPYUSD,100,0.625", "'Menge'", {"JPYUSD": 0.00625}),
        (
            "Yen per 100 units\ndate,pair,rate\n2024-06-28,JPYUSD,0.625",
            "per 100",
            {"JPYUSD": 0.00625},
        ),
        ("date,pair,rate,Basis\n2024-06-28,JPYUSD,0.625,per 100", "'Basis'", {"JPYUSD": 0.00625}),
        (
            "date,currency,rate\n2024-06-28,100 JPY,160\n2024-06-28,1 GBP,0.8",
            "one currency alone",
            {"EURJPY": 1.6, "EURGBP": 0.8},
        ),
        ("date,pair,rate\n2024-06-28,100 JPY/USD,0.625", None, {"JPYUSD": 0.00625}),
    ],
)
def test_rates_in_doubt_stop_a_book_that_needs_them(load, database, book, text, named, rates):
    book(f"{TERMS},Par,Ccy\n{A},1,JPY")
    load({"exchange_rates.csv": text}, EXCHANGE_RATES)
    assert find_book_stop(database, "JPY") is None
    if named:
        stop = find_book_stop(database, "USD")
        assert named in str(stop)
        assert database.execute("FROM exchange_rates").fetchall() == []
        load({}, EXCHANGE_RATES, rules=rules(declarations_of(stop.findings)))
    assert find_book_stop(database, "USD") is None
    query = "SELECT DISTINCT concat(pair, quote_currency), rate FROM exchange_rates"
    assert dict(database.execute(query).fetchall()) == pytest.approx(rates)


def test_a_row_without_a_currency_among_others_is_named_until_one_is_declared(book):
    text = f"{TERMS},Par,Ccy\n{A},1,EUR\n{B},2,"
    findings, _ = book(text)
    assert "'Ccy' is empty on lines 3" in findings[0]["detail"]
    settings = declarations_of(findings).replace("ITS CODE", "USD")
    assert book(text, settings) == ([], {"EUR": 1, "USD": 2})


@pytest.mark.parametrize("heading", ["Currency: {},,,", "{},,,"])
def test_sections_by_currency_stop_the_book_and_no_one_currency_is_proposed(book, heading):
    rows = [f"{TERMS},Par", f"{A},1", heading.format("JPY"), f"{B},160"]
    findings, _ = book("\n".join(rows))
    assert (findings[0]["stops_book"], findings[0]["declaration"]) == (True, None)
    assert "Add a column of currencies" in findings[0]["detail"]


def test_a_declared_amount_that_is_already_converted_is_not_converted_again(book):
    text = f"{TERMS},Outstanding (LCY),Currency\n{A},1,EUR\n{B},2,JPY"
    findings, _ = book(text, '[files.only."*"]\ncolumns.face_value = "Outstanding (LCY)"')
    assert findings[0]["stops_book"]
    assert "may already be converted" in findings[0]["detail"]


def test_a_declared_column_of_rates_per_hundred_is_questioned(load, database):
    settings = rules('[files.only."*"]\ncolumns.rate = "Rate per 100"')
    load(
        {"exchange_rates.csv": "date,pair,Rate per 100\n2024-06-28,NOKUSD,9.38"},
        EXCHANGE_RATES,
        rules=settings,
    )
    assert "scale = 0.01" in input_findings(database, "")[0]["declaration"]
