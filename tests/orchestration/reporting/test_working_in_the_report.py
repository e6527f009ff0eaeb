"""An analyst's steps through the report, in Chromium, on a synthetic book of billions."""

import math
import re

import pandas as pd
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from orchestration.output.terminal import percent
from orchestration.reporting.book import money
from tests.browser import DESK, PHONE, assert_sound, memo, printed, texts, visit, wait_until
from tests.closing_book import Q1, closing_market

pytestmark = pytest.mark.slow

YESTERDAY, TODAY = "2024-06-27", "2024-06-28"
HALVED, NAME = "A+B/1 #2.", "Société Ørsted & Co."
"""An issuer whose share halves overnight, and to which little is lent."""
NOT_HELD = "EXTRA"


@pytest.fixture(scope="module")
def home(shared_home):
    def fill(home):
        market = closing_market()
        prices, filings, book = (market[name] for name in ("prices", "fundamentals", "portfolio"))
        calm, weak = prices.query("issuer_id == 'CALM'"), filings.query("issuer_id == 'GONE'")
        halved = calm.assign(
            close=calm["close"].where(calm["date"] < TODAY, calm["close"].shift() / 2)
        )
        slid = prices.query("issuer_id == 'DIP'")
        slid = slid.assign(close=slid["close"] * 0.99 ** (slid["date"] > "2023-06-30").cumsum())
        new = {HALVED: halved, NOT_HELD: slid}
        market["prices"] = pd.concat([prices, *(t.assign(issuer_id=k) for k, t in new.items())])
        market["fundamentals"] = pd.concat([filings, *(weak.assign(issuer_id=k) for k in new)])
        own = book.query("position_id == 'listed'")
        small = own.assign(position_id="small", issuer_id=HALVED, face_value=1e3)
        unreadable = own.assign(position_id="odd", issuer_id="UNCOVERED", coupon="soon")
        late = [
            own.assign(position_id=i, issuer_id=f"LATE {i}", days_past_due=5) for i in range(12)
        ]
        book = pd.concat([book, small, unreadable, *late])
        market["portfolio"] = book.assign(face_value=book["face_value"] * 1e4)
        sectors = {"issuer_id": [HALVED, NOT_HELD, "CALM"], "name": [NAME, None, None]}
        market["issuers"] = pd.concat(
            [market["issuers"], pd.DataFrame(sectors).assign(sector="Oil")]
        )
        home.set_up(market)
        select = ("--select", "book_risk,watchlist_days")
        assert home("run", "--from", YESTERDAY, "--to", TODAY, *select).code == 0
        assert (closed := home("close", Q1, "--accept", "One loan is unreadable")).code == 0, (
            closed.err
        )
        assert home("report", "--out", home.home / "page.html").code == 0

    return shared_home("analyst", fill)


@pytest.fixture
def page(home):
    return home.home / "page.html"


def names(browser):
    return texts(browser, "#table tbody a")


def search(browser, words):
    box = browser.find_element(By.ID, "search")
    box.send_keys(Keys.CONTROL, "a")
    box.send_keys(Keys.DELETE, words)
    return names(browser)


def test_a_share_that_halves_comes_first_and_every_name_is_within_reach(home, browser, page):
    visit(browser, page)
    called = texts(browser, "#whom-to-call td:first-child")
    assert called[0] == NAME
    assert "Its share fell by 50%." in texts(browser, "#calls .long")[0]
    late = home.query("FROM expected_losses WHERE date = ? AND days_past_due > 0", TODAY)
    assert set(late["issuer_id"]) <= set(called)
    assert len(called) > 12


def test_the_movement_since_the_close_adds_up(home, browser, page):
    visit(browser, page)
    opening, *moves, closing = (
        float(text.replace(",", "")) for text in texts(browser, "#since-close td.number")
    )
    assert opening == pytest.approx(home.value("SELECT ecl FROM closes"), abs=0.5)
    today = home.value("SELECT fsum(ecl) FROM expected_losses WHERE date = ?", TODAY)
    assert closing == pytest.approx(today, abs=0.5)
    assert opening + sum(moves) == pytest.approx(closing, abs=len(moves))


def test_a_memo_has_an_address_and_back_returns_to_the_same_place(home, browser, page):
    visit(browser, page)
    search(browser, "orsted")
    link = browser.find_element(By.CSS_SELECTOR, "#table a")
    browser.execute_script("arguments[0].focus()", link)
    place = browser.execute_script("return scrollY")
    link.send_keys(Keys.ENTER)
    assert memo(browser).startswith(NAME)
    address = browser.current_url
    for leave in (browser.back, lambda: browser.switch_to.active_element.send_keys(Keys.ESCAPE)):
        assert memo(browser)
        leave()
        wait_until(browser, "document.getElementById('panel').hidden")
        assert (browser.execute_script("return scrollY"), names(browser)) == (place, [NAME])
        assert browser.switch_to.active_element == link
        browser.forward()
    visit(browser, page, fragment="#" + address.partition("#")[2])
    assert memo(browser).startswith(NAME)
    browser.find_element(By.ID, "back").click()
    wait_until(browser, "document.getElementById('panel').hidden")
    visit(browser, page, fragment="#issuer=%3Cimg%20src=x%3E%E0")
    assert "no issuer with this id" in memo(browser)


