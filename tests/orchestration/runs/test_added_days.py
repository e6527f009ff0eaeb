"""Holidays and sessions that a user adds to a home with stored days."""

import pandas as pd
import pytest

from tests.market import FIRST, LAST
from tests.product import RECENT, assert_same_rows

NUMBERS = "SELECT DISTINCT date, day_number FROM zpp JOIN trading_days USING (date) ORDER BY 1"


def test_a_later_holiday_changes_no_stored_day(stored, baseline, market):
    stored.set_up(market, "[calendar.holidays]\nXNYS = [2024-11-14]\n")
    assert stored.status()["stale"] == []
    assert stored("run", "--from", LAST, "--to", "2024-11-15", "--force").code == 0
    assert stored.days()[-2:] == [LAST, "2024-11-15"]
    assert_same_rows(stored.results(f"date <= '{LAST}'"), baseline.results())
    assert stored.query(NUMBERS)[:-1].equals(baseline.query(NUMBERS))


@pytest.mark.slow
def test_earlier_ones_make_days_stale_and_lose_none_unasked(stored, product, market):
    holiday, saturday, prices = "2024-11-11", "2024-11-09", market["prices"]
    extra = prices[prices["date"] == holiday].assign(date=pd.Timestamp(saturday))
    market["prices"] = pd.concat([prices, extra])
    added = f"{RECENT}holidays.XNYS = [{holiday}]\nsessions.XNYS = [{saturday}]\n"
    stored.set_up(market, added)
    assert min(each["first"] for each in stored.status()["stale"]) == holiday
    assert f"starting with {holiday}" in stored("run", "--stale").err
    assert stored.value("SELECT count(*) FROM issuer_pd WHERE date = ?", holiday) > 0
    stored.run(None, saturday)
    assert "Withdrew" in stored("run", "--stale", "--force").out
    stored.assert_dagster_agrees()
    product.set_up(market, added)
    product.run(None, FIRST, LAST)
    assert_same_rows(stored.results(), product.results())


def test_another_exchanges_session_is_read_once_it_is_added(product, market):
    def rejected(settings):
        product.set_up({"prices": prices}, settings)
        product.run(None, LAST, select="issuer_daily")
        return product.value("SELECT count(*) FROM rejected_rows WHERE date = '2024-08-26'")

    prices = market["prices"].query("issuer_id < 'SYN04'").replace("SYN03", "SYN03.L")
    assert [rejected(""), rejected("[calendar.sessions]\nXLON = [2024-08-26]\n")] == [1, 0]
