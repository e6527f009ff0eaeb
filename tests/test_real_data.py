"""Reference values on real data, computed elsewhere with scipy, arch and levy-stable."""

import pytest

from tests.product import Product

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def home(real_data, scheduler, tmp_path_factory):
    """Runs one day of a real folder on demand."""
    products = {}

    def on(day, select=None, folder="us_large"):
        if folder not in products:
            products[folder] = Product(tmp_path_factory.mktemp(folder) / "home", scheduler)
            products[folder].configure("")
            products[folder].data = real_data / folder
        products[folder].run(None, day, select=select)
        return products[folder]

    return on


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        (
            "2008-12-31",
            {"UPS": (1.4117, 6.320, 0.005444, 4.098), "UTX": (1.3972, 5.236, 0.009200, 3.431)},
        ),
        ("2008-06-30", {"LEHMQ-2008": (1.3247, 0.6856, 0.5571)}),
    ],
)
def test_qgaussian(home, day, expected):
    fits = home(day, "qgaussian_fits").query(
        "FROM qgaussian_fits WHERE date = ? AND asset_method = 'direct'", day
    )
    fits = fits.set_index("issuer_id")[
        ["q", "distance_to_default", "pd", "simple_distance_to_default"]
    ]
    for issuer, values in expected.items():
        assert tuple(fits.loc[issuer])[: len(values)] == pytest.approx(values, rel=2e-4)


def simulated(reference, digits):
    """Three standard errors of the difference of two simulations, and the reference's rounding."""
    share = max(reference, 0.5 * 10**-digits)
    return pytest.approx(
        reference, abs=3 * (2 * share * (1 - share) / 5000) ** 0.5 + 0.5 * 10**-digits
    )


@pytest.mark.parametrize(
    ("day", "expected"),
    [("2001-02-13", 0.02), ("2001-10-15", 0.15), ("2001-11-01", 0.60), ("2001-11-28", 0.93)],
)
def test_enrons_zpp_rises(home, day, expected):
    found = home(day, "zpp").value(
        "SELECT pd FROM zpp WHERE issuer_id = 'ENRNQ-2001' AND date = ?", day
    )
    assert found == simulated(expected, 2)


@pytest.mark.parametrize(
    ("day", "pds", "alerts"),
    [
        ("2007-06-29", {"Financials": (0.0, 3)}, {"Financials": "normal"}),
        (
            "2008-06-30",
            {"Financials": (0.024, 3), "Consumer Staples": (0.001, 3)},
            {"Financials": "watch"},
        ),
        ("2008-07-15", {}, {"Financials": "warning", "Consumer Staples": "normal"}),
        ("2008-10-10", {"Financials": (0.28, 2)}, {"Financials": "crisis"}),
    ],
)
def test_sector_warnings(home, day, pds, alerts):
    rows = (
        home(day, "sector_warnings")
        .query("FROM sector_warnings WHERE date = ?", day)
        .set_index("sector")
    )
    assert {sector: rows.index_pd[sector] for sector in pds} == {
        sector: simulated(*pds[sector]) for sector in pds
    }
    assert {sector: rows.alert[sector] for sector in alerts} == alerts


def test_levy_exponents_of_the_decade_to_2009(home):
    fits = home("2009-12-31", "levy_fits").query(
        "FROM levy_fits WHERE scope = 'all' AND kind = 'change'"
    )
    fits = fits.set_index("variable")[["alpha", "beta"]]
    for variable, expected in {
        "x7": (1.29, 0.17),
        "x8": (1.05, -0.02),
        "zmijewski": (1.21, 0.19),
    }.items():
        assert tuple(fits.loc[variable]) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("folder", "day"), [("us_large", "2008-09-12"), ("us_2024", "2024-03-01")])
def test_usable_windows_converge(home, folder, day):
    product = home(day, folder=folder)
    for table in ("qgaussian_fits", "zpp", "value_at_risk", "levy_fits", "sector_warnings"):
        usable = "status IN ('ok', 'not_converged', 'degenerate')"
        assert (
            product.value(f"SELECT avg((status = 'ok')::INT) FROM {table} WHERE {usable}") >= 0.99
        )


def test_the_headline_fitted_on_the_large_issuers_holds_out_of_time_and_on_the_cohort(
    real_data, product, home, tmp_path
):
    product.data = real_data / "us_large"
    product.configure("[runs]\ndays = 2000\n")
    options = ("--every", "quarter", "--select", "headline_pds")
    assert product("run", *product.run_options("1999-01-04", "2019-06-28"), *options).code == 0
    printed = product("calibrate", "--dry-run", "--out", tmp_path / "fit.json").out
    (whole,) = (line for line in printed.splitlines() if line.startswith("all "))
    mean_pd, default_rate = (float(cell.rstrip("%")) for cell in whole.split()[-2:])
    assert 0.5 < mean_pd / default_rate < 2

    cohort = home("2024-03-01", folder="us_2024").copy(tmp_path / "cohort")
    assert cohort("calibrate", "--load", tmp_path / "fit.json").code == 0
    cohort.run(None, "2024-03-01", select="headline_pds")
    assert cohort("validate").code == 0
    scores = cohort.query("FROM validation_scores WHERE horizon_years = 1 AND sample = 'own'")
    headline = scores.set_index("model").loc["headline"]
    assert (headline.issuer_days >= 0.97 * 228, headline.defaults) == (True, 28)
    assert headline.auc >= 0.96
    lead = (scores["auc"] - scores["auc_headline"]).set_axis(scores["model"])
    # On the issuers that have its inputs, this benchmark outranks the headline: see validation.md.
    assert lead.pop("bharath_shumway") == pytest.approx(0.0055, abs=0.001)
    assert lead.max() <= 0.005
