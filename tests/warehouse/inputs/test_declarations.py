"""A declared layout beats every guess, and a mistake in one is named."""

import datetime as dt

import pandas as pd
import pytest

from orchestration.settings import load_settings
from warehouse.errors import UserError
from warehouse.inputs.declarations import unused_patterns
from warehouse.registry.inputs import FUNDAMENTALS, PRICES
from warehouse.registry.portfolio import PORTFOLIO

JAN2 = dt.date(2024, 1, 2)
QUOTES = "Papier,Tag,Kurs,Close\nA,02/01/2024,1.5,9"
KURS = {"issuer_id": "Papier", "date": "tag", "close": "Kurs"}


def test_declared_columns_beat_the_usual_names(read):
    assert read(QUOTES, columns_=KURS, date_order="day_first") == [("A", JAN2, 1.5)]


def test_a_column_may_be_declared_by_its_number_or_as_absent(read):
    text = "id,date,close,close,currency\nA,2024-01-02,1,2,XYZ"
    told = {"columns_": {"close": 4, "currency": ""}}
    assert read(text, columns=["close", "currency"], **told) == [(2, None)]


def test_an_ignored_column_gives_way_to_the_next_usual_name(read):
    text = "id,date,Close,Adj Close\nA,2024-01-02,1,2"
    assert read(text, ignore=("close",)) == [("A", JAN2, 2)]


def test_a_header_row_may_lie_below_a_table_that_would_fit_and_beyond_the_first_rows(read):
    above = "id,date,close\n" + "X,2024-01-02,9\n" * 150
    assert read(f"{above}id,date,close\nA,2024-01-02,1", header_row=152) == [("A", JAN2, 1)]


def test_a_declared_scale_and_currency_beat_the_headers(read):
    text = "id,period_end,Total Assets (EUR m),Shares\nA,2023-12-31,4,5"
    names = ["total_assets", "shares_outstanding", "currency"]
    told = {"scale": 1000, "share_scale": 100, "currency": "CHF"}
    assert read(text, FUNDAMENTALS, columns=names, **told) == [(4000, 500, "CHF")]


def test_the_items_of_a_statement_with_its_periods_in_columns_may_be_declared(read):
    text = ",2022-12-31,2023-12-31\nBilanzsumme,3,4"
    told = {"columns_": {"total_assets": "Bilanzsumme"}}
    assert read(text, FUNDAMENTALS, "fundamentals/A.csv", ["total_assets"], **told) == [(3,), (4,)]


def test_a_declared_day_and_book_beat_the_columns(read):
    text = "as_of_date,book,id,par,coupon,maturity\n2020-01-02,X,A,1,0,2030-01-15"
    found = read(text, PORTFOLIO, columns=["as_of_date", "book"], as_of_date=JAN2, book="Loans")
    assert found == [(JAN2, "Loans")]


@pytest.mark.parametrize(
    ("told", "message"),
    [
        ({"columns_": KURS | {"close": "Kurz"}}, "file.csv: .*'Kurz'.*The nearest is 'Kurs'"),
        ({"columns_": KURS | {"market_cap": "Clos"}}, "file.csv: .*The nearest is 'Close'"),
        ({"columns_": KURS | {"closes": "Kurs"}}, "file.csv: .*'closes'.*The nearest is 'close'"),
        ({"columns_": KURS | {"market_cap": 9}}, "file.csv: .*from 1 to 4"),
        ({"columns_": KURS, "ignore": ("Papir",)}, "file.csv: .*The nearest is 'Papier'"),
        ({"columns_": KURS, "header_row": 7}, "file.csv: .*header_row = 7"),
        ({"columns_": KURS, "book": "Loans"}, "file.csv: .*only to portfolio"),
    ],
)
def test_a_mistake_names_the_file_and_the_nearest_column(read, told, message):
    with pytest.raises(UserError, match=message):
        read(QUOTES, date_order="day_first", **told)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[files.only."a.csv"]\nscale = 250', "power of ten"),
        ('[files.only."a.csv"]\nas_of_date = "June"', "must be a date"),
        ('[files.only."a.csv"]\nheader = 3', "did you mean 'files.only.a.csv.header_row'"),
        ("[files]\nscale = 1000", "only be set for some files"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_refused(tmp_path, text, message):
    (tmp_path / "tailwatch.toml").write_text(text)
    with pytest.raises(UserError, match=message):
        load_settings(tmp_path)


def test_patterns_add_up_and_a_changed_one_has_the_file_read_again(load, database, tmp_path):
    def rules(close):
        (tmp_path / "tailwatch.toml").write_text(
            '[files.only."prices*"]\ncolumns = { issuer_id = "Papier", date = "Tag" }\n'
            f'[files.only."prices.parquet"]\ncolumns.close = "{close}"\n'
            '[files.only."price.csv"]\nscale = 1000\n[files.only."vendor.csv"]\nrates = "percent"'
        )
        return load_settings(tmp_path).files.rules

    frame = pd.DataFrame({"Papier": ["A"], "Tag": [JAN2], "Kurs": [1.5], "Close": [9.0]})
    for files, close, value in (({"prices.parquet": frame}, "Kurs", 1.5), ({}, "Close", 9)):
        load(files, PRICES, rules=rules(close))
        assert database.execute("SELECT close FROM prices").fetchall() == [(value,)]
    (warning,) = unused_patterns(rules("Kurs"), tmp_path)
    assert '"price.csv"] apply to no file. The nearest file is prices.parquet' in warning
