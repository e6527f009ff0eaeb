"""Parses the currencies, scales and percent signs that appear beside a number or in a header."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_CODES = (
    "AED ARS AUD BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP GBX HKD HUF IDR ILS INR JPY KRW MXN "
    "MYR NOK NZD PEN PHP PLN RON RUB SAR SEK SGD THB TRY TWD USD VND ZAR ILA ZAC USX "
    "BGN ISK KWD QAR NGN KES PKR UAH KZT RSD MAD LKR BDT CNH"
)
_SIGNS = {
    "$": "USD AUD CAD HKD NZD SGD TWD MXN ARS CLP COP",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "kr": "SEK NOK DKK",
}
_MINOR_WORDS = {"p": "GBX", "pence": "GBX", "agorot": "ILA"}
_CURRENCIES = (
    {code.lower(): code for code in _CODES.split()}
    | {sign: sign for sign in _SIGNS}
    | {"us$": "USD", "c$": "CAD", "a$": "AUD", "hk$": "HKD", "r$": "BRL", "zł": "PLN"}
    | _MINOR_WORDS
)
MINOR_UNITS = {
    "GBX": ("GBP", 0.01),
    "ILA": ("ILS", 0.01),
    "ZAC": ("ZAR", 0.01),
    "USX": ("USD", 0.01),
    "KWF": ("KWD", 0.001),
}
"""For each minor unit's code, its major currency and its value in that currency."""
MINOR_SPELLINGS = {
    "GBp": "GBX",
    "ILs": "ILA",
    "ZAr": "ZAC",
    "ZAX": "ZAC",
    "USd": "USX",
    "KWd": "KWF",
}
"""Vendors' spellings of minor units. Most differ from the currency's code only in case."""
_MINOR_SPELLING = re.compile(rf"\b({'|'.join(MINOR_SPELLINGS)})\b")
_SCALES = {
    3: "k 000 000s thousand thousands tsd tausend milliers",
    5: "lakh lakhs lacs",
    6: "m mm mn mio mil mln million millions millionen millones",
    7: "crore crores",
    9: "b bn billion billions mrd",
    12: "t tn trillion trillions",
}
_POWERS = {word: power for power, words in _SCALES.items() for word in words.split()}
_SCALE_PREFIXES = {"t": 3, "k": 3, "m": 6}
"""The powers of ten of prefixes to a currency code, as in TEUR, kCHF and MSEK."""
_CODE_SET = frozenset(_CODES.split())
CODE_PATTERN = f"(?:{'|'.join(_CODES.split())})"
"""A regular expression for the code of a known currency."""
_NAMES_AND_NUMBERS = {
    "USD": "840 usdollar unitedstatesdollar",
    "EUR": "978 euro",
    "JPY": "392 yen japaneseyen",
    "GBP": "826 sterling poundsterling poundssterling britishpound",
    "CHF": "756 swissfranc",
    "CAD": "124 canadiandollar",
    "AUD": "036 australiandollar",
    "CNY": "156 renminbi chineseyuan",
    "INR": "356 indianrupee",
    "SEK": "752 swedishkrona",
    "NOK": "578 norwegiankrone",
    "DKK": "208 danishkrone",
}
"""The ISO 4217 number and the English names of the most common currencies."""
_BY_NAME = {name: code for code, names in _NAMES_AND_NUMBERS.items() for name in names.split()}
_FRED_CURRENCIES = (
    "US:USD EU:EUR JP:JPY UK:GBP CA:CAD SZ:CHF AL:AUD NZ:NZD CH:CNY HK:HKD IN:INR KO:KRW MA:MYR "
    "MX:MXN BZ:BRL DN:DKK NO:NOK SD:SEK SF:ZAR SI:SGD SL:LKR TA:TWD TH:THB"
)
_FRED_CODES = dict(pair.split(":") for pair in _FRED_CURRENCIES.split())
_PERCENT = ("%", "pct", "percent")


@dataclass(frozen=True)
class Unit:
    """The unit of a number: its currency, its scale and whether it is a percentage."""

    currency: str | None = None
    power: int = 0
    """The scale as a power of ten, such as 3 for thousands."""
    percent: bool = False


def with_minor_codes(text: str) -> str:
    """Replace case-sensitive spellings of minor units, such as GBp, with codes such as GBX."""
    return _MINOR_SPELLING.sub(lambda found: MINOR_SPELLINGS[found[1]], text)


def currency_code(text: str) -> str:
    """Return a currency in its stored form: a code in capitals, or a symbol such as $."""
    plain = with_minor_codes(unicodedata.normalize("NFKC", text).rstrip("."))
    named = _BY_NAME.get(re.sub(r"[ .]|s$", "", plain.lower()))
    return named or _MINOR_WORDS.get(plain.lower(), plain.upper())


def words_of(text: str) -> list[str]:
    """Return the words and symbols of a label in lower case. GBp, for pence, becomes gbx."""
    plain = with_minor_codes(unicodedata.normalize("NFKC", text)).casefold()
    return re.findall(r"(?<![^\W_])(?:us|hk|[car])\$|[^\W_]+|[$€£¥₹₩%]", plain)


def read_unit(words: Iterable[str]) -> Unit | None:
    """Return the unit that the words describe, or None if any word is not part of a unit."""
    currency, power, percent = None, 0, False
    for word in words:
        if word in _CURRENCIES:
            currency = _CURRENCIES[word]
        elif word in _POWERS and not power:
            power = _POWERS[word]
        elif word[:3] in _CURRENCIES and word[3:] in _POWERS:
            currency, power = _CURRENCIES[word[:3]], _POWERS[word[3:]]
        elif word[1:].upper() in _CODE_SET and word[0] in _SCALE_PREFIXES:
            currency, power = word[1:].upper(), _SCALE_PREFIXES[word[0]]
        elif word in _PERCENT:
            percent = True
        elif word not in ("in", "of"):
            return None
    return Unit(currency, power, percent)


def unit_at_end(words: Sequence[str]) -> Unit:
    """Return the unit that the last words of a label state, as in Outstanding (USD m)."""
    endings = (read_unit(words[cut:]) for cut in range(1, len(words)))
    return next(filter(None, endings), Unit())


def is_code(currency: str) -> bool:
    """Return whether a currency is given by its code rather than by a symbol."""
    return currency.lower() not in _SIGNS


def names_currency(text: str) -> bool:
    """Return whether a cell is the code, name or symbol of a known currency."""
    code = currency_code(text.strip())
    return (code in _CODE_SET or code.lower() in _SIGNS) and not text.strip().isdecimal()


def fred_pair(series: str) -> str | None:
    """Return the currency pair of a FRED series, or None if it is not an exchange rate.

    For example, DEXUSEU is dollars per euro, which is EURUSD.
    """
    quote, base = (_FRED_CODES.get(code) for code in (series[3:5], series[5:]))
    return base + quote if series.startswith("DEX") and quote and base else None


def codes_of(currency: str) -> list[str]:
    """Return the currency codes that a code or symbol may mean."""
    return _SIGNS.get(currency.lower(), currency).split()


def currency_pair(text: str) -> str:
    """Normalize a pair such as EUR/USD, Yahoo's EURUSD=X or Bloomberg's EURUSD Curncy to EURUSD."""
    if fred := fred_pair(text.upper()):
        return fred
    pair = re.sub(r"=[XR]?$| (BGN )?CURNCY$|[-/_. ]", "", text.upper())
    # Yahoo omits USD when it is the base currency.
    return f"USD{pair}" if len(pair) == 3 and text.upper().endswith("=X") else pair
