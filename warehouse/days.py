"""Reads a day from an option or from run config."""

import datetime as dt
from typing import overload

from warehouse.errors import UserError


@overload
def parse_day(name: str, text: str) -> dt.date: ...
@overload
def parse_day(name: str, text: None) -> None: ...
def parse_day(name: str, text: str | None) -> dt.date | None:
    """The date that the option or field `name` gives, if any."""
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise UserError(f"{name} {text!r} is not a date. Write it as YYYY-MM-DD.") from None
