"""The report of a real market, with a synthetic book, on the day before SVB failed."""

import shutil

import pandas as pd
import pytest
from selenium.webdriver.common.by import By

from orchestration.output.terminal import percent
from tests.browser import DESK, PHONE, assert_sound, memo, printed, texts, visit

pytestmark = pytest.mark.slow

YESTERDAY, TODAY, SVB = "2023-03-08", "2023-03-09", "SVB Financial Group"


def test_svb_is_the_first_name_to_call_at_a_desk_on_a_phone_and_in_print(
    real_data, product, browser
):
    shutil.copytree(real_data / "us_2021_26", product.data, copy_function=shutil.copyfile)
    product.data.chmod(0o755)
    product.configure("")
    issuers = pd.read_csv(product.data / "issuers.csv", keep_default_na=False)["issuer_id"]
    held = sorted({"SIVB", *issuers.sample(600, random_state=1)})
    terms = {"coupon": 0.05, "originated_on": "2022-12-30", "maturity_date": "2027-12-31"}
    book = pd.DataFrame({"position_id": held, "issuer_id": held, "face_value": 25e6} | terms)
    book.to_csv(product.data / "portfolio.csv", index=False)
    tables = ("--select", "book_risk,watchlist_days")
    ran = product("run", *product.run_options(YESTERDAY, TODAY), *tables)
    assert ran.code == 0, ran.err
    page = product.home / "page.html"
    assert product("report", "--out", page).code == 0
    assert page.stat().st_size < 10e6

    svb_pd = product.value(
        "SELECT pd FROM headline_pds WHERE date = ? AND issuer_id = 'SIVB'", TODAY
    )
    for width in (PHONE, DESK):
        visit(browser, page, width)
        assert texts(browser, "#whom-to-call td:first-child")[0] == SVB
        assert "Its share fell by 60%." in texts(browser, "#calls .long")[0]
        browser.find_element(By.LINK_TEXT, SVB).click()
        assert f"One-year PD {percent(svb_pd)}" in memo(browser)
        assert_sound(browser)
    (sheet,) = printed(browser)
    assert "Yourpositions" in sheet
