import datetime as dt

import pytest

from warehouse.calendar import load_calendar
from warehouse.errors import UserError


@pytest.mark.parametrize(("name", "days"), [("XNYS", 253), ("XLON", 254), ("weekdays", 262)])
def test_trading_days_in_2008(name, days):
    assert load_calendar(name).between(dt.date(2008, 1, 1), dt.date(2008, 12, 31)).size == days


def test_years_before_a_calendar_begins_count_weekdays():
    assert load_calendar("XTKS").between(dt.date(1980, 1, 1), dt.date(1980, 1, 7)).size == 5


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(UserError, match="Did you mean XNYS"):
        load_calendar("xnys")
