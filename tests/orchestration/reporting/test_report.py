"""The report and `explain`, in a real browser, on a synthetic market with hostile names."""

import re

import pytest
from selenium.webdriver.common.by import By

from orchestration.output.terminal import percent
from orchestration.reporting import report
from tests import market as flawed
from tests.browser import assert_sound, memo, texts, unfold, visit, wait_until
from tests.market import FIRST, LAST
from warehouse.registry.results import STATUSES
from warehouse.store.snapshots import Store

NAME = "</script><img src=x onerror=document.title='run'> {{ 7*7 }} & Co"
SECTOR = "<a href='x'>Oil</a> %{z}"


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
        default = (
            "'SYN07' AS issuer_id, DATE '2025-12-01' AS default_date, 'later' AS file, 1 AS line"
        )
        store.draft().execute(f"INSERT INTO defaults BY NAME SELECT {default}")
        store.publish()
    return product


@pytest.mark.slow
def test_the_report_at_desktop_and_phone_width(home, browser, tmp_path):
    page = tmp_path / "page.html"
    assert home("report", "--out", page).code == 0
    visit(browser, page, 390)
    visit(browser, page, 1280)
    assert browser.title == "Credit risk on 13 November 2024"
    assert "stale" in texts(browser, "main > .caution")[-1]
    assert f"{NAME} ({percent(home.riskiest.pd)})" in texts(browser, ".story dd")[-1]
    assert SECTOR in texts(browser, "#heat-map .ytick")
    assert len(texts(browser, ".js-plotly-plot")) == 3
    browser.find_element(By.LINK_TEXT, NAME).click()
    assert memo(browser).startswith(NAME)
    unfold(browser, "#other-models", 5)
    assert "95% band" in texts(browser, "#issuer figure")[-1]
    browser.back()
    wait_until(browser, "document.getElementById('panel').hidden")

    listed = home.query("FROM watchlist")["pd"]
    assert sorted(texts(browser, "#table td:nth-child(3)")) == sorted(map(percent, listed))
    assert len(texts(browser, "#table .spark")) == len(listed)
    browser.find_element(By.ID, "everyone").click()
    for _ in ("riskiest first", "safest first"):
        browser.find_element(By.XPATH, "//th/button[.='PD']").click()
    everyone = home.query("FROM issuer_pd WHERE date = ? ORDER BY pd", LAST)
    shown = [pd for pd in texts(browser, "#table td:nth-child(3)") if pd != "-"]
    unlisted = home.query(
        "FROM accounts_pds ANTI JOIN (FROM headline_pds WHERE pd NOTNULL) USING (date, issuer_id) "
        "WHERE date = ?",
        LAST,
    )
    assert shown == list(map(percent, sorted([*everyone["pd"].dropna(), *unlisted["pd"].dropna()])))
    for issuer in (flawed.NEWCOMER, flawed.NO_FILINGS):
        browser.find_element(By.ID, "search").clear()
        browser.find_element(By.ID, "search").send_keys(issuer.lower())
        (link,) = browser.find_elements(By.CSS_SELECTOR, "#table a")
        link.click()
        assert memo(browser).startswith(f"Synthetic Co {issuer[3:]}")
        unfold(browser, "#other-models", 5)
        text = memo(browser)
        browser.back()
        wait_until(browser, "document.getElementById('panel').hidden")
    assert "No PD from qGaussian" in text
    assert_sound(browser)


@pytest.mark.slow
def test_the_levy_figure_shows_the_pool_that_was_fitted(home, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_MEMO_BYTES", 4000)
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
    assert "tailwatch explain" in memo(browser)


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
        visit(browser, tmp_path / page, fragment="#issuer=SYN04")
        assert f"One-year PD {percent(pd)}" in memo(browser)
    assert product.query("FROM watchlist").empty
    assert texts(browser, "#table tbody a") == ["SYN04"]


@pytest.mark.slow
def test_explain_prints_the_stored_figures_and_draws_the_papers(home, browser, tmp_path):
    issuer = home.riskiest.issuer_id
    options = ("--details", "--since", FIRST, "--out", tmp_path / "one.html")
    out = home("explain", NAME.upper(), *options).out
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
        unfold(browser, "#details", 4)
    assert len(texts(browser, "#figures .js-plotly-plot")) == 4


def test_explain_gives_the_reason_where_there_is_no_pd(baseline, tmp_path):
    assert (
        f"no_fundamentals: {STATUSES['no_fundamentals']}"
        in baseline("explain", flawed.NO_FILINGS, "--details").out
    )
    newcomer = baseline("explain", flawed.NEWCOMER, "--out", tmp_path / "new.html")
    assert "It has no headline PD. " in newcomer.out
    assert f"it defaulted on {flawed.MIDDLE}" in baseline("explain", flawed.DEFAULTED).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["explain", "SYM07"], "Did you mean 'SYN07' (Synthetic Co 07)"),
        (["explain", "' OR 1=1 --"], "No issuer"),
        (
            ["what-if", flawed.DEFAULTED, "--share", "-0.1", "--date", LAST],
            "last stored day before that is 2024-11-04",
        ),
        (["explain", "SYN07", "--date", "2024-11-16"], f"nearest stored day is {LAST}"),
        (["report", "--date", "2020-01-02"], "tailwatch run --to 2020-01-02"),
        (["report", "--since", LAST], "is not before"),
        (["report", "--out", "."], "not an ordinary file"),
    ],
)
def test_a_mistake_is_named(baseline, command, message):
    finished = baseline(*command)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
