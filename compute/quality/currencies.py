"""The currencies of prices and statements, and the exchange rates between them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from compute.arrays import Floats, Ints, Mask
from compute.quality.findings import Action, Fault, Finding
from compute.quality.market_caps import stretches
from compute.quality.quotes import Quotes
from compute.windows import take


@dataclass(frozen=True)
class Currency:
    """A currency, either as given in a file or as assumed."""

    name: str = ""
    codes: frozenset[str] = frozenset()
    """The codes that it could mean: several for a symbol such as $, and none if it is unknown."""
    worth: float = 1.0
    """The value of one unit in the major currency, such as 0.01 for pence."""
    is_stated: bool = False
    """Whether a file names it by its code."""
    is_assumed: bool = False
    """Whether it is only inferred, from the exchange or from the statements' currency."""
    has_minor_quotes: bool = False
    """Whether shares in this currency are often quoted in hundredths of it."""


@dataclass(frozen=True)
class ExchangeRates:
    """The exchange rates of each pair of currency codes.

    Each pair has its dates, as ascending days since 1970, and the price of the first currency in
    the second on those dates.
    """

    pairs: dict[tuple[str, str], tuple[Ints, Floats]] = field(default_factory=dict)
    max_age: int = 35

    def between(self, base: str, quote: str, days: Ints) -> Floats:
        """Return the latest rate as of each day, or NaN if there is no recent one.

        A direct rate is preferred. Without one, a cross rate through a third currency is used.
        """
        rate = self._direct(base, quote, days)
        others = {code for pair in self.pairs if base in pair for code in pair} - {base, quote}
        for third in sorted(others, key=lambda code: (code != "USD", code != "EUR", code)):
            if (lacking := np.isnan(rate)).any():
                some = days[lacking]
                rate[lacking] = self._direct(base, third, some) * self._direct(third, quote, some)
        return rate

    def _direct(self, base: str, quote: str, days: Ints) -> Floats:
        rate = self._latest((base, quote), days)
        return np.where(np.isnan(rate), 1.0 / self._latest((quote, base), days), rate)

    def _latest(self, pair: tuple[str, str], days: Ints) -> Floats:
        dates, rates = self.pairs.get(pair, (np.empty(0, np.int64), np.empty(0)))
        row = np.searchsorted(dates, days, side="right") - 1
        return take(rates, np.where(days - take(dates.astype(float), row) <= self.max_age, row, -1))


@dataclass(frozen=True)
class Currencies:
    """The currency that each number in a currency column denotes. Number 0 means unknown."""

    known: tuple[Currency, ...] = (Currency(),)
    rates: ExchangeRates = field(default_factory=ExchangeRates)

    def with_guesses(self, quoted: Ints, filed: Ints) -> tuple["Currencies", Ints]:
        """Assume the statements' currency for prices whose currency is unknown.

        This applies only if shares in that currency are often quoted in a minor unit. Return the
        extended table of currencies, and the new currency number of each price.
        """
        guesses = (replace(one, is_stated=False, is_assumed=True) for one in self.known)
        may_assume = (quoted == 0) & np.array(
            [one.has_minor_quotes and one.worth == 1 for one in self.known]
        )[filed]
        return replace(self, known=(*self.known, *guesses)), np.where(
            may_assume, filed + len(self.known), quoted
        )

    def worth(self, numbers: Ints) -> Floats:
        """Return the value of one unit of each currency in its major currency."""
        return np.array([currency.worth for currency in self.known])[numbers]

    def convert(self, source: Ints, target: Ints, days: Ints) -> tuple[Floats, Mask]:
        """Return the rate between two major currencies on each day, and whether they differ.

        The rate is 1 where the currencies may be the same, and NaN where they differ and no rate is
        known.
        """
        count = len(self.known)
        clashes = np.array([[_differ(one, other) for other in self.known] for one in self.known])
        rate, differs = np.ones(days.size), clashes[source, target]
        rows = np.flatnonzero(differs)
        pairs = source[rows] * count + target[rows]
        for pair in np.unique(pairs).tolist():
            pair_rows, (base, quote) = (
                rows[pairs == pair],
                (self.known[i].codes for i in divmod(pair, count)),
            )
            is_unambiguous = len(base) == len(quote) == 1
            rate[pair_rows] = (
                self.rates.between(min(base), min(quote), days[pair_rows])
                if is_unambiguous
                else np.nan
            )
        return rate, differs


def _differ(one: Currency, other: Currency) -> bool:
    """Return whether two currencies are known to differ.

    If `one` is only assumed, `other` must be stated by its code. A currency symbol is not enough.
    """
    is_weak = one.is_assumed and not other.is_stated
    return bool(one.codes and other.codes) and one.codes.isdisjoint(other.codes) and not is_weak


def foreign_statements(
    quotes: Quotes, filed: Ints, currencies: Currencies, rate: Floats, differs: Mask
) -> Iterator[Finding]:
    """Yield findings where the latest filing's currency, `filed`, differs from the close's."""

    def describe_currencies(row: int) -> str:
        prices, statements = (
            currencies.known[number] for number in (quotes.currency[row], filed[row])
        )
        if prices.is_assumed:
            return (
                f"The statements are in {statements.name}, and the prices are taken to be in "
                f"{prices.name}, unless quality.price_currency or the issuer's price_currency "
                "says otherwise."
            )
        return (
            f"The currency of the prices is {prices.name}, and that of the statements "
            f"{statements.name or 'unstated'}."
        )

    def describe_missing_rate(row: int) -> str:
        if not np.isnan(rate[row]):
            return "The market cap can be compared with the statements again."
        return (
            f"{describe_currencies(row)} The table exchange_rates has no recent rate between them."
        )

    yield from stretches(
        quotes, np.isnan(rate), ~np.isnan(rate), Fault.CURRENCY_MISMATCH, describe_missing_rate
    )
    converted = differs & ~np.isnan(rate)
    for row in np.flatnonzero(converted & ~(np.roll(converted, 1) & quotes.follows)).tolist():
        detail = (
            f"{describe_currencies(row)} The market cap is converted at each day's rate, "
            f"at first {rate[row]:.5g}."
        )
        finding = quotes.finding(
            row, row, Fault.CURRENCY_MISMATCH, Action.MARKET_CAP_CONVERTED, detail
        )
        yield finding._replace(field="market_cap")
