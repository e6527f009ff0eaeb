"""Drives the HTML pages in Chromium, and checks what must hold of every page."""

import base64
import io
import os
import shutil

import pytest
from pypdf import PdfReader
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

DESK, PHONE = 1280, 390
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def open_browser():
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


def wait_until(browser, script):
    WebDriverWait(browser, 30, 0.05).until(lambda _: browser.execute_script(f"return {script}"))


def visit(browser, path, width=DESK, fragment=""):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get("about:blank")
    browser.get(path.as_uri() + fragment)
    wait_until(browser, "document.body.dataset.ready")
    assert_sound(browser)


def assert_sound(browser):
    """No error, no request, no markup from a name, and nothing wider than the window."""
    assert browser.get_log("browser") == []
    found = browser.execute_script("""return [
        performance.getEntriesByType("resource").length,
        document.querySelectorAll("img, [href='x']").length,
        document.documentElement.scrollWidth <= innerWidth,
        [...document.querySelectorAll(".scroll, #panel, .figures b")]
            .filter((node) => node.scrollWidth > node.clientWidth + 1).map((n) => n.textContent),
    ]""")
    assert found == [0, 0, True, []], found


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
    return browser.execute_script(script, selector)


def memo(browser):
    """The text of the memo, once it is open."""
    wait_until(browser, "document.querySelector('#issuer h2')")
    return " ".join(texts(browser, "#issuer")[0].split())


def unfold(browser, selector, charts):
    """Open a <details>, and wait for its charts."""
    browser.find_element("css selector", f"{selector} summary").click()
    wait_until(browser, f"document.querySelectorAll('{selector} figure').length == {charts}")
    assert_sound(browser)


def printed(browser):
    """The text of each page on A4, without its white space."""
    pdf = browser.execute_cdp_cmd("Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69})
    pages = PdfReader(io.BytesIO(base64.b64decode(pdf["data"]))).pages
    return ["".join(page.extract_text().split()).replace("\ufb01", "fi") for page in pages]
