"""Reference values on real data, computed elsewhere with scipy, arch and levy-stable."""

import datetime as dt
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from assets.engine.context import AssetContext
from assets.issuers.reading import read_batches
from compute.ratings.scale import notch_number
from compute.status import Status
from compute.windows import Points
from tests.product import Product
from warehouse.calendar import load_calendar
from warehouse.inputs import Conventions
from warehouse.inputs.files import find_files
from warehouse.inputs.parsers import parse_file
from warehouse.registry import INPUTS
from warehouse.registry.inputs import PRICES

pytestmark = pytest.mark.slow
YAHOO_TICKERS = ["4063", "AET", "ALPHA", "CNE", "DEX", "LA", "MOB", "SPM", "SSW"]


def known_miss(reason):
    """Marks a test of wanted behaviour that the product lacks. It fails once that is mended."""
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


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
    assert {sector: rows.index_alert[sector] for sector in alerts} == alerts
    assert {sector: rows.alert[sector] for sector in alerts} == alerts


def test_energy_is_on_alert_in_september_2015_with_at_most_two_others(home):
    rows = home("2015-09-30", "sector_warnings", "us_2015_17").query("FROM sector_warnings")
    alerted = rows[rows["alert"] != "normal"].set_index("sector")
    assert (alerted.index_alert["Energy"], len(alerted) <= 3) == ("normal", True)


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


@pytest.fixture(scope="module")
def fitted_on_large_issuers(real_data, scheduler, tmp_path_factory):
    """The file of a calibration, and its mean PD over the default rate, out of time."""
    folder = tmp_path_factory.mktemp("calibration")
    product = Product(folder / "home", scheduler)
    product.data = real_data / "us_large"
    product.configure("[runs]\ndays = 2000\n")
    options = ("--every", "quarter", "--select", "headline_pds")
    assert product("run", *product.run_options("1999-01-04", "2019-06-28"), *options).code == 0
    printed = product("calibrate", "--dry-run", "--out", folder / "fit.json").out
    (whole,) = (line for line in printed.splitlines() if line.startswith("all "))
    mean_pd, default_rate = (float(cell.rstrip("%")) for cell in whole.split()[-2:])
    return folder / "fit.json", mean_pd / default_rate


@known_miss("Yearly calibration overstates the large issuers' PDs; see Level in validation.md.")
def test_a_calibration_on_the_large_issuers_is_within_a_factor_of_two(fitted_on_large_issuers):
    assert 0.5 <= fitted_on_large_issuers[1] <= 2


def test_a_calibration_on_the_large_issuers_ranks_the_cohort(
    fitted_on_large_issuers, home, tmp_path
):
    cohort = home("2024-03-01", folder="us_2024").copy(tmp_path / "cohort")
    assert cohort("calibrate", "--load", fitted_on_large_issuers[0]).code == 0
    cohort.run(None, "2024-03-01", select="headline_pds")
    assert cohort("validate").code == 0
    scores = cohort.query("FROM validation_scores WHERE horizon_years = 1 AND sample = 'own'")
    headline = scores.set_index("model").loc["headline"]
    assert (headline.issuer_days >= 0.97 * 228, headline.defaults) == (True, 28)
    assert headline.auc >= 0.96
    lead = (scores["auc"] - scores["auc_headline"]).set_axis(scores["model"])
    assert lead.max() <= 0.005


def test_thirteen_exchanges_are_scored_in_one_home(real_data, scratch):
    manifest = pd.read_csv(real_data / "world/manifest.csv")
    shutil.copytree(
        real_data / "world/prices", scratch.data / "prices", copy_function=shutil.copyfile
    )
    # Tokyo and London are shut on the 4th, 6th or 8th of May, and Riyadh trades on Sunday the 3rd.
    scratch.load(scratch.data).score("2020-05-01", "2020-05-08")
    rows = scratch.query("FROM headline_pds WHERE status = 'ok'")
    assert manifest["exchange"].nunique() == 13
    # One file has an empty row in that week.
    expected = dict.fromkeys(manifest["id"], 6) | {"066570.KS": 5}
    assert rows["issuer_id"].value_counts().to_dict() == expected
    assert scratch.query("FROM rejected_rows WHERE isodow(date) > 5 AND close IS NOT NULL").empty


