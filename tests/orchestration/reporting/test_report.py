"""The report and `explain`, in a real browser, on a synthetic market with hostile names."""

import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from orchestration.output.terminal import percent
from orchestration.reporting import report
from tests import market as flawed
from tests.market import FIRST, LAST
from warehouse.store.snapshots import Store

NAME = "</script><img src=x onerror=document.title='run'> {{ 7*7 }} & Co"
SECTOR = "<a href='x'>Oil</a> %{z}"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    if not driver and os.environ.get("TAILWATCH_TEST_BROWSER") != "required":
        pytest.skip("chromedriver is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    for flag in (*FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND", *as_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture(scope="module")
def home(baseline, tmp_path_factory):
    """The riskiest issuer and its sector are renamed in place, which spares a run."""
    product = baseline.copy(tmp_path_factory.mktemp("hostile") / "home")
    product.riskiest = product.query("FROM watchlist").iloc[0]
    with (store := Store(product.home)).write_lock():
        for table in ("issuers", "issuer_daily", "sector_warnings"):
            update = f"UPDATE {table} SET sector = ? WHERE sector = ?"
            store.draft().execute(update, [SECTOR, product.riskiest.sector])
        for table in ("issuers", "issuer_daily"):
            update = f"UPDATE {table} SET name = ? WHERE issuer_id = ?"
            store.draft().execute(update, [NAME, product.riskiest.issuer_id])
        # So that some outcomes are known.
        store.draft().execute("INSERT INTO defaults VALUES ('SYN07', '2025-12-01', 'later', 1)")
        store.publish()
    return product


def visit(browser, path, width):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(path.as_uri())
    assert_sound(browser)


def assert_sound(browser):
    """No error, no request, no markup from a name, and nothing wider than the window."""
    assert browser.get_log("browser") == []
    assert browser.execute_script("""return [
        document.body.dataset.ready, performance.getEntriesByType("resource").length,
        document.querySelectorAll("img, [href='x']").length,
        document.documentElement.scrollWidth <= innerWidth,
    ]""") == ["yes", 0, 0, True]


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
    return browser.execute_script(script, selector)


@pytest.mark.slow
def test_the_report_at_desktop_and_phone_width(home, browser, tmp_path):
    page = tmp_path / "page.html"
    assert home("report", "--out", page).code == 0
    visit(browser, page, 390)
    visit(browser, page, 1280)
    assert browser.title == "Credit risk on 13 November 2024"
    assert "stale" in texts(browser, ".caution")[-1]
    assert f"{NAME} ({percent(home.riskiest.pd)})" in texts(browser, ".story dd")[-1]
    assert SECTOR in texts(browser, "#heat-map .ytick")
    assert texts(browser, "#issuer h2") == [NAME]
    charts = texts(browser, ".js-plotly-plot")
    assert len(charts) == 8
    assert "95% band" in texts(browser, "#issuer figure")[-1]

    listed = home.query("FROM watchlist")["pd"]
    assert texts(browser, "#table td:nth-child(3)") == [percent(pd) for pd in listed]
    assert len(texts(browser, "#table .spark")) == len(listed)
    browser.find_element(By.ID, "everyone").click()
    for _ in ("riskiest first", "safest first"):
        browser.find_element(By.XPATH, "//th/button[.='PD']").click()
    everyone = home.query("FROM issuer_pd WHERE date = ? ORDER BY pd", LAST)
    assert texts(browser, "#table td:nth-child(3)") == [percent(pd) for pd in everyone["pd"]]
    for issuer in (flawed.NEWCOMER, flawed.NO_FILINGS):
        browser.find_element(By.ID, "search").clear()
        browser.find_element(By.ID, "search").send_keys(issuer.lower())
        (link,) = browser.find_elements(By.CSS_SELECTOR, "#table a")
        link.click()
        assert texts(browser, "#issuer h2") == [f"Synthetic Co {issuer[3:]}"]
        assert_sound(browser)
    assert "No PD from qGaussian" in texts(browser, "#issuer")[0]


@pytest.mark.slow
def test_the_levy_figure_shows_the_pool_that_was_fitted(home, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_PROFILE_BYTES", 4000)
    monkeypatch.setattr(report, "_ROW_BYTES", 500)
    monkeypatch.chdir(tmp_path)
    assert home("report", "--date", FIRST).code == 0
    visit(browser, tmp_path / f"tailwatch-{FIRST}.html", 1280)
    data = browser.execute_script("return data")
    fit = home.query(
        "FROM levy_fits WHERE (date, scope, variable, kind) = (?, 'all', 'altman_z', 'change')",
        FIRST,
    ).iloc[0]
    drawn = data["levy"][0]
    assert (drawn["count"], drawn["alpha"]) == (fit.n, fit.alpha)
    assert sum(drawn["stable"]) == pytest.approx(sum(drawn["data"]), rel=0.05)
    # The page says what it had no room for.
    assert "nothing to compare with" in texts(browser, "#changes")[0]
    assert f"the first {len(data['rows'])} of the" in texts(browser, "#watchlist")[0]
    browser.find_element(By.ID, "everyone").click()
    browser.find_elements(By.CSS_SELECTOR, "#table a")[-1].click()
    assert "tailwatch explain" in texts(browser, "#issuer")[0]


@pytest.mark.slow
def test_the_pages_of_one_sound_issuer_on_one_day_with_the_headline_alone(
    product, market, browser, tmp_path
):
    prices = market["prices"].query("issuer_id == 'SYN04'")
    product.run({"prices": prices}, LAST, select="headline_pds")
    pd = product.query("FROM issuer_pd").pd.item()
    assert product("explain", "SYN04", "--out", tmp_path / "one.html").code == 0
    assert product("report", "--out", tmp_path / "all.html").code == 0
    for page in ("one.html", "all.html"):
        visit(browser, tmp_path / page, 1280)
        assert f"One-year PD {percent(pd)}" in texts(browser, "#issuer")[0]
    assert product.query("FROM watchlist").empty
    assert texts(browser, "#table tbody a") == ["SYN04"]


@pytest.mark.slow
def test_explain_prints_the_stored_figures_and_draws_the_papers(home, browser, tmp_path):
    issuer = home.riskiest.issuer_id
    out = home("explain", NAME.upper(), "--since", FIRST, "--out", tmp_path / "one.html").out
    row = home.query("FROM issuer_pd WHERE issuer_id = ? AND date = ?", issuer, LAST).iloc[0]
    cells = {
        line[0]: line[1:]
        for line in (re.split(r"\s{2,}", text.strip()) for text in out.splitlines())
    }
    for title, column in (
        ("Headline", "pd"),
        ("Merton", "pd_merton"),
        ("Zmijewski", "pd_zmijewski"),
    ):
        assert cells[title][2] == percent(row[column])
    filing = home.query(
        "FROM fundamentals WHERE issuer_id = ? AND available_on <= ? ORDER BY period_end DESC",
        issuer,
        LAST,
    ).iloc[0]
    dates = [str(filing[name].date()) for name in ("period_end", "available_on")]
    assert cells["total_liabilities"][:3] == [f"{filing.total_liabilities:,.0f}", *dates]
    assert f"What moved since {FIRST}" in out
    assert f"The ZPP of {percent(row.pd_zpp)} has a 95% band" in out
    for width in (390, 1280):
        visit(browser, tmp_path / "one.html", width)
    assert len(texts(browser, "#figures .js-plotly-plot")) == 4


def test_explain_gives_the_reason_where_there_is_no_pd(baseline, tmp_path):
    assert "no_fundamentals: The accounts" in baseline("explain", flawed.NO_FILINGS).out
    newcomer = baseline("explain", flawed.NEWCOMER, "--out", tmp_path / "new.html")
    assert "No headline PD. The window" in newcomer.out
    assert f"it defaulted on {flawed.MIDDLE}" in baseline("explain", flawed.DEFAULTED).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["explain", "SYM07"], "Did you mean 'SYN07' (Synthetic Co 07)"),
        (["explain", "' OR 1=1 --"], "No issuer"),
        (
            ["explain", flawed.DEFAULTED, "--date", LAST],
            "last stored day before that is 2024-11-04",
        ),
        (["explain", "SYN07", "--date", "2024-11-16"], f"nearest day that is, is {LAST}"),
        (["report", "--date", "2020-01-02"], "tailwatch run --to 2020-01-02"),
        (["report", "--since", LAST], "is not before"),
        (["report", "--out", "."], "not an ordinary file"),
    ],
)
def test_a_mistake_is_named(baseline, command, message):
    finished = baseline(*command)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
