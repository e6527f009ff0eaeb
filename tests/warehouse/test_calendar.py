import datetime as dt

import exchange_calendars
import pytest

from orchestration.settings import Market
from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.read.calendar_ends import ending_calendars


@pytest.mark.parametrize(("name", "days"), [("XNYS", 253), ("XLON", 254), ("weekdays", 262)])
def test_trading_days_in_2008(name, days):
    assert load_calendar(name).between(dt.date(2008, 1, 1), dt.date(2008, 12, 31)).size == days


def test_years_before_a_calendar_begins_count_weekdays():
    assert load_calendar("XTKS").between(dt.date(1980, 1, 1), dt.date(1980, 1, 7)).size == 5


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(UserError, match="Did you mean XNYS"):
        load_calendar("xnys")


def test_added_days_go_by_any_name_of_the_exchange_and_move_no_earlier_day():
    holiday, session = dt.date(2025, 3, 5), dt.date(2025, 3, 8)
    settings = Market(
        holidays={"NASDAQ": [holiday], "XLON": [dt.date(2025, 3, 4)]}, sessions={"nyse": [session]}
    )
    plain, amended = load_calendar("XNYS"), settings.load()
    week = amended.days(dt.date(2025, 3, 3), dt.date(2025, 3, 9))
    assert [day.day for day in week] == [3, 4, 6, 7, 8]
    assert list(amended.numbers(week[:2])) == list(plain.numbers(week[:2]))
    assert amended.label(week[0]) == "XNYS" != amended.label(holiday) != amended.label(session)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": {"Mars": []}}, "not the name of an exchange"),
        ({"sessions": {"XNYS": [dt.date(2207, 1, 1)]}}, "five years from now"),
        ({kind: {"XNYS": [dt.date(2025, 1, 2)]} for kind in ("holidays", "sessions")}, "is both"),
    ],
)
def test_mistakes_in_the_added_days(settings, message):
    with pytest.raises(ValueError, match=message):
        Market(**settings)


@pytest.mark.parametrize("name", ["XSHG", "XBOM", "XSES", "XDFM"])
def test_a_calendar_that_ends_is_warned_of_until_the_next_year_is_listed(database, name):
    def warnings(days_left, **settings):
        day = end - dt.timedelta(days_left)
        return ending_calendars(database, Market(**settings).load(), day)

    end = exchange_calendars.get_calendar(name).bound_max().date()
    assert warnings(0) == []
    database.execute("INSERT INTO listings VALUES ('A', NULL, ?)", [name])
    assert warnings(90) == []
    assert f"{name} are known only up to {end}" in warnings(89)[0]
    listed = {name: [dt.date(end.year + 1, 1, 1)]}
    assert warnings(0, holidays=listed) == []
    assert f"up to {end.year + 1}-12-31" in warnings(-300, holidays=listed)[0]
