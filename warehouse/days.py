"""Parses a date from a command-line option or from run config."""

import datetime as dt
from typing import overload

from warehouse.errors import UserError


@overload
def parse_day(name: str, text: str) -> dt.date: ...
@overload
def parse_day(name: str, text: None) -> None: ...
def parse_day(name: str, text: str | None) -> dt.date | None:
    """Parse `text` as an ISO date, or pass None through. An error names the option `name`."""
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise UserError(f"{name} {text!r} is not a date. Write it as YYYY-MM-DD.") from None
