"""Made-up portfolios and exchange rates, laid out as funds, banks and central banks save theirs."""

import shutil
from pathlib import Path

import pytest

from tests.product import tailwatch
from tests.scratch import DAY, HEADLINE, sound_prices, stacked

CASES = Path(__file__).parent / "cases"
ISSUERS = ("ALDR", "BRCH", "CEDR", "SAFE", "RISKY", "SUM")
IN_DOLLARS = '[portfolio]\ncurrency = "USD"'


@pytest.fixture
def measured(scratch):
    """The expected losses of a case, once sound prices have been added to its folder."""

    def measured(case, settings=IN_DOLLARS):
        shutil.copytree(CASES / case / "data", scratch.data, dirs_exist_ok=True)
        prices = stacked(dict.fromkeys(ISSUERS, sound_prices(first="2024-02-01")))
        prices.to_csv(scratch.data / "prices.csv", index=False)
        scratch.load(scratch.data, settings)
        scratch.score(tables=(*HEADLINE, "macro_factors", "expected_losses"))
        return scratch.query("FROM expected_losses WHERE date = ? ORDER BY position_id", DAY)

    return measured


@pytest.mark.parametrize(
    ("case", "positions", "exposure", "findings"),
    [
        ("fund-market-currency", 3, 3_100_000, []),
        ("amount-in-header-currency", 3, 3_100_000, []),
        # The exposure is the file's amortized cost. Its principal is 20,500,000.
        ("book-in-thousands", 2, 20_300_000, []),
        ("rates-per-hundred", 3, 3_100_000, []),
        ("central-bank-rates", 3, 3_100_000, []),
        ("principal-and-outstanding", 3, 4_500_000, []),
        ("valuation-date-per-row", 3, 7_000_000, ["as_of_date"]),
        ("two-digit-maturity", 3, 6_000_000, []),
        ("holdings-date-in-title", 2, 4_200_000, []),
        ("undated-extracts-add-up", 1, 990_000, []),
        ("id-collides-with-suffix", 3, 6_000, []),
    ],
)
def test_the_exposure_is_right_and_covered(scratch, measured, case, positions, exposure, findings):
    losses = measured(case)
    assert list(losses["status"]) == ["ok"] * positions
    assert losses["position_id"].is_unique
    assert losses["exposure"].sum() == pytest.approx(exposure)
    found = scratch.query("FROM input_findings")
    assert (list(found["kind"]), found["stops_book"].any()) == (findings, False)


def test_the_index_of_a_rate_is_no_id(measured):
    assert list(measured("book-in-thousands")["position_id"]) == [
        "ALDR 11.33% 2028-06-15",
        "BRCH 10.83% 2027-11-15",
    ]


def test_a_ragged_row_stays_a_position_and_is_named(scratch, measured):
    losses = measured("ragged-row-vanishes")
    assert losses["status"].value_counts().to_dict() == {"ok": 6, "unusable_row": 2}
    assert "on lines 8, 9" in scratch.query("FROM input_findings")["detail"].item()


def test_a_perpetual_is_a_position_whatever_its_book_is_called(measured):
    losses = measured("perpetual-taken-for-subtotal").set_index("position_id")
    assert losses["exposure"].sum() == 96_006_500
    # The first has no maturity at all, and the others say Perpetual.
    assert list(losses["status"][["P1", "P2", "P3"]]) == ["unusable_row", "ok", "ok"]
    assert 0 < losses["ecl_12m"]["P2"] < losses["ecl_lifetime"]["P2"] < 32e6


@pytest.mark.parametrize("way", ["as it is", "imported"])
@pytest.mark.parametrize("files", [["FRB_H10.csv"], ["DEXUSEU.csv", "DEXJPUS.csv"]])
def test_the_federal_reserves_rates(scratch, files, way):
    given = [CASES / "central-bank-rates/others" / name for name in files]
    if way == "imported":
        assert tailwatch("import", *given, "--into", scratch.data, "--home", scratch.home).code == 0
    else:
        (scratch.data / "exchange_rates").mkdir(parents=True)
        for path in given:
            shutil.copy(path, scratch.data / "exchange_rates")
    stacked({"A": sound_prices(first="2024-06-01")}).to_csv(scratch.data / "prices.csv")
    rates = scratch.load(scratch.data).query("SELECT DISTINCT pair, rate FROM exchange_rates")
    assert dict(rates.to_numpy()) == {"EURUSD": 1.1, "USDJPY": 160}
    assert scratch.query("FROM macro").empty
