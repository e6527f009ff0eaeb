"""A position is linked to an issuer by the table identifiers, as of each day."""

import pytest

from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO

TERMS, LOAN = "Par,Coupon,Maturity", "1,5%,2030-01-15"
DAYS = ("2024-01-02", "2024-03-01", "2024-06-03")


@pytest.fixture
def linked(load, database):
    """For each position, its issuer on each of three days."""

    def linked(identifiers, book):
        load({"identifiers.csv": identifiers}, IDENTIFIERS)
        load({"portfolio.csv": book}, PORTFOLIO)
        database.execute("DELETE FROM materialized_days")
        query = "INSERT INTO materialized_days (table_name, date) SELECT 'issuer_daily', unnest(?)"
        database.execute(query, [list(DAYS)])
        query = "SELECT list(issuer_id ORDER BY date) FROM holdings GROUP BY line ORDER BY line"
        return [" ".join(ids) for (ids,) in database.execute(query).fetchall()]

    return linked


def test_a_link_holds_from_its_first_day_until_its_last_or_the_next_link(linked):
    identifiers = (
        "identifier,issuer_id,valid_from,valid_to\n"
        "us01,A,,\nUS01,B,2024-03-01,\n007,C,2024-02-01,2024-03-01"
    )
    book = f"Customer No,{TERMS}\nUS01,{LOAN}\n007,{LOAN}\n7,{LOAN}"
    assert linked(identifiers, book) == ["A B B", "007 C 007", "7 7 7"]


def test_any_of_a_rows_ids_links_it_and_beats_a_bonds_ticker(linked):
    identifiers = "ticker,ISIN,CUSIP,LEI\nA,US01,,\nB,,C02,\nC,,,LEI3"
    rows = ("T,US01,,", "-,US99,C02,", ",,,LEI3", "D,US98,,")
    book = "\n".join([f"Ticker,ISIN,CUSIP,LEI,{TERMS}", *(f"{row},{LOAN}" for row in rows)])
    assert linked(identifiers, book) == ["A A A", "B B B", "C C C", "D D D"]


def test_a_loans_number_is_not_taken_for_a_customers(linked):
    assert linked("customer_no,ticker\n1001,A", f"Loan No,Ticker,{TERMS}\n1001,B,{LOAN}") == [
        "B B B"
    ]


def test_ids_that_disagree_link_nothing_and_are_reported(linked, database):
    identifiers = "identifier,issuer_id,valid_from\nUS01,A,\nLEI1,B,2024-06-01"
    assert linked(identifiers, f"ISIN,LEI,{TERMS}\nUS01,LEI1,{LOAN}") == ["A A US01"]
    ((detail,),) = database.execute("SELECT detail FROM input_findings").fetchall()
    assert "US01|LEI1 to A and B" in detail
