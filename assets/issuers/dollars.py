"""Converts the unit of the statements to US dollars, if `inputs.money_unit` is set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.issuers.currencies import by_pair
from compute.arrays import Columns, Floats
from compute.money import UNITS_PER_DOLLAR, MoneyUnit
from compute.quality.currencies import ExchangeRates
from compute.windows import Points
from warehouse.errors import UserError
from warehouse.units import MINOR_UNITS, codes_of

_MAX_RATE_AGE_DAYS = 400


@dataclass(frozen=True)
class DollarRates:
    """The setting `inputs.money_unit`, with the input's exchange rates."""

    unit: MoneyUnit
    rates: ExchangeRates

    @staticmethod
    def of(setting: str, rates: pd.DataFrame) -> "DollarRates":
        """Build the rates from the setting and the input's exchange rates.

        Raise `UserError` if the currency has neither a built-in rate nor one in the input.
        """
        unit, pairs = MoneyUnit.parse(setting), by_pair(rates)
        if unit.currency not in {*UNITS_PER_DOLLAR, *(code for pair in pairs for code in pair)}:
            raise UserError(
                f"inputs.money_unit is in {unit.currency}, which has no built-in exchange rate. "
                f"Check the code, or add the pair USD{unit.currency} to the table exchange_rates."
            )
        return DollarRates(unit, ExchangeRates(pairs, _MAX_RATE_AGE_DAYS))

    def currencies(self, filings: Columns, dated: Points) -> np.ndarray:
        """Return the currency last stated in a filing at each of `dated`, or else the setting's."""
        stated = np.flatnonzero(filings["currency"] != "")
        stated = stated[np.lexsort((filings["known_on"][stated], filings["series"][stated]))]
        latest = Points(filings["series"][stated], filings["known_on"][stated]).latest(dated)
        return np.array([*filings["currency"][stated], self.unit.currency], object)[latest]

    def per_unit(self, filings: Columns, dated: Points) -> Floats:
        """Return the dollar value of one unit at each of `dated`, or NaN if there is no rate."""
        found = np.empty(dated.day.size)
        which, names = pd.factorize(self.currencies(filings, dated))
        for number, name in enumerate(names):
            major, worth = MINOR_UNITS.get(name, (name, 1.0))
            codes = codes_of(major)
            # An ambiguous symbol such as $ means the setting's currency, if that is a match.
            code = self.unit.currency if self.unit.currency in codes else " ".join(codes)
            days = dated.day[which == number]
            given = np.ones(days.size) if code == "USD" else self.rates.between(code, "USD", days)
            rate = np.where(np.isnan(given), 1.0 / UNITS_PER_DOLLAR.get(code, np.nan), given)
            found[which == number] = self.unit.scale * worth * rate
        return found
