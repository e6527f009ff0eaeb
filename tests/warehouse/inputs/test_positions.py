import datetime as dt

import pytest

from warehouse.inputs.fingerprints import Fingerprints
from warehouse.inputs.oddities import positions
from warehouse.registry.portfolio import PORTFOLIO

TERMS = "issuer_id,face_value,coupon,maturity_date"
LOAN = "ACME,1000,0.05,2030-01-01"
TREASURY = """Loan book, in full
Run by treasury

Reporting Date;Deal ID;Counterparty;Desk;CCY;Outstanding;Undrawn;Interest Rate;Start Date;Maturity;LGD;Repayment Type;DPD
28.06.2024;0071;ACME;Corporate;eur;1.250.000,55;250.000,00;5,25 %;15.03.2022;15.03.2029;45;Amortising;0
;0072;BETA;Corporate;EUR;0,00;900.000,00;4,00 %;15.03.2023;15.03.2027;60;At maturity;35
;0073;BETA;Corporate;EUR;300.000,10;;4,00 %;15.03.2023;on demand;60;Bullet;
;Total Corporate;;;;1.550.000,65;;;;;;;
;0074;GAMMA;Funds;EUR;700.000,20;;3,00 %;15.03.2023;15.03.2026;1,5;-;
Total;;;;;2.250.000,85;;;;;;;
"""  # noqa: E501


@pytest.fixture
def rows(database):
    return lambda columns: database.execute(
        f"SELECT {columns} FROM positions ORDER BY ALL"
    ).fetchall()


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (f"loan_id,{TERMS}\nL1,{LOAN}\nL2,{LOAN}", ["L1", "L2"]),
        (f"loan_id,{TERMS}\nL1,{LOAN}\nL1,{LOAN}", ["L1", "L1 #2"]),
        (f"{TERMS}\n{LOAN}\n{LOAN}", ["ACME 5% 2030-01-01", "ACME 5% 2030-01-01 #2"]),
    ],
)
def test_two_like_loans_are_two_positions(load, rows, database, text, ids):
    assert load({"portfolio.csv": text}, PORTFOLIO).rows == 2
    assert rows("position_id, face_value") == [(name, 1000) for name in ids]
    assert any("on several rows" in text for text in positions(database)) == (ids[1] == "L1 #2")


def test_a_treasurys_export_adds_up_to_its_own_total(load, rows, database):
    assert load({"portfolio.csv": TREASURY}, PORTFOLIO).rejected == 1
    assert database.execute("SELECT row_count, stated_total FROM control_totals").fetchall() == [
        (9, 2_250_000.85)
    ]
    assert database.execute("SELECT kind FROM skipped_rows ORDER BY line").df()[
        "kind"
    ].tolist() == [*("title", "title", "header", "subtotal", "subtotal")]
    assert rows("round(fsum(face_value), 2), min(as_of_date), count(as_of_date)") == [
        (2_250_000.85, dt.date(2024, 6, 28), 4)
    ]
    assert rows(
        "position_id, currency, coupon, loss_given_default, repayment, days_past_due, fault"
    ) == [
        ("0071", "EUR", 0.0525, 0.45, "amortizing", 0, None),
        ("0072", "EUR", 0.04, 0.6, "bullet", 35, None),
        ("0073", "EUR", 0.04, 0.6, "bullet", None, "maturity_date is not a date: on demand"),
        ("0074", "EUR", 0.03, 0.015, None, None, None),
    ]


def test_a_loss_given_default_stays_a_fraction_beside_coupons_in_percent(read):
    text = f"{TERMS},lgd\nA,1,5.25,2030-01-01,0.45\nA,1,4.5,2030-01-01,1"
    found = read(text, PORTFOLIO, columns=["coupon", "loss_given_default"], rates="percent")
    assert found == [(0.0525, 0.45), (0.045, 1.0)]


def test_a_later_file_corrects_a_position_and_drops_no_other(load, rows, database):
    first = f"id,{TERMS}\n1,{LOAN}\n2,{LOAN}\n3,ACME,70,0.05,never"
    second = f"id,{TERMS}\n1,ACME,900,0.05,2030-01-01\n2,BETA,5,0,2030-01-01\n3,ACME,7,0,2030-01-01"
    load({"portfolio/a.csv": first, "portfolio/b.csv": second}, PORTFOLIO)
    assert rows("position_id, face_value") == [("1", 900), ("2", 1000), ("2 #2", 5), ("3", 7)]
    assert any("portfolio/a.csv" in text for text in positions(database))
    load({"portfolio/b.csv": None}, PORTFOLIO)
    assert rows("position_id, face_value") == [("1", 1000), ("2", 1000), ("3", 70)]


def test_an_extract_changes_the_digest_from_its_day_on_and_like_rows_do_not_cancel(load, database):
    def digests():
        days = [dt.date(2024, month, 15) for month in (5, 6, 7)]
        return Fingerprints(database, PORTFOLIO, 90, "").on(days)

    def extract(day, *books):
        return "\n".join([f"as_of,book,{TERMS}", *(f"{day},{book},{LOAN}" for book in books)])

    load({"portfolio/may.csv": extract("2024-05-31", "A", "B")}, PORTFOLIO)
    seen = [digests()]
    for count in (1, 2, 3):
        load({"portfolio/june.csv": extract("2024-06-28", *"A" * count)}, PORTFOLIO)
        seen.append(digests())
    assert [len(set(day)) for day in zip(*seen, strict=True)] == [1, 1, 4]
    assert any("lacks books that 2024-05-31 had" in text for text in positions(database))
    load({"portfolio/june.csv": None}, PORTFOLIO)
    assert digests() == seen[0]
