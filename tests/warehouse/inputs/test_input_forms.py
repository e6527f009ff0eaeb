"""Files as people save them, and those that leave something unclear."""

import csv
import datetime as dt
import gzip
import io
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from warehouse.errors import UserError
from warehouse.inputs import Conventions, FileRules, limits
from warehouse.inputs.files import user_columns
from warehouse.registry import INPUTS
from warehouse.registry.inputs import DEFAULT_COUNTS, FUNDAMENTALS, ISSUERS, MACRO, PRICES
from warehouse.registry.portfolio import PORTFOLIO

HEADER = "issuer_id,date,close\n"
JAN2, JAN3, JAN16 = (dt.date(2024, 1, day) for day in (2, 3, 16))
reusing_the_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def workbook(**sheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def spelled(number, group, decimal, dress):
    digits = f"{abs(number):,}".translate({ord(","): group, ord("."): decimal})
    return (dress[1] if number < 0 else dress[0]).format(digits)


DATE_FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%-m/%-d/%Y"),
    *("%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%A, %-d %B %Y", "%m/%d/%Y 4:00 PM", "serial"),
    *("%Y-%m-%d 00:00:00-05:00", "%Y-%m-%dT21:00:00Z", "%Y-%m-%d 00:00:00+09:00"),
]
STYLES = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "xlsx"]
        ),
        "separator": st.sampled_from(",;\t|"),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "marks": st.sampled_from([("", "."), (",", "."), ("'", "."), (".", ","), ("\xa0", ",")]),
        "dress": st.sampled_from([("{}", "-{}"), ("${}", "(${})"), ("{} €", "{}- €")]),
        "date": st.sampled_from(DATE_FORMATS),
        "case": st.sampled_from([str, str.upper, lambda name: name.replace("_", " ").title()]),
        "title": st.sampled_from([[], [["Export of the credit desk"], []]]),
        "footer": st.sampled_from([[], [[], ["Source: our own records"]]]),
        "pad": st.sampled_from(["{}", " {} "]),
    }
)
VALUES = {
    "VARCHAR": st.sampled_from(["007", "NA", "Nestlé", 'A "B", C; D', "BRK.B", "=1+1", "1e5"]),
    "DATE": st.dates(dt.date(1950, 1, 1), dt.date(2060, 1, 1)),
    "DOUBLE": st.integers(-(10**13), 10**13).map(lambda cents: Decimal(cents).scaleb(-2)),
    "INTEGER": st.integers(1, 999),
}
# One such row shows the order of the dates and the decimal mark.
TELLING = {"VARCHAR": "A", "DATE": dt.date(2024, 1, 31), "DOUBLE": Decimal("0.25"), "INTEGER": 3}


def values_of(column):
    """Codes are put in capitals. NA is a missing value in a code, a credit term or an approver."""
    if column.name in ("own_rating", "own_stage", "seniority", "approved_by"):
        return VALUES["VARCHAR"].filter(lambda text: text != "NA")
    is_code = column.name.endswith(("pair", "_currency", "exchange", "class_of", "repayment"))
    return st.sampled_from(["EUR", "XLON"]) if is_code else VALUES[column.type]


def saved(header, rows, style):
    def cell(value):
        if isinstance(value, dt.date):
            serial = (value - dt.date(1899, 12, 30)).days
            return str(serial) if style["date"] == "serial" else value.strftime(style["date"])
        if isinstance(value, Decimal):
            return spelled(value, *style["marks"], style["dress"])
        return style["pad"].format(value)

    lines = [*style["title"], list(map(style["case"], header))]
    lines += [[cell(value) for value in row] for row in rows] + style["footer"]
    if style["encoding"] == "xlsx":
        return workbook(Sheet1=[[f" {text}" for text in line] for line in lines]), "file.xlsx"
    stream = io.StringIO()
    csv.writer(stream, delimiter=style["separator"], lineterminator=style["newline"]).writerows(
        lines
    )
    return stream.getvalue().encode(style["encoding"]), "file.csv"


@pytest.mark.parametrize("table", INPUTS, ids=lambda table: table.name)
@settings(reusing_the_folder, max_examples=25)
@given(data=st.data(), style=STYLES)
def test_any_table_in_any_style_gives_its_own_values(read, table, data, style):
    columns = [column for column in user_columns(table) if column.name != "currency"]
    columns = data.draw(st.permutations(columns))
    rows = data.draw(st.lists(st.tuples(*map(values_of, columns)), max_size=3))
    rows.append(tuple(TELLING[column.type] for column in columns))
    names = [column.name for column in columns]
    # Liabilities that equal the assets are not believed.
    rows = [
        tuple(
            -abs(v) if name == "total_liabilities" else v
            for name, v in zip(names, row, strict=True)
        )
        for row in rows
    ]
    content, name = saved(names, rows, style)
    expected = [tuple(float(v) if isinstance(v, Decimal) else v for v in row) for row in rows]
    assert read(content, table, name, names, rates="fraction") == expected


