"""Each position's exposure at default, in the reporting currency."""

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.issuers.currencies import by_pair
from compute.arrays import Columns, Floats, Ints, Mask
from compute.quality.currencies import ExchangeRates
from compute.windows import NEVER
from warehouse.exchanges import EXCHANGES, calendar_named
from warehouse.units import MINOR_UNITS, codes_of


class Exposures:
    """Converts the amounts of a run's positions to the reporting currency."""

    def __init__(self, context: AssetContext) -> None:
        self._context, self._settings = context, context.parameters.portfolio
        self._stated = context.read.holdings.currencies()
        self._pairs = by_pair(context.read.exchange_rates()) if self._stated["since"].size else {}
        home = EXCHANGES.get(calendar_named(context.calendar.name) or "")
        self._usual = self._settings.currency or (home.currency if home else "USD")

    def of(self, held: Columns) -> Columns:
        """Return each position's exposure, its LGD and the details of the currency conversion.

        The columns are reporting_currency, exchange_rate, has_recent_rate, exposure and
        loss_given_default. If there is no recent exchange rate, the latest one of any age is used.
        """
        on = held["epoch_day"] if "epoch_day" in held else self._context.calendar_days(held["day"])
        days, place = np.unique(on, return_inverse=True)
        reporting = np.array([self._reporting_currency(day) for day in days], object)
        rate, is_recent = np.ones(place.size), np.ones(place.size, bool)
        numbers, names = pd.factorize(held["currency"])
        for number, name in enumerate(names):
            if name:
                rows = numbers == number
                rates, recent = self._rates(name, reporting, days)
                rate[rows], is_recent[rows] = rates[place[rows]], recent[place[rows]]
        undrawn = self._settings.conversion_factor * np.fmax(held["undrawn_amount"], 0.0)
        given = held["loss_given_default"]
        with np.errstate(over="ignore"):
            exposure = (held["face_value"] + undrawn) * rate
        return {
            "reporting_currency": reporting[place],
            "exchange_rate": rate,
            "has_recent_rate": is_recent,
            "exposure": exposure,
            "loss_given_default": np.where(
                np.isnan(given), self._settings.loss_given_default, given
            ),
        }

    def _code(self, name: str) -> tuple[str, float]:
        """Return the code of a currency's major unit, and the currency's value in that unit.

        An ambiguous symbol such as $ means the configured or home currency, if that is a match.
        """
        major, worth = MINOR_UNITS.get(name, (name, 1.0))
        codes = codes_of(major) or [major]
        return self._usual if self._usual in codes else codes[0], worth

    def _reporting_currency(self, day: int) -> str | None:
        stated = self._stated["currency"][self._stated["since"] <= day]
        codes = {self._code(name)[0] for name in stated}
        if self._settings.currency or len(codes) > 1:
            return self._usual
        return codes.pop() if codes else None

    def _rates(self, name: str, reporting: np.ndarray, days: Ints) -> tuple[Floats, Mask]:
        (code, worth), rate, is_recent = (
            self._code(name),
            np.ones(days.size),
            np.ones(days.size, bool),
        )
        for target in set(reporting) - {code, None}:
            is_target = reporting == target
            recent, last = (
                ExchangeRates(self._pairs, age).between(code, target, days[is_target])
                for age in (self._context.parameters.quality.max_rate_age_days, NEVER)
            )
            rate[is_target], is_recent[is_target] = (
                np.where(np.isnan(recent), last, recent),
                ~np.isnan(recent),
            )
        return rate * worth, is_recent
