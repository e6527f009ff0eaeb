"""Warns about calendars whose known holidays are about to run out."""

import datetime as dt

import duckdb
from exchange_calendars import ExchangeCalendar

from warehouse.calendar import Calendar, resolve_alias

_NOTICE = dt.timedelta(days=90)


def ending_calendars(
    connection: duckdb.DuckDBPyConnection, home: Calendar, day: dt.date
) -> list[str]:
    """Return a warning for each calendar in use that ends before `day` or within 90 days of it."""
    listed = {name for (name,) in connection.execute("SELECT exchange FROM listings").fetchall()}
    warnings = []
    for name, end in sorted(_last_days(ExchangeCalendar).items()):
        years = {
            each.day.year
            for each in home.amendments
            if each.exchange == name and not each.is_session
        }
        while (year := (end + dt.timedelta(days=1)).year) in years:
            end = dt.date(year, 12, 31)
        if name in {resolve_alias(home.name), *listed} and day + _NOTICE > end:
            warnings.append(
                f"The holidays of {name} are known only up to {end}, and later ones count as "
                f"trading days. Upgrade exchange-calendars, or list those of {year} in the "
                "setting calendar.holidays."
            )
    return warnings


def _last_days(kind: type[ExchangeCalendar]) -> dict[str, dt.date]:
    """Return the last day of each calendar that has one.

    This reads the classes, because building a calendar can take seconds.
    """
    found = {name: end for sub in kind.__subclasses__() for name, end in _last_days(sub).items()}
    if isinstance(kind.name, str) and (end := kind.bound_max()) is not None:
        found[kind.name] = end.date()
    return found