@reusing_the_folder
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=9))
def test_what_python_prints_is_read_to_the_bit(read, numbers):
    text = HEADER + "".join(f"A,2024-01-02,{number!r}\n" for number in numbers)
    assert [row[2] for row in read(text)] == numbers


@settings(reusing_the_folder, max_examples=150)
@given(
    st.sampled_from([b"", HEADER.encode(), b"date,A,B\n", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04"]),
    st.binary(max_size=40) | st.text('0123456789,.;-/:"( \n\reTZ%A', max_size=60).map(str.encode),
    st.sampled_from(["file.csv", "file.xlsx", "file.parquet"]),
)
def test_any_bytes_give_whole_rows_or_a_message_that_names_the_file(read, start, rest, name):
    try:
        outcome = read(start + rest, name=name)
    except UserError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert outcome.startswith(name)
    else:
        assert all(isinstance(row, str) or None not in row for row in outcome)


ROWS = [("A", JAN2, 1.5), ("B", JAN2, 1200.0), ("A", JAN16, 2.0)]
WIDE = pd.DataFrame({"A": [1.5, 2.0], "B": [1200.0, None]}, pd.to_datetime([JAN2, JAN16]))
LAYOUTS = {
    "synonyms": "Ticker,Trade Date,Adj Close\nA,2024-01-02,1.5\nB,2024-01-02,1200\nA,2024-01-16,2",
    "close before adjusted close": "Symbol,Date,Adj Close,Close\n"
    "A,2024-01-02,1,1.5\nB,2024-01-02,1,1200\nA,2024-01-16,1,2",
    "hint, units, comment, repeated header, total": "sep=;\nid;date;price\n;;USD\n# checked\n"
    "A;2024-01-02;1,5\nid;date;price\nB;2024-01-02;1.200\n;;\nA;2024-01-16;2\nTotal;;1.203,5",
    "separator at each row's end": HEADER
    + "A,2024-01-02,1.5,\nB,2024-01-02,1200,\nA,2024-01-16,2,",
    "unix times": HEADER + "A,1704229200,1.5\nB,1704229200000,1200\nA,1705438800,2",
    "evening in New York, next day in UTC": HEADER
    + "A,2024-01-03T01:00:00Z,1.5\nB,2024-01-02T00:00:00Z,1.2k\nA,2024-01-16 20:00-05:00,2",
    "wide": "Date,A,B\n2024-01-02,1.5,1200\n2024-01-16,2,#N/A",
    "wide, with units": "Date,A,B\n,-,-\n2024-01-02,1.5,1200\n2024-01-16,2,",
    "wide from pandas": WIDE.to_csv(),
    "wide.parquet": WIDE.to_parquet(),
    "wide.xlsx": workbook(
        Notes=[["By hand"]], Px=[["Date", "A", "B"], [JAN2, 1.5, 1200], [45307, 2]]
    ),
    "the sheet of its name.xlsx": workbook(
        Old=[["id", "date", "close"], ["C", JAN2, 9]], Prices=[["id", "date", "close"], *ROWS]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    name = layout if "." in layout else "file.csv"
    assert sorted(read(LAYOUTS[layout], name=name)) == sorted(ROWS)


def test_a_file_within_a_folder_may_be_named_after_its_issuer(read):
    text = "Date,Open,High,Low,Close,Volume\n2024-01-02,1,2,1,1.5,900\n"
    assert read(text, name="prices/BRK.B.csv") == [("BRK.B", JAN2, 1.5)]
    with pytest.raises(UserError, match="'issuer_id' is missing"):
        read(text, name="prices.csv")


def test_scales_and_currencies_that_the_file_states(read):
    text = "id,period,Total Assets (EUR m),Net Income\nA,2023-12,1.1,(2.5 bn)\n"
    columns = ["period_end", "total_assets", "net_income", "currency"]
    assert read(text, FUNDAMENTALS, columns=columns) == [
        (dt.date(2023, 12, 31), 1_100_000, -2.5e9, "EUR")
    ]


@pytest.mark.parametrize("cell", ["1.5²", "12 34", "1,2,3", "5%", "--5", "1-2", "5 apples", "0x10"])
def test_what_only_resembles_a_number_is_rejected(read, cell):
    assert read(f'{HEADER}A,2024-01-02,"{cell}"\n') == [f"close is not a number: {cell}"]


RATES = (
    "series_id,date,value\nrisk_free,2024-01-02,0.1\nrisk_free,2024-01-03,4.8\noil,2024-01-02,70"
)
UNCLEAR = {
    "date_order": (
        HEADER + "A,01/02/2024,1",
        "line 2: the date 01/02/2024 is ambiguous. It may be 2024-01-02 or 2024-02-01",
        {"month_first": JAN2, "day_first": dt.date(2024, 2, 1)},
    ),
    "decimal_mark": (
        HEADER + 'A,2024-01-02,"1,234"',
        "line 2: 1,234 is ambiguous",
        {"point": 1234, "comma": 1.234},
    ),
    "rates": (RATES, "line 3: risk_free is 4.8", {"percent": 0.001, "fraction": 0.1}),
    "encoding": (
        (HEADER + "Газпром,2024-01-02,1").encode("cp1251"),
        "line 2: the text is not UTF-8",
        {"cp1251": "Газпром"},
    ),
}


@pytest.mark.parametrize("setting", UNCLEAR)
def test_what_is_unclear_names_the_setting_that_settles_it(read, setting):
    content, message, meanings = UNCLEAR[setting]
    table = MACRO if setting == "rates" else PRICES
    with pytest.raises(UserError, match=rf"file\.csv, {message}.* files\.{setting}"):
        read(content, table)
    for value, meaning in meanings.items():
        assert meaning in read(content, table, **{setting: value})[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;date;close\nA;2024-01-02;1.234", "1.234 is ambiguous"),
        (HEADER + "A,13/01/2024,1\nA,01/14/2024,1", "13/01/2024 cannot have the month first"),
        ("id;date;close\n" + "A;2024-01-02;1,5\nA;2024-01-03;1.5\n" * 2, "has a decimal comma"),
    ],
)
def test_a_file_at_odds_with_itself_is_refused(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_the_last_line_may_show_how_to_read_the_first(read, monkeypatch):
    monkeypatch.setattr("warehouse.inputs.cells.BATCH_CELLS", 30)
    rows = read(HEADER + 'A,01/02/2024,"1,234"\n' * 200 + 'A,01/16/2024,"1,5"\n')
    assert rows == [("A", JAN2, 1.234)] * 200 + [("A", JAN16, 1.5)]


def test_a_mark_in_a_count_sets_off_thousands(read):
    for count in ('"1,024"', "1.024"):
        text = f"year,rating,obligors,defaults\n2001,A,{count},2"
        assert read(text, DEFAULT_COUNTS) == [(2001, "A", 1024, 2)]


def test_only_rates_are_divided_by_a_hundred(read):
    assert [row[2] for row in read(RATES, MACRO, rates="percent")] == [0.001, 0.048, 70]
    for header, cell in (("Coupon", "7.25%"), ("Coupon (%)", "7.25")):
        text = f"id,notional,{header},maturity\nA,100,{cell},2030-01-01"
        assert read(text, PORTFOLIO, columns=["face_value", "coupon"]) == [(100, 0.0725)]


def test_an_issuer_called_total_is_no_footer(read):
    assert read("ticker,name\nA,Acme\nTotal,Total SE\n", ISSUERS) == [("A",), ("Total",)]


def test_a_setting_for_some_files_reads_just_those_again(load, database):
    files = {"prices/eu.csv": HEADER + "A,01/02/2024,1", "prices/us.csv": HEADER + "B,01/02/2024,1"}
    american = Conventions(date_order="month_first")
    load(files, rules=FileRules(american))
    mixed = FileRules(american, {"prices/eu*": {"date_order": "day_first"}})
    assert load({}, rules=mixed).files_read == 1
    assert database.sql("SELECT month(date) FROM prices ORDER BY issuer_id").fetchall() == [
        (2,),
        (1,),
    ]


def zip_of_zeros():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(3 << 20))
    return stream.getvalue()


MANY = HEADER + "A,2024-01-02,1\n" * 99


@pytest.mark.parametrize(
    ("limit", "value", "name", "content", "message"),
    [
        ("FILE_BYTES", 1000, "a.csv", MANY, "larger than the limit"),
        ("FILE_BYTES", 1000, "a.csv.gz", gzip.compress(MANY.encode()), "unpacked, is larger"),
        ("ROWS", 50, "a.csv", MANY, "limit of 50 rows"),
        ("ROWS", 2, "a.csv", "date,A,B,C\n2024-01-02,1,2,3", "limit of 2 rows"),
        ("ROWS", 1, "a.parquet", WIDE.to_parquet(), "limit of 1 rows"),
        ("ROWS", 9, "a.xlsx", LAYOUTS["wide.xlsx"], "limit of 9 cells"),
        ("LINE_BYTES", 1 << 20, "a.csv", HEADER + "x" * (3 << 20), "line 2: the line is longer"),
        ("SMALL_BYTES", 1 << 20, "a.csv.gz", gzip.compress(b"\n" * (3 << 20)), "300 times"),
        ("SMALL_BYTES", 1 << 20, "a.xlsx", zip_of_zeros(), "300 times"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_limits(read, monkeypatch, limit, value, name, content, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(UserError, match=message):
        read(content, name=name)
