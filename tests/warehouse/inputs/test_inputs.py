import datetime as dt
import gzip
import random

import pandas as pd
import pytest

from warehouse.errors import UserError
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS

HEADER = "issuer_id,date,close\n"
GOOD = "A,2024-01-02,1.5\nA,2024-01-03,2\nB,2024-01-02,3\n"
GOOD_ROWS = [
    ("A", dt.date(2024, 1, 2), 1.5),
    ("A", dt.date(2024, 1, 3), 2),
    ("B", dt.date(2024, 1, 2), 3),
]


def prices(database):
    return database.execute("SELECT issuer_id, date, close FROM prices ORDER BY ALL").fetchall()


def rejected(database):
    return database.execute("SELECT line, reason FROM rejected_rows ORDER BY line").fetchall()


FRAME = pd.DataFrame(GOOD_ROWS, columns=["issuer_id", "date", "close"])
STAMPS = pd.to_datetime(FRAME["date"])
FORMS = {
    "csv": {"prices.csv": HEADER + GOOD},
    "gzip": {"prices.csv.gz": gzip.compress((HEADER + GOOD).encode())},
    "tsv": {"prices.tsv": (HEADER + GOOD).replace(",", "\t")},
    "windows": {"Prices.CSV": "\ufeff" + (HEADER.upper() + GOOD + "\n,,\n").replace("\n", "\r\n")},
    "unknown columns": {"prices.csv": "x," + (HEADER + GOOD).replace("\n", "\n1,")[:-2]},
    "parquet": {"prices.parquet": FRAME},
    "parquet of text": {"prices.parquet": FRAME.astype(str)},
    "parquet of pandas types": {
        "prices.parquet": FRAME.assign(date=STAMPS).astype(
            {"issuer_id": "category", "close": "float32"}
        )
    },
    "parquet in tokyo": {"prices.parquet": FRAME.assign(date=STAMPS.dt.tz_localize("Asia/Tokyo"))},
    "folder": {
        "prices/1.parquet": FRAME[:1],
        "prices/2.csv": FRAME[1:].to_csv(),
        "prices/.3.csv": "junk",
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(load, database, form):
    load(FORMS[form])
    assert prices(database) == GOOD_ROWS
    assert rejected(database) == []


def test_ids_stay_as_written(load, database):
    ids = sorted(
        ["007", "7", "NA", "BRK.B", "TRUE", "null", "1e5", "x'); DROP TABLE prices; --", "Nestlé"]
    )
    load({"prices.csv": HEADER + "".join(f"{name},2024-01-02,1\n" for name in ids)})
    assert [row[0] for row in prices(database)] == ids


def test_a_file_name_is_only_a_name(load, database):
    load({"prices/it's [1]*.csv": HEADER + GOOD})
    assert prices(database) == GOOD_ROWS


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("C,2024-01-02,0", "close is not positive"),
        ("C,2024-01-02,-4", "close is not positive"),
        ("C,2024-01-02,abc", "close is not a number: abc"),
        ("C,2024-01-02,1_000", "close is not a number: 1_000"),
        ("C,2024-01-02,inf", "close is not a number: inf"),
        ("C,2024-01-02,1e999", "close is not a number: 1e999"),
        ("C,2024-01-02,NaN", "close is empty"),
        (",2024-01-02,1", "issuer_id is empty"),
        ("C,2024-01,1", "date is not a date: 2024-01"),
        ("C,2024-02-30,1", "date is not a date: 2024-02-30"),
        ("C,2024-07-04,1", "the market was shut on that date"),
        ("C,2024-01-02,1,234", "the row has another number of cells than the header"),
    ],
)
def test_an_unusable_row_is_kept_with_its_line_and_reason(load, database, row, reason):
    loaded = load({"prices.csv": f"{HEADER}\n{row}\n{GOOD}"})
    assert (prices(database), rejected(database), loaded.rejected) == (GOOD_ROWS, [(3, reason)], 1)


