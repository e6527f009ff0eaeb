import pytest

from tests.browser import open_browser

browser = pytest.fixture(open_browser, scope="session", name="browser")
