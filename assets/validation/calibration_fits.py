"""Fits one calibration, covering the headline PD and the accounts PD, to a home's month ends."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from assets.validation.backtest import describe_calibration, describe_fit
from compute.accounts.fit import accounts_at_default_rate, fit_accounts
from compute.arguments import ArgumentError
from compute.headline import Calibration, Sample, at_default_rate, fit_calibration
from warehouse.write.calibrations import FittedCalibration

HEADLINE, ACCOUNTS = "headline", "accounts"


@dataclass(frozen=True)
class Fit:
    """A calibration, with the reason for each model that it leaves unchanged."""

    calibration: FittedCalibration
    unchanged: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Samples:
    """The stored month ends of each model that has any, with the headline's first."""

    by_model: dict[str, Sample]
    in_force: Callable[[dt.date], FittedCalibration]
    """Returns the calibration in force on a day. A model that cannot be fitted keeps its part."""

    def fit(self, fitted_on: str) -> Fit:
        """Fit both models to the observed defaults.

        Raise the first model's `ArgumentError` if neither can be fitted.
        """
        headline, accounts, unchanged = None, None, dict[str, str]()
        for model, sample in self.by_model.items():
            try:
                if model == HEADLINE:
                    headline = fit_calibration(sample)
                else:
                    accounts = dict(fit_accounts(sample).terms)
            except ArgumentError as error:
                unchanged[model] = str(error)
        if not (fitted := [name for name in self.by_model if name not in unchanged]):
            raise ArgumentError(next(iter(unchanged.values())))
        sample = self.by_model[fitted[0]]
        before = self.in_force(sample.outcomes.until.max().item())
        fitted_on += "" if headline else " (the accounts PD only)"
        described = describe_fit(headline or _headline_of(before), sample, fitted_on)
        return self._completed(described, accounts or before.accounts, unchanged)

    def yearly_fits(self, fitted_on: str) -> Iterator[FittedCalibration]:
        """Yield a fit as of each earlier year end by which enough defaults were known."""
        dates = np.concatenate([sample.outcomes.date for sample in self.by_model.values()])
        until = max(sample.outcomes.until.max() for sample in self.by_model.values())
        for year in np.unique(dates.astype("datetime64[Y]")):
            if (eve := year.astype("datetime64[D]") - 1) < until:
                then = {model: sample.known_by(eve) for model, sample in self.by_model.items()}
                try:
                    yield replace(self, by_model=then).fit(fitted_on).calibration
                except ArgumentError:
                    continue

    def at_rate(self, rate: float) -> Fit:
        """Shift the built-in models so that each one's mean PD over its month ends is `rate`."""
        sample = next(iter(self.by_model.values()))
        days, listed = np.unique(sample.outcomes.date).tolist(), self.by_model.get(HEADLINE)
        before, filers = self.in_force(days[0]), self.by_model.get(ACCOUNTS)
        described = describe_calibration(
            at_default_rate(rate, listed.inputs) if listed else _headline_of(before),
            known_on=days[0],
            fitted_on=f"a stated default rate of {100 * rate:g}% a year",
            first_day=days[0],
            last_day=days[-1],
            issuer_days=sample.weight.size,
            issuers=np.unique(sample.outcomes.issuer).size,
            defaults=0,
        )
        terms = accounts_at_default_rate(rate, filers.inputs).terms if filers else before.accounts
        return self._completed(described, dict(terms), {})

    def _completed(
        self, described: FittedCalibration, accounts: dict[str, float], unchanged: dict[str, str]
    ) -> Fit:
        absent = (model for model in (HEADLINE, ACCOUNTS) if model not in self.by_model)
        unchanged = unchanged | dict.fromkeys(absent, "no stored day has one")
        return Fit(described.model_copy(update={"accounts": accounts}), unchanged)


def _headline_of(stored: FittedCalibration) -> Calibration:
    return Calibration(stored.coefficients, stored.curves)
