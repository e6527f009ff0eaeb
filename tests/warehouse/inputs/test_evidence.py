"""Evidence in prices and statements is either used or reported."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.exchanges import EXCHANGES, exchange_of
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, PRICES

DAYS = pd.bdate_range("2024-03-01", "2024-03-28")
CLOSES = np.round(40 * np.exp(0.02 * np.random.default_rng(0).normal(size=len(DAYS)).cumsum()), 2)
OPENS = np.append(40, CLOSES[:-1])
BARS = [OPENS, np.maximum(OPENS, CLOSES) + 0.1, np.minimum(OPENS, CLOSES) - 0.1, CLOSES]


def sheet(**columns):
    return pd.DataFrame({"Date": DAYS} | columns).to_csv(index=False)


@pytest.fixture
def findings(load, database):
    def findings(text, table=FUNDAMENTALS):
        load({f"{table.name}/ACME.csv": text}, table)
        return database.execute("SELECT detail, declaration FROM input_findings").fetchall()

    return findings


@pytest.mark.parametrize(
    ("text", "table", "named", "declared"),
    [
        (
            "(In millions)\n,2023-12-31\nTotal assets,4",
            FUNDAMENTALS,
            "In millions",
            "scale = 1000000",
        ),
        (",2023-12-31,2024E\nTotal assets,4,5", FUNDAMENTALS, "'2024E'", 'ignore = ["2024E"]'),
        (
            "date,Total assets,Number of Shares in Issue,Revenue per Share\n2023-12-31,4,5,6",
            FUNDAMENTALS,
            "'Number of Shares in Issue' may be shares_outstanding.",
            'columns.shares_outstanding = "Number of Shares in Issue"',
        ),
        (
            "date,Total assets,Unit\n2023-12-31,4,EUR",
            FUNDAMENTALS,
            "'Unit'",
            'columns.currency = "Unit"',
        ),
        (sheet(Close=CLOSES, Wert=CLOSES * 2e6), PRICES, "'Wert'", 'columns.market_cap = "Wert"'),
        (sheet(Close=CLOSES, total_mv=CLOSES), PRICES, "'total_mv'", "columns.market_cap"),
    ],
)
def test_unread_evidence_is_named_with_its_declaration(findings, text, table, named, declared):
    ((detail, declaration),) = findings(text, table)
    assert named in detail
    assert declared in declaration


def test_liabilities_that_equal_the_assets_are_dropped_where_no_equity_is_given(findings, database):
    rows = "A,2022-12-31,8,8\nA,2023-12-31,9,9\nB,2022-12-31,8,8\nB,2023-12-31,9,5"
    ((detail, _),) = findings(f"id,date,assets,liabilities\n{rows}")
    assert "liabilities of A equal" in detail
    query = "SELECT total_liabilities FROM fundamentals ORDER BY issuer_id, period_end"
    assert database.execute(query).fetchall() == [(None,), (None,), (8,), (5,)]


@pytest.mark.parametrize("with_period_end", [True, False])
@pytest.mark.parametrize("step", ["MS", "ME", "QS", "QE"])
def test_worldscopes_repeats_are_one_row_a_year(findings, database, step, with_period_end):
    rows = [
        f"{day:%Y-%m-%d},{day.year - 2000},{day.year - 2020}"
        + f",{day.year}-12-31" * with_period_end
        for day in pd.date_range("2021-07-01", "2023-09-30", freq=step)
    ]
    header = "Code,A(WC02999),A(WC01751)" + ",A(WC05350)" * with_period_end
    assert len(findings("\n".join([header, *rows]))) == (not with_period_end)
    query = "SELECT period_end, period_months, total_assets, net_income FROM fundamentals"
    assert sorted(database.execute(query).fetchall()) == [
        (dt.date(year, 12, 31), 12, 1000 * (year - 2000), 1000 * (year - 2020))
        for year in (2021, 2022, 2023)
    ]


def test_other_statements_that_are_filled_forward_are_reported(findings):
    rows = (f"{day:%Y-%m-%d},{day.year}" for day in pd.date_range("2022", "2024", freq="ME"))
    ((detail, _),) = findings("\n".join(["date,total_assets", *rows]))
    assert "repeat the accounts" in detail


def test_j_quants_fields_are_one_issuers(read):
    bars = dict(zip("OHLC", BARS, strict=True))
    adjusted = {f"Adj{name}": values / 2 for name, values in bars.items()}
    text = sheet(Code="72030", **bars, UL=0, LL=0, Vo=100, Va=4000, AdjFactor=1, **adjusted)
    found = read(text, columns=["issuer_id", "close", "adjusted_close"])
    assert found == [("72030", close, close / 2) for close in CLOSES]


@pytest.mark.parametrize("names", ["O H L C", "Eröffnung Hoch Tief Schluss", "始値 高値 安値 終値"])
def test_columns_that_move_as_one_days_quotes_are_not_taken_for_issuers(read, names):
    text = sheet(**dict(zip(names.split(), BARS, strict=True)))
    with pytest.raises(UserError, match="look like names of fields"):
        read(text)
    assert len(read(text, wide=True)) == 4 * len(DAYS)


def test_issuers_with_the_names_of_fields_are_still_issuers(read):
    text = sheet(O=CLOSES, H=CLOSES * 3, L=CLOSES[::-1] * 2, C=CLOSES + 1)
    assert {row[0] for row in read(text)} == set("OHLC")


@pytest.mark.parametrize("header", ["Date,A,Date.1,B", "A Date,A Close,B Date,B Close", "A,,B,"])
def test_each_id_goes_by_its_own_dates(read, header):
    found = read(f"{header}\n2024-01-02,1,2024-01-03,2\n2024-01-03,3,2024-01-04,4")
    assert sorted((name, day.day, close) for name, day, close in found) == [
        *(("A", 2, 1), ("A", 3, 3), ("B", 3, 2), ("B", 4, 4))
    ]


_ENDINGS = (
    "PR:CZK BA:ARS SN:CLP CL:COP PS:PHP IC:ISK RO:RON TL:EUR RG:EUR AE:AED DU:EUR HM:EUR SG:EUR "
    "S:CHF J:ZAR N:USD OQ:USD"
)


@pytest.mark.parametrize("pair", _ENDINGS.split())
def test_an_ending_gives_the_exchanges_currency(pair):
    ending, currency = pair.split(":")
    assert EXCHANGES[exchange_of(f"X.{ending}", None)].currency == currency


def test_dubais_calendar_loads_although_it_begins_in_2022():
    assert load_calendar("XDFM").days(dt.date(2024, 3, 4), dt.date(2024, 3, 4))


def test_an_unknown_ending_is_a_finding_until_the_exchange_is_given(findings, load, database):
    rows = "\n".join(f"{name},2024-01-02,1" for name in ("A.QQ", "BRK.B", "C.WS", "D"))
    ((detail, _),) = findings(f"id,date,close\n{rows}", PRICES)
    assert ".QQ" in detail
    assert "one: A.QQ." in detail
    load({"issuers.csv": "id,exchange\nA.QQ,XNYS"}, ISSUERS)
    assert database.execute("FROM input_findings").fetchall() == []
