"""The exchanges that Tailwatch recognizes by name, by ticker suffix or by index symbol."""

import re
from functools import cache
from typing import NamedTuple

import exchange_calendars

from warehouse.calendar import WEEKDAYS


class Exchange(NamedTuple):
    """The identifiers of one exchange. Each list is a string separated by spaces."""

    currency: str
    """The currency in which its shares are usually quoted."""
    endings: str = ""
    """The ticker suffixes that Yahoo and Refinitiv put after a dot."""
    bloomberg: str = ""
    names: str = ""
    """Other names for the exchange and for those with the same trading days, without spaces."""
    indices: str = ""


EXCHANGES = {
    "XNYS": Exchange(
        "USD",
        "N OQ",
        "US UN UQ UW UA",
        "AMEX NYSEAMERICAN NYSEMKT NYSEARCA NEWYORKSTOCKEXCHANGE NMS NYQ NGM NCM NASDAQGS NASDAQGM "
        "NASDAQCM XNGS OTC",
        "^GSPC ^SPX ^DJI ^IXIC ^NDX ^RUT .SPX SPX",
    ),
    "XTSE": Exchange("CAD", "TO", "CN CT", "TORONTO TSXV", "^GSPTSE SPTSX"),
    "XMEX": Exchange("MXN", "MX", "MM", "BMV", "^MXX"),
    "BVMF": Exchange("BRL", "SA", "BZ", "B3 BOVESPA", "^BVSP IBOV"),
    "XBUE": Exchange("ARS", "BA", "AR", "BUENOSAIRES BYMA", "^MERV"),
    "XSGO": Exchange("CLP", "SN", "CI", "SANTIAGO", "^IPSA"),
    "XBOG": Exchange("COP", "CL", "CB", "BOGOTA COLOMBIA"),
    "XLON": Exchange("GBP", "L", "LN", "LONDON LONDONSTOCKEXCHANGE AIM", "^FTSE ^FTAS .FTSE UKX"),
    "XDUB": Exchange("EUR", "IR", "ID", "DUBLIN", "^ISEQ"),
    "XPAR": Exchange("EUR", "PA", "FP", "PARIS EURONEXTPARIS EPA", "^FCHI .FCHI CAC"),
    "XAMS": Exchange("EUR", "AS", "NA", "AMSTERDAM EURONEXTAMSTERDAM", "^AEX AEX"),
    "XBRU": Exchange("EUR", "BR", "BB", "BRUSSELS", "^BFX"),
    "XLIS": Exchange("EUR", "LS", "PL", "LISBON"),
    "XETR": Exchange("EUR", "DE", "GY GR", "XETRA GER", "^GDAXI .GDAXI DAX"),
    "XFRA": Exchange("EUR", "", "GF", "FRANKFURT"),
    "XDUS": Exchange("EUR", "DU", "GD", "DUSSELDORF"),
    "XHAM": Exchange("EUR", "HM", "GH", "HAMBURG"),
    "XSTU": Exchange("EUR", "SG", "GS", "STUTTGART"),
    "XSWX": Exchange("CHF", "SW S VX", "SW SE", "ZURICH", "^SSMI SMI"),
    "XWBO": Exchange("EUR", "VI", "AV", "VIENNA", "^ATX"),
    "XMIL": Exchange("EUR", "MI", "IM", "MILAN BORSAITALIANA MTAA", "FTSEMIB"),
    "XMAD": Exchange("EUR", "MC", "SM", "MADRID BME", "^IBEX IBEX"),
    "XSTO": Exchange("SEK", "ST", "SS", "STOCKHOLM", "^OMX"),
    "XOSL": Exchange("NOK", "OL", "NO", "OSLO"),
    "XCSE": Exchange("DKK", "CO", "DC", "COPENHAGEN"),
    "XHEL": Exchange("EUR", "HE", "FH", "HELSINKI"),
    "XICE": Exchange("ISK", "IC", "IR", "ICELAND REYKJAVIK"),
    "XTAL": Exchange("EUR", "TL", "ET", "TALLINN"),
    "XRIS": Exchange("EUR", "RG", "LR", "RIGA"),
    "XLIT": Exchange("EUR", "VS", "LH", "VILNIUS"),
    "XPRA": Exchange("CZK", "PR", "CP", "PRAGUE"),
    "XBSE": Exchange("RON", "RO", "RO", "BUCHAREST"),
    "XWAR": Exchange("PLN", "WA", "PW", "WARSAW GPW"),
    "XBUD": Exchange("HUF", "BD", "HB", "BUDAPEST"),
    "ASEX": Exchange("EUR", "AT", "GA", "ATHENS XATH"),
    "XIST": Exchange("TRY", "IS", "TI", "ISTANBUL BIST"),
    "XMOS": Exchange("RUB", "ME MM", "RM RX", "MOSCOW MOEX MISX"),
    "XTAE": Exchange("ILS", "TA", "IT", "TELAVIV"),
    "XSAU": Exchange("SAR", "SR", "AB", "TADAWUL SAUDI"),
    "XDFM": Exchange("AED", "AE", "UH DB", "DUBAI DFM"),
    "XJSE": Exchange("ZAR", "JO J", "SJ", "JSE JOHANNESBURG"),
    "XBOM": Exchange("INR", "NS BO", "IN IS IB", "NSE XNSE BOMBAY", "^NSEI ^BSESN NIFTY SENSEX"),
    "XBKK": Exchange("THB", "BK", "TB", "SET BANGKOK"),
    "XKLS": Exchange("MYR", "KL", "MK", "BURSAMALAYSIA", "^KLSE"),
    "XSES": Exchange("SGD", "SI", "SP", "SGX SINGAPORE", "^STI"),
    "XIDX": Exchange("IDR", "JK", "IJ", "IDX JAKARTA", "^JKSE JCI"),
    "XPHS": Exchange("PHP", "PS", "PM", "MANILA PHILIPPINES"),
    "XHKG": Exchange("HKD", "HK", "HK", "HONGKONG HKG HKSE SEHK", "^HSI .HSI HSI"),
    "XSHG": Exchange("CNY", "SS SH SZ", "CH CG CS", "SHANGHAI SHENZHEN SZSE XSHE", "SHCOMP"),
    "XTAI": Exchange("TWD", "TW TWO", "TT", "TWSE TAIWAN", "^TWII"),
    "XKRX": Exchange("KRW", "KS KQ", "KS", "KRX KOSPI KOSDAQ XKOS", "^KS11"),
    "XTKS": Exchange("JPY", "T", "JP JT", "TOKYO TYO XJPX", "^N225 .N225 NKY TPX"),
    "XASX": Exchange("AUD", "AX", "AU AT", "SYDNEY", "^AXJO"),
    "XNZE": Exchange("NZD", "NZ", "NZ", "NZX", "^NZ50"),
}
"""The exchanges by calendar name.

The suffixes V and F are omitted, because they also mark US share classes.
"""

