"""The unit of the financial statements, and the conversion of its amounts to US dollars.

The conversion is needed only for an issuer's size. The rating model uses the logarithm of the size,
so an exchange rate that is off by a third moves a rating by about a third of a notch.
"""

import re
from typing import NamedTuple

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Floats, Ints

UNITS_PER_DOLLAR = {
    **{"USD": 1.0, "EUR": 0.9, "GBP": 0.78, "CHF": 0.9, "JPY": 140.0, "CAD": 1.35, "AUD": 1.5},
    **{"NZD": 1.65, "SEK": 10.0, "NOK": 10.0, "DKK": 6.8, "PLN": 4.0, "CZK": 23.0, "HUF": 350.0},
    **{"RON": 4.6, "CNY": 7.1, "HKD": 7.8, "TWD": 31.0, "KRW": 1300.0, "SGD": 1.35, "INR": 83.0},
    **{"IDR": 15500.0, "MYR": 4.5, "THB": 35.0, "PHP": 56.0, "VND": 24000.0, "ILS": 3.7},
    **{"SAR": 3.75, "AED": 3.67, "QAR": 3.64, "KWD": 0.31, "ZAR": 18.0, "BRL": 5.2, "MXN": 18.0},
    **{"CLP": 900.0, "COP": 4100.0, "PEN": 3.75},
}
"""Rounded exchange rates of 2023 and 2024, for days on which the input has no rate. Currencies with
high inflation are left out, because no single rate would stay close enough.
"""

_SCALES = {
    **dict.fromkeys(("thousand", "k", "000", "1000"), 1e3),
    **dict.fromkeys(("million", "m", "mn", "mm", "mio"), 1e6),
    **dict.fromkeys(("billion", "bn"), 1e9),
    "lakh": 1e5,
    "crore": 1e7,
}
_YEARLY_GROWTH = 1.04
"""The approximate annual growth factor of the US economy, in nominal dollars."""
_START_OF_2014 = int(np.datetime64("2014-01-01").astype(np.int64))


class MoneyUnit(NamedTuple):
    """The unit of the financial statements. For "EUR thousands", the `scale` is 1,000."""

    currency: str
    scale: float

    @staticmethod
    def parse(text: str) -> "MoneyUnit":
        """Read a unit such as "USD", "EUR thousands" or "millions of JPY"."""
        words = [
            word for word in re.split(r"[\s_',]+", text.lower()) if word not in ("", "of", "in")
        ]
        scales = [_SCALES[stem] for word in words if (stem := word.removesuffix("s")) in _SCALES]
        codes = [word.upper() for word in words if word.removesuffix("s") not in _SCALES]
        if len(scales) > 1 or len(codes) != 1 or not re.fullmatch("[A-Z]{3}", codes[0]):
            raise ArgumentError(
                f"{text!r} is not a unit of money. Give a three-letter currency code and, "
                'optionally, a scale, as in "USD", "EUR thousands" or "JPY millions"'
            )
        return MoneyUnit(codes[0], scales[0] if scales else 1.0)


def in_dollars_of_2014(dollars: Floats, epoch_day: Ints) -> Floats:
    """Deflate a size to 2014 by economic growth, so that ratings do not drift up over the years."""
    return np.asarray(dollars / _YEARLY_GROWTH ** ((epoch_day - _START_OF_2014) / 365.25))