@pytest.fixture(scope="module", params=["", "exchange"])
def yahoo(request, real_data, new_scratch):
    """Faulty files beside their fixed twins, whose ids end in their exchange or do not.

    They are too short for a PD, so their returns are compared as the models see them.
    """
    scratch, ending = new_scratch(), request.param
    (scratch.data / "prices").mkdir(parents=True)
    names = {}
    for path in sorted((real_data / "world/yahoo_faults").glob("*.csv")):
        ticker, suffix = path.name.split("-")[:2]
        name = ticker + "_fixed" * ("fixed" in path.name) + f".{suffix}" * bool(ending)
        names.setdefault(ticker, []).append(name)
        shutil.copyfile(path, scratch.data / "prices" / f"{name}.csv")
    scratch.load(scratch.data, '[calendar]\nname = "weekdays"')
    context = AssetContext.without_cluster(scratch.database, scratch.opened, dt.date(2024, 1, 2))
    volatility = {}
    for batch in read_batches(context, context.read.issuers(dt.date(2000, 1, 3), dt.date.max)):
        prices, at = batch.prices(0), batch.sessions.of(Points.grid(len(batch.ids), context.days))
        view, _ = batch.repairs.as_known(prices, at)
        view = view.take(view.status != Status.SUSPECT_PRICE)
        for series, name in enumerate(batch.ids):
            volatility[name] = np.diff(np.log(view.close[view.series == series])).std()
    mended = {
        ticker
        for ticker, (fixed, faulty) in names.items()
        if volatility[faulty] == pytest.approx(volatility[fixed], rel=0.1, abs=1e-3)
    }
    assert sorted(names) == YAHOO_TICKERS
    return SimpleNamespace(scratch=scratch, names=names, mended=mended, knows_exchange=bool(ending))


@pytest.mark.parametrize("ticker", YAHOO_TICKERS)
def test_yahoos_fault_is_mended(yahoo, ticker, request):
    if ticker in ("ALPHA", "CNE", "SPM"):
        request.applymarker(known_miss("A rule that mended this would also mend real crashes."))
    if ticker == "SSW" and not yahoo.knows_exchange:
        request.applymarker(known_miss("Only the exchange tells that it has a minor unit."))
    assert ticker in yahoo.mended


def test_yahoos_faults_that_are_not_mended_are_found(yahoo):
    prices = yahoo.scratch.query("FROM prices")
    closes = prices.pivot(index="date", columns="issuer_id", values="close")
    for ticker in yahoo.names.keys() - yahoo.mended:
        fixed, faulty = yahoo.names[ticker]
        apart = np.log(closes[faulty] / closes[fixed]).dropna().diff().abs() > 0.5
        found = yahoo.scratch.query("FROM data_quality WHERE issuer_id = ?", faulty)["observed_on"]
        assert apart[apart].index[0] in set(found)


def test_lehmans_splits_are_warned_of_and_mended_once_listed(real_data, scratch):
    name, day = "LEHMQ-2008", "2006-05-08"
    prices = pd.read_parquet(real_data / "us_large/prices.parquet").query("issuer_id == @name")
    filings = pd.read_csv(real_data / "us_large/fundamentals.csv").query("issuer_id == @name")
    tables = {"prices": prices, "fundamentals": filings}
    assert scratch.load(tables).score(day).on(day).at[name, "recent_volatility"] > 1
    assert scratch.details(name).count("as in a split of 2 for 1") >= 2
    tables["splits"] = pd.DataFrame(
        {"issuer_id": name, "date": ["2000-10-23", "2006-05-01"], "ratio": 2}
    )
    row = scratch.load(tables, '[quality]\nshare_counts = "adjusted"').score(day).on(day).loc[name]
    assert row["recent_volatility"] < 0.35
    assert row["market_cap"] == pytest.approx(row["close"] * 539_373_855)


def _real_files(root):
    """Each input file of each folder, and the downloads in `world` as files of prices."""
    folders = {path.parent for path in root.rglob("prices.*")}
    for folder in sorted(folders):
        for table in INPUTS:
            yield from ((table, name, path) for name, path in find_files(folder, table).items())
    for path in sorted(root.glob("world/*/*.csv")):
        yield PRICES, f"prices/{path.name}", path


def test_no_real_file_raises_a_finding(real_data):
    files, found = list(_real_files(real_data)), []
    for table, name, path in files:
        parsed = parse_file(name, path, table, load_calendar("weekdays"), Conventions())
        assert sum(map(len, parsed)), path
        found += [(path, each.detail) for each in parsed.findings]
    assert len(files) > 150
    assert found == []


@pytest.mark.parametrize("unit", ["", "USD"])
def test_loss_makers_and_a_tiny_firm_are_rated_far_below_blue_chips(scratch, real_data, unit):
    day, settings = "2023-06-30", f'[inputs]\nmoney_unit = "{unit}"\n'
    rows = scratch.load(real_data / "books/implied-ratings/data", settings).score(day).on(day)
    notch = rows["notch"].dropna().map(notch_number)
    assert notch[["PCVX", "JOBY", "ELSE"]].min() >= notch_number("BB+")
    assert notch[["MSFT", "JNJ", "AAPL"]].max() <= notch_number("A-" if unit else "BBB")
    # The agencies rated both BBB. Only their size shows them to be investment grade.
    assert notch[["T", "GM"]].max() <= notch_number("BBB-" if unit else "BB-")