QUOTED_IN_MINOR_UNITS = ("XLON", "XTAE", "XJSE")
SPECIAL_SESSIONS = {"XBOM": "any day"} | dict.fromkeys(
    ("XMOS", "XTAI", "XBUD", "XSAU", WEEKDAYS), "weekends"
)
"""The calendars that omit some real sessions, and the days on which those sessions are held."""

_ENDING = re.compile(r".+\.([A-Z]{1,3})")
_NON_EXCHANGE_SUFFIXES = {*"ABCDEGHIKMOPQRUWXYZ", "UN", "WS", "WT", "RT", "WI", "US"}
"""Suffixes that mark a share class, a unit, a warrant or a US listing, and not an exchange."""
_BLOOMBERG = re.compile(r".+ ([A-Z]{2}) EQUITY")


@cache
def _calendars_by(field: str) -> dict[str, str]:
    return {key: name for name, one in EXCHANGES.items() for key in getattr(one, field).split()}


@cache
def calendar_named(text: str) -> str | None:
    """Return the calendar name for an exchange's code or common name, or None if it is unknown."""
    if text == WEEKDAYS:
        return text
    key = re.sub(r"\W", "", text).upper()
    if key in exchange_calendars.get_calendar_names():
        return str(exchange_calendars.resolve_alias(key))
    return _calendars_by("names").get(key)


def exchange_of(identifier: str, stated: str | None, is_index: bool = False) -> str | None:
    """Return the calendar of the `stated` exchange, else the one that the id implies, else None."""
    if stated and (found := calendar_named(stated)):
        return found
    name = identifier.upper()
    # A bare SPX or DAX may be a user's own name for the home's index.
    if is_index and (name[:1] in "^." or name.endswith(" INDEX")):
        return _calendars_by("indices").get(name.removesuffix(" INDEX"))
    if ending := _ENDING.fullmatch(name):
        return _calendars_by("endings").get(ending[1])
    code = _BLOOMBERG.fullmatch(name)
    return _calendars_by("bloomberg").get(code[1]) if code else None


def unknown_ending(identifier: str) -> str | None:
    """Return an id's suffix if it seems to name an exchange that is not in `EXCHANGES`."""
    found = _ENDING.fullmatch(identifier.upper())
    is_known = (
        not found or found[1] in _calendars_by("endings") or found[1] in _NON_EXCHANGE_SUFFIXES
    )
    return found[1] if found and not is_known and not re.fullmatch("PR[A-Z]", found[1]) else None