def test_lines_are_counted_past_a_value_that_spans_two(load, database):
    load({"issuers.csv": 'issuer_id,name,sector\nA,"two\nlines",\nB,b,\nC,c,Market\n'}, ISSUERS)
    assert [line for line, _ in rejected(database)] == [5]


def test_identical_rows_count_once_and_conflicting_ones_are_rejected(load, database):
    load({"prices.csv": HEADER + GOOD + "A,2024-01-02,1.50\nC,2024-01-02,1\nC,2024-01-02,2\n"})
    assert prices(database) == GOOD_ROWS
    assert [(line, "conflicting" in reason) for line, reason in rejected(database)] == [
        (6, True),
        (7, True),
    ]


def test_a_restatement_is_no_duplicate_but_a_repeat_without_a_date_is(load, database):
    rows = "A,2023-12-31,,5\nA,2023-12-31,,5\nA,2023-12-31,2024-06-01,6\nA,2023-09-30,,NA\n"
    loaded = load(
        {"fundamentals.csv": "issuer_id,period_end,available_on,total_assets\n" + rows},
        FUNDAMENTALS,
    )
    assert (loaded.rows, loaded.rejected) == (3, 0)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "has no prices"),
        ({"prices.csv": ""}, "prices.csv in .*: there are no rows of prices"),
        ({"prices.csv": HEADER}, "no rows of prices"),
        ({"prices.csv": "issuer_id,date,bid\n" + GOOD}, "'close' is missing. Found .* 'bid'"),
        (
            {"prices.parquet": FRAME.drop(columns="date")},
            "prices.parquet: the column 'date' is missing",
        ),
        ({"prices.csv": "issuer_id,date,close,Close\n"}, "'close' appears twice"),
        (
            {"prices.csv": HEADER + GOOD.replace("2024-", "day ")},
            "prices.csv, line 2: date is not a date",
        ),
        (
            {"prices.csv": HEADER + GOOD + '"C,2024-01-02,1\n' + GOOD},
            "prices.csv, line 5: .* quote",
        ),
        ({"prices.xls": b""}, "Save it as .xlsx or CSV"),
        ({"prices.parquet": b"PAR1 cut short"}, "prices.parquet cannot be read"),
        (
            {"prices.csv.gz": gzip.compress((HEADER + GOOD).encode())[:-12]},
            "prices.csv.gz cannot be read",
        ),
        ({"prices.xlsx": b"PK"}, "prices.xlsx cannot be read as an Excel workbook"),
    ],
)
def test_a_file_that_cannot_be_trusted_stops_the_load(load, files, message):
    with pytest.raises(UserError, match=message):
        load(files)


def test_only_changed_files_are_read_again(load):
    assert (
        load(
            {"prices/1.csv": HEADER + GOOD, "prices/2.csv": HEADER + "C,2024-01-02,1\n"}
        ).files_read
        == 2
    )
    assert load({}).files_read == 0
    assert load({"prices/2.csv": HEADER + "C,2024-01-02,2\n"}).files_read == 1
    assert load({}, calendar="weekdays").files_read == 2


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_the_later_file_name_wins(load, database, seed):
    rng, folder = random.Random(seed), {"prices/3.csv": {"A": 1}}
    load({"prices/3.csv": HEADER + "A,2024-01-02,1\n"})
    for _ in range(12):
        name = f"prices/{rng.randrange(5)}.csv"
        if name in folder and len(folder) > 1 and rng.random() < 0.6:
            del folder[name]
            load({name: None})
        else:
            folder[name] = {
                issuer: rng.randint(1, 99) for issuer in rng.sample("ABCD", rng.randint(1, 3))
            }
            load({name: HEADER + "".join(f"{k},2024-01-02,{v}\n" for k, v in folder[name].items())})
        expected = {
            issuer: close for name in sorted(folder) for issuer, close in folder[name].items()
        }
        assert [(issuer, close) for issuer, _, close in prices(database)] == sorted(
            expected.items()
        )
