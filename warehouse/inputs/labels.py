"""Normalizes headers and cells so that they can be compared regardless of case and punctuation."""

import re
from functools import lru_cache

from warehouse.inputs.dates import DateStyle, readings
from warehouse.units import words_of


@lru_cache(maxsize=50_000)
def simplified(label: str) -> str:
    """Return a label without case, spaces or punctuation."""
    return "".join(words_of(label))


def header_words(label: str) -> list[str]:
    """Return the words of a header, splitting camel case too."""
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]+$)", " ", label))


def is_date(text: str) -> bool:
    """Return whether a text can be read as a date or a month."""
    return any(readings(text, DateStyle(months=True)))
