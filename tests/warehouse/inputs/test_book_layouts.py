"""One book, saved in many layouts, gives its exposure or a stop that names the cause."""

import csv
import io
import random
import tomllib

import openpyxl
import pyarrow as pa
import pytest

from orchestration.inputs.settings import Files
from warehouse.calendar import load_calendar
from warehouse.inputs import Conventions
from warehouse.inputs.findings import as_toml
from warehouse.inputs.parsers import parse_file
from warehouse.registry.portfolio import PORTFOLIO

RATES = {"USD": 1.0, "EUR": 1.1, "JPY": 1 / 160}
HEADERS = {
    "position_id": ["Loan ID", "Deal No", "Facility", "Vertrag"],
    "issuer_id": ["Ticker", "Counterparty", "customer_id", "Borrower"],
    "face_value": [
        *("Outstanding", "Par Value", "Current Balance", "Drawn Amount", "Nominal", "Balance"),
        *("UPB", "Restschuld", "Utilisation", "Amt O/S", "CurrBal"),
    ],
    "coupon": ["Coupon", "Interest Rate", "Rate (%)"],
    "maturity_date": ["Maturity", "Maturity Date", "Final Maturity"],
    "currency": ["Currency", "CCY", "Market Currency", "Deal Ccy", "Whg", "Denom", "FX"],
}
EXTRA = {
    "Principal": lambda loan: loan["lent"],
    "Amount": lambda loan: loan["lent"],
    "Original Amount": lambda loan: loan["lent"],
    "Notional": lambda loan: loan["lent"],
    "Limit": lambda loan: 2 * loan["lent"],
    "Market Value": lambda loan: 0.97 * loan["face_value"] * RATES[loan["currency"]],
    "Balance (USD)": lambda loan: loan["face_value"] * RATES[loan["currency"]],
    "Base Currency": lambda _: "USD",
    "Sector": lambda _: "Total Return Funds",
    "Next Payment": lambda _: "2024-09-30",
}
SCALES = {1: "", 1000: "(amounts in thousands)", 1_000_000: "Figures in millions"}


def made_up_book(rng):
    mixed = rng.random() < 0.6
    return [
        {
            "position_id": f"L{i}",
            "issuer_id": rng.choice(["ACME", "SUM", "BETA", "TOT"]),
            "currency": list(RATES)[i % 3] if mixed else "USD",
            "face_value": (owed := 10_000 * rng.randint(10, 900)),
            "lent": owed + 10_000 * rng.randint(i == 0, 200),
            "coupon": f"{rng.randint(-5, 90) / 10}%",
            "maturity_date": rng.choice(["2030-03-15", "15-Mar-82", "06/2029", "Perpetual"]),
        }
        for i in range(rng.randint(3, 14))
    ]


def saved(book, rng):
    """The rows of a file, and what its user would declare."""
    names = {name: rng.choice(choices) for name, choices in HEADERS.items()}
    extra = rng.sample(sorted(EXTRA), rng.randint(0, 4))
    scale = rng.choice([1, 1, *SCALES])
    header = [*names.values(), *extra]
    rng.shuffle(header)

    def row(cells):
        shown = {
            name: f"{cell / scale:,.{2 if cell % 10_000 == 0 else 8}f}"
            if isinstance(cell, int | float)
            else cell
            for name, cell in cells.items()
        }
        return [shown.get(name, "") for name in header]

    def total(label, loans):
        where = rng.choice([names["position_id"], names["issuer_id"]])
        return row({where: label, names["face_value"]: sum(loan["face_value"] for loan in loans)})

    rows, cut, has_subtotals = [], rng.randint(1, len(book) - 1), rng.random() < 0.4
    for group in (book[:cut], book[cut:]):
        for loan in group:
            own = {label: loan[name] for name, label in names.items()}
            rows.append(row(own | {name: EXTRA[name](loan) for name in extra}))
        if has_subtotals:
            rows.append(total(rng.choice(["Subtotal", "Total Loans", "", "Corporate"]), group))
    if rng.random() < 0.5:
        rows.append(total(rng.choice(["Total", "Grand Total", "Summe", ""]), book))
    titles = [[text] for text in ("Loan book", "As of 28 June 2024") if rng.random() < 0.5]
    notes = [["Source: the treasury system"]] * (rng.random() < 0.3)
    if scale > 1:
        rng.choice([titles, notes]).append([SCALES[scale]])
    declared = {f"columns.{name}": label for name, label in names.items()}
    return [*titles, header, *rows, *notes], declared


def write(rows, folder, rng):
    if rng.random() < 0.1:
        workbook = openpyxl.Workbook()
        for cells in rows:
            workbook.active.append(cells)
        workbook.save(folder / "portfolio.xlsx")
        return folder / "portfolio.xlsx"
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    (folder / "portfolio.csv").write_text(text.getvalue())
    return folder / "portfolio.csv"


def read(path, declaration=None):
    told = Conventions()
    if declaration:
        settings = tomllib.loads(as_toml(path.name, declaration))["files"]
        told = Files.model_validate(settings).rules.of(path.name)
    parsed = parse_file(path.name, path, PORTFOLIO, load_calendar("XNYS"), told)
    rows = [row for batch in parsed for row in pa.table(batch).to_pylist()]
    return parsed, rows


def exposure(rows):
    return sum(row["face_value"] * RATES[row["currency"] or "USD"] for row in rows)


@pytest.mark.parametrize("seed", range(6))
def test_any_layout_gives_the_exposure_or_a_stop_and_a_declaration_gives_it(tmp_path, seed):
    rng, stopped = random.Random(seed), 0
    for _ in range(count := 25):
        book = made_up_book(rng)
        rows, declared = saved(book, rng)
        path = write(rows, tmp_path, rng)
        parsed, found = read(path)
        if stops := [each for each in parsed.findings if each.stops_book]:
            stopped += 1
            told = " ".join(each.detail for each in stops)
            assert any(repr(cell) in told for cells in rows for cell in cells if cell), rows
            assert stops[0].settled_by
        else:
            assert (len(found), exposure(found)) == (len(book), pytest.approx(exposure(book))), rows
            assert read(path, parsed.reading.declaration)[1] == found
        parsed, found = read(path, declared)
        assert parsed.findings == [], rows
        assert (len(found), exposure(found)) == (len(book), pytest.approx(exposure(book))), rows
        assert not any(row["reason"] for row in found)
    assert 0 < stopped < count
