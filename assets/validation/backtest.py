"""The stored month ends of a home, with their outcomes: what is validated, and calibrated on."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import duckdb
import numpy as np
import pandas as pd

from assets.engine.catalog import stored_models
from compute.arrays import Columns, Floats, Mask
from compute.headline import INPUTS, Calibration, Outcomes, Sample
from compute.horizons import Horizon
from compute.validation.comparison import BASELINES, HEADLINE, OUT_OF_TIME, Comparison
from compute.validation.out_of_time import Vintage, score_out_of_time, vintages
from warehouse.errors import UserError
from warehouse.read.backtests import BacktestReader, outcomes_until
from warehouse.registry.results import HEADLINE_PDS
from warehouse.write.calibrations import FittedCalibration

BACKFILL = "tailwatch run --from DAY --every month"


class NothingToValidateError(UserError):
    """The home lacks the defaults or the stored days that a backtest needs."""


@dataclass(frozen=True)
class Scope:
    """The days to sample, and the day up to which defaults are known. None: by the data."""

    first: dt.date | None = None
    last: dt.date | None = None
    outcomes_until: dt.date | None = None


class Backtest:
    """Every listed issuer on the last stored day of each month.

    In a fit, each issuer without a default stands for `survivor_weight` of them.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        today: dt.date,
        scope: Scope,
        survivor_weight: float = 1.0,
    ) -> None:
        if scope.outcomes_until and scope.outcomes_until > today:
            raise UserError(f"The outcomes up to {scope.outcomes_until} cannot be known yet.")
        if (implied := outcomes_until(connection, today)) is None:
            raise NothingToValidateError(
                "This home has no defaults. Add defaults.csv to the input folder, with the "
                "columns issuer_id and default_date, and read it with `tailwatch run`."
            )
        self.until = scope.outcomes_until or implied
        self.read = BacktestReader(connection, scope.first or dt.date.min, scope.last or today)
        if not self.read.days:
            raise NothingToValidateError(
                f"No day in that range has a headline PD. Run some: {BACKFILL}"
            )
        self.models = stored_models(connection)
        rows = self.read.rows()
        issuer, self.ids = pd.factorize(rows["issuer_id"])
        until = np.full(issuer.size, np.datetime64(self.until))
        self.outcomes = Outcomes(issuer, rows["date"], rows["default_date"], until)
        self.headline = self.read.columns(
            HEADLINE_PDS, ["pd", "volatility", "calibration", *INPUTS]
        )
        self._scored = ~np.isnan(self.headline["pd"])
        self._survivor_weight = survivor_weight

    @cached_property
    def sample(self) -> Sample:
        """The rows that have a headline PD."""
        whole, rows = self.outcomes, self._scored
        outcomes = Outcomes(*(values[rows] for values in vars(whole).values()))
        sampled = np.bincount([day.year for day in self.read.days])
        days_a_year = sampled[pd.DatetimeIndex(outcomes.date).year]
        weight = np.where(np.isnat(outcomes.default_date), self._survivor_weight, 1.0) / days_a_year
        return Sample(outcomes, {name: self.headline[name][rows] for name in INPUTS}, weight)

    @cached_property
    def vintages(self) -> list[Vintage]:
        """The calibration that each year would have had."""
        return list(vintages(self.sample))

    @cached_property
    def _out_of_time(self) -> Columns:
        pds = score_out_of_time(self.sample, self.vintages)
        return {name: _spread(values, self._scored) for name, values in pds.items()}

    def comparison(self, horizon: Horizon, out_of_time: bool = True) -> Comparison:
        """The models that reach a horizon, and the baselines."""
        scores = {}
        for name, each in self.models.items():
            if column := each.column(horizon):
                scores[name] = self.read.columns(each.table, [column], each.model.where)[column]
            if name == HEADLINE and out_of_time:
                scores[OUT_OF_TIME] = self._out_of_time[f"pd{horizon.suffix}"]
        scores |= {name: self.headline[name] for name in BASELINES}
        ranks_only = [name for name, each in self.models.items() if not each.model.is_pd]
        return Comparison(self.outcomes, scores, horizon.months, ranks_only)


def _spread(values: Floats, rows: Mask) -> Floats:
    whole = np.full(rows.size, np.nan)
    whole[rows] = values
    return whole


def describe_fit(calibration: Calibration, sample: Sample, fitted_on: str) -> FittedCalibration:
    """A calibration with the facts of its sample."""
    outcomes = sample.outcomes
    known, defaulted = outcomes.within(12)
    return FittedCalibration(
        known_on=outcomes.until.max().item(),
        fitted_on=fitted_on,
        first_day=outcomes.date[known].min().item(),
        last_day=outcomes.date[known].max().item(),
        issuer_days=int(known.sum()),
        issuers=outcomes.count(known),
        defaults=outcomes.count(defaulted),
        coefficients={form: dict(terms) for form, terms in calibration.coefficients.items()},
    )
