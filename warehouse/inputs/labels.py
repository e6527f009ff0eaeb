"""What a header or a cell says, whatever its case and spelling."""

import re
from functools import lru_cache

from warehouse.inputs.dates import DateStyle, readings
from warehouse.inputs.units import words_of


@lru_cache(maxsize=50_000)
def simplified(label: str) -> str:
    """A label without case, spaces or punctuation."""
    return "".join(words_of(label))


def header_words(label: str) -> list[str]:
    """The words of a header, also where only their capitals separate them."""
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]+$)", " ", label))


def is_date(text: str) -> bool:
    """Whether a text can be read as a day or a month."""
    return any(readings(text, DateStyle(months=True)))
