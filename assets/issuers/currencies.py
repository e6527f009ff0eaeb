"""Determines the currency of each price and filing from the files, settings and exchange."""

import numpy as np
import pandas as pd

from assets.issuers.settings import Quality
from compute.arrays import Floats, Ints
from compute.quality.currencies import Currencies, Currency, ExchangeRates
from warehouse.exchanges import EXCHANGES, QUOTED_IN_MINOR_UNITS, calendar_named
from warehouse.units import MINOR_UNITS, codes_of, is_code

_OFTEN_MINOR = {EXCHANGES[name].currency for name in QUOTED_IN_MINOR_UNITS}


class CurrencyNumbers:
    """Assigns currency numbers for the screen. `stated` lists the currencies in the input."""

    def __init__(
        self, stated: list[str], rates: pd.DataFrame, home: str, settings: Quality
    ) -> None:
        self.stated, self._home, self._setting = (
            stated,
            calendar_named(home),
            settings.price_currency,
        )
        self._numbers = {Currency(): 0}
        self._rates = ExchangeRates(by_pair(rates), settings.max_rate_age_days)

    @property
    def currencies(self) -> Currencies:
        """The currencies for the numbers assigned so far, with the exchange rates."""
        return Currencies(tuple(self._numbers), self._rates)

    def of_filings(self, names: np.ndarray) -> Ints:
        """Return each filing's currency number. Its name is '' if the filing states no currency."""
        numbers = {name: self._number(_named(name)) for name in ("", *self.stated)}
        return np.array([numbers[name] for name in names], np.int64)

    def of_prices(self, series: Ints, places: Ints, issuers: pd.DataFrame) -> Ints:
        """Return each price's currency number.

        `places` are 1-based indices into `stated`, with 0 for a price that states no currency. Such
        a price takes the last currency that its issuer stated.
        """
        if places.any():
            starts_run = (places > 0) | (np.diff(series, prepend=-1) != 0)
            places = places[np.maximum.accumulate(np.where(starts_run, np.arange(places.size), 0))]
        kind, terms = pd.MultiIndex.from_frame(issuers[["exchange", "price_currency"]]).factorize()
        table = [
            [self._number(self._of_price(name, exchange, own)) for name in ("", *self.stated)]
            for exchange, own in terms
        ]
        return np.asarray(np.array(table, np.int64)[kind[series], places])

    def _number(self, currency: Currency) -> int:
        return self._numbers.setdefault(currency, len(self._numbers))

    def _of_price(self, name: str, exchange: str, issuer_currency: str) -> Currency:
        if name and is_code(name):
            return _named(name)
        listed = EXCHANGES.get(exchange or self._home or "")
        usual = listed.currency if listed else ""
        # The setting applies to the home's exchange, and to others with the same currency.
        applies = not exchange or usual in _named(self._setting).codes
        for declared in (issuer_currency, self._setting if applies else ""):
            if declared and (not name or _named(declared).codes <= set(codes_of(name))):
                return _named(declared)
        if usual and (not name or usual in codes_of(name)):
            return Currency(usual, frozenset([usual]), 1.0, False, not name, usual in _OFTEN_MINOR)
        return _named(name)


def by_pair(rates: pd.DataFrame) -> dict[tuple[str, str], tuple[Ints, Floats]]:
    """Group the rows of `Reader.exchange_rates` by currency pair, for `ExchangeRates`."""
    return {
        (str(pair)[:3], str(pair)[3:]): (rows["date"].to_numpy(), rows["rate"].to_numpy())
        for pair, rows in rates.groupby("pair")
    }


def _named(name: str) -> Currency:
    if not name:
        return Currency()
    major, worth = MINOR_UNITS.get(name, (name, 1.0))
    codes = frozenset(codes_of(major))
    return Currency(name, codes, worth, is_code(name), False, codes <= _OFTEN_MINOR)