def test_the_memo_and_explain_give_the_stored_figures(home, browser, page):
    visit(browser, page, fragment="#issuer=CALM")
    rows = home.query("FROM headline_pds WHERE date = ? AND status = 'ok'", TODAY)
    row = rows.set_index("issuer_id").loc["CALM"]
    held = home.query("FROM expected_losses WHERE date = ? AND issuer_id = 'CALM'", TODAY)
    spread = -math.log(1 - 0.5 * row["wide_pd_5y"]) / 5
    printed_memo = " ".join(home("explain", "calm").out.split())
    for text in (memo(browser), printed_memo):
        assert f"One-year PD {percent(row['pd'])} Implied rating {row['notch']}" in text
        assert f"Model-implied spread {1e4 * spread:,.0f} bp" in text
        assert "No material change." in text
        assert f"among {len(rows)} listed issuers in all sectors" in text
        assert f"Their median PD is {percent(rows['pd'].median())}" in text
        assert "Merton" not in text
    cells = texts(browser, "#issuer .full td")
    shown = {cells[i]: cells[i + 5 : i + 8] for i in range(0, len(cells), 8)}
    assert shown.keys() == set(held["position_id"])
    for one in held.itertuples():
        stage, ecl, reason = shown[one.position_id]
        assert (stage, ecl) == (str(one.stage), money(one.ecl))
        assert reason.startswith(one.stage_reason)


@pytest.mark.parametrize(
    ("issuer", "words"),
    [
        ("FAILED", "defaulted on 10 March 2023"),
        ("PRIVATE", "Its PD comes from its statements"),
        ("NOBODY", "Fallback PD"),
        ("UNCOVERED", "coupon"),
    ],
)
def test_every_kind_of_holding_is_found_and_explained(home, browser, page, issuer, words):
    visit(browser, page)
    assert search(browser, issuer.lower()) == [issuer]
    browser.find_element(By.CSS_SELECTOR, "#table a").click()
    for text in (memo(browser), home("explain", issuer).out):
        assert words in text
        assert f"Your positions on {TODAY}" in text


def test_search_ignores_accents_and_punctuation(home, browser, page):
    visit(browser, page)
    for words in ("societe orsted", "SOCIÉTÉ", "orsted and co", "ab1"):
        assert search(browser, words) == [NAME]
    for words in ("zzqx", "?!"):
        assert search(browser, words) == []
        assert texts(browser, "#count")[0].startswith("No match")
    assert NAME in home("explain", "societe ørsted co").out


def test_a_sector_lists_its_members_with_the_holdings_first_and_filters_narrow(home, browser, page):
    visit(browser, page)
    watched = names(browser)
    assert NOT_HELD in watched
    browser.find_element(By.CSS_SELECTOR, "a.tile[href='#sector=Oil']").click()
    wait_until(browser, "document.getElementById('sector').value")
    assert names(browser) == [NAME, "CALM", NOT_HELD]
    browser.find_element(By.ID, "held").click()
    assert names(browser) == [NAME, "CALM"]
    browser.back()
    wait_until(browser, "!document.getElementById('sector').value")
    assert names(browser) == watched
    browser.find_element(By.ID, "new").click()
    query = "SELECT coalesce(name, issuer_id) FROM watchlist_days WHERE date = ?"
    joined = home.query(f"{query} EXCEPT {query}", TODAY, YESTERDAY).iloc[:, 0]
    assert set(names(browser)) == set(joined)
    visit(browser, page, fragment="#sector=Oil")
    ratings = home.query("FROM issuer_pd WHERE date = ? AND sector = 'Oil'", TODAY)
    letter = ratings.set_index("issuer_id")["rating"][NOT_HELD]
    Select(browser.find_element(By.ID, "rating")).select_by_value(letter)
    assert len(names(browser)) == (ratings["rating"] == letter).sum() < 3
    visit(browser, page, fragment="#sector=No%20sector")
    assert ("DIP" in names(browser), "CALM" in names(browser)) == (True, False)


@pytest.mark.parametrize("width", [DESK, 1020, 768, PHONE, 340])
def test_a_book_of_billions_fits(browser, page, width):
    visit(browser, page, width)
    browser.execute_script("document.querySelectorAll('details').forEach((d) => (d.open = true))")
    assert_sound(browser)
    assert browser.find_element(By.CSS_SELECTOR, "#table td.long").is_displayed()
    visit(browser, page, width, "#issuer=CALM")


def test_printing_keeps_every_column_and_a_memo_takes_one_page(browser, page):
    visit(browser, page)
    paper = "".join(printed(browser))
    for text in ("Why it is listed", *texts(browser, "#table .long, #whom-to-call td")):
        assert "".join(text.split()) in paper
    browser.find_element(By.LINK_TEXT, NAME).click()
    assert memo(browser)
    (sheet,) = printed(browser)
    assert ("Yourpositions" in sheet, "Whomtocall" in sheet) == (True, False)
    assert_sound(browser)


def test_the_first_part_needs_no_javascript(page):
    html = page.read_text().partition("<script")[0]
    headings = re.findall(r"<h2>(.*?)</h2>", html)
    assert headings[:3] == [
        "What changed in your book since 27 June 2024",
        "Whom to call, and why",
        "What it costs",
    ]
    assert "Its share fell by 50%." in html
