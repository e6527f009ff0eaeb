"""A home's stored month ends and their default outcomes, used for validation and calibration."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from assets.engine.catalog import stored_models
from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.headline.headline_pds import headline_inputs
from compute.accounts.inputs import INPUTS as ACCOUNTS_INPUTS
from compute.accounts.inputs import RIVALS
from compute.arrays import Columns, Floats, Mask
from compute.headline import INPUTS, Calibration, Outcomes, Sample, built_in
from compute.horizons import Horizon
from compute.validation.comparison import BASELINES, HEADLINE, OUT_OF_TIME, Comparison
from compute.validation.out_of_time import Vintage, score_out_of_time, vintages
from warehouse.errors import UserError
from warehouse.read.backtests import AccountsReader, BacktestReader, MonthEndReader, outcomes_until
from warehouse.registry.results import HEADLINE_PDS
from warehouse.write.calibrations import FittedCalibration

BACKFILL = "tailwatch run --from DAY --every month"
NO_DEFAULTS = (
    "This home has no defaults. Add defaults.csv to the input folder, with the columns issuer_id "
    "and default_date, and load it with `tailwatch run`. Without defaults, `tailwatch calibrate "
    "--default-rate` can still set the average level of the PDs."
)


class NothingToValidateError(UserError):
    """The home lacks the defaults or the stored days that a backtest needs."""


@dataclass(frozen=True)
class Scope:
    """The days to sample, and the day up to which defaults are known. None means: use the data."""

    first: dt.date | None = None
    last: dt.date | None = None
    outcomes_until: dt.date | None = None

    def span(self, home: OpenHome) -> tuple[dt.date, dt.date]:
        """Return the first and last day that may be sampled."""
        return self.first or dt.date.min, self.last or home.calendar.today()


class MonthEnds:
    """The rows of one model on the last stored day of each month, with their outcomes.

    In a fit, each issuer that never defaults has the weight `survivor_weight`.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        home: OpenHome,
        scope: Scope,
        read: MonthEndReader,
        survivor_weight: float,
        needs_defaults: bool,
    ) -> None:
        today = home.calendar.today()
        if scope.outcomes_until and scope.outcomes_until > today:
            raise UserError(f"The outcomes up to {scope.outcomes_until} cannot be known yet.")
        if (implied := outcomes_until(connection, today)) is None and needs_defaults:
            raise NothingToValidateError(NO_DEFAULTS)
        self.has_defaults = implied is not None
        self.until = scope.outcomes_until or implied or today
        (self.model,) = (model.name for model in read.table.models)
        if not read.days:
            raise NothingToValidateError(
                f"No day in that range has a {self.model} PD. Backfill some days with: {BACKFILL}"
            )
        self.days, rows = read.days, read.rows()
        issuer, self.ids = pd.factorize(rows["issuer_id"])
        # Without a table of defaults, no row has a known outcome.
        until = np.full(
            issuer.size, np.datetime64(self.until if self.has_defaults else dt.date.min)
        )
        self.outcomes = Outcomes(
            issuer, rows["date"], rows["default_date"], until, rows["last_seen"]
        )
        self._survivor_weight, self._reader = survivor_weight, read

    @cached_property
    def stored(self) -> Columns:
        """The model's stored `pd`, `hindsight` and `rating` for each row."""
        found = self._reader.columns(self._reader.table, ["pd", "hindsight"])
        return found | {"rating": self._reader.ratings()}

    def _weights(self, outcomes: Outcomes) -> Floats:
        """Return weights such that an issuer sampled all year counts once for that year."""
        days_a_year = np.bincount([day.year for day in self.days]).max()
        weight = np.where(np.isnat(outcomes.default_date), self._survivor_weight, 1.0)
        return np.asarray(weight / days_a_year)


class AccountsBacktest(MonthEnds):
    """The backtest of the accounts PD, on every issuer that has one, listed or not."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        home: OpenHome,
        scope: Scope,
        survivor_weight: float = 1.0,
        needs_defaults: bool = True,
    ) -> None:
        self.read = AccountsReader(connection, *scope.span(home))
        super().__init__(connection, home, scope, self.read, survivor_weight, needs_defaults)

    @cached_property
    def sample(self) -> Sample:
        """All rows, with the model's inputs."""
        inputs = self.read.columns(self.read.table, list(ACCOUNTS_INPUTS))
        return Sample(self.outcomes, inputs, self._weights(self.outcomes))

    @cached_property
    def benchmarks(self) -> Columns:
        """The scores that the model is compared with, each signed so that higher is riskier."""
        scores = self.read.columns(self.read.table, ["book_leverage", *RIVALS])
        return scores | {"altman_z_private": -scores["altman_z_private"]}


class Backtest(MonthEnds):
    """The backtest of the headline PD and the models it is compared with, on all listed issuers."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        home: OpenHome,
        scope: Scope,
        survivor_weight: float = 1.0,
        needs_defaults: bool = True,
    ) -> None:
        self.read = BacktestReader(connection, *scope.span(home))
        super().__init__(connection, home, scope, self.read, survivor_weight, needs_defaults)
        self.models = stored_models(connection)
        self.headline = self.read.columns(HEADLINE_PDS, ["pd", "volatility", "hindsight", *INPUTS])
        self._connection, self._home = connection, home

    @cached_property
    def sample(self) -> Sample:
        """The rows that have a headline PD."""
        outcomes = self.outcomes.take(self._scored)
        inputs = {name: self._inputs[name][self._scored] for name in INPUTS}
        return Sample(outcomes, inputs, self._weights(outcomes))

    @cached_property
    def _scored(self) -> Mask:
        return np.asarray(~np.isnan(self.headline["pd"] + self._inputs["robust_volatility"]))

    @cached_property
    def _inputs(self) -> Columns:
        inputs, dates = {name: self.headline[name].copy() for name in INPUTS}, self.outcomes.date
        lacking = ~np.isnan(self.headline["pd"]) & np.isnan(inputs["robust_volatility"])
        for day in np.unique(dates[lacking]):
            ids = self.ids[self.outcomes.issuer[dates == day]]
            for name, values in (
                self._recompute_inputs(day.item()).reindex(ids)[list(INPUTS)].items()
            ):
                inputs[str(name)][dates == day] = values
        return inputs

    def _recompute_inputs(self, day: dt.date) -> pd.DataFrame:
        """Recompute the headline's inputs by issuer, for a day that an older release stored."""
        context = AssetContext.without_cluster(self._connection, self._home, day)
        return pd.concat(map(pd.DataFrame, headline_inputs(context))).set_index("issuer_id")

    @cached_property
    def vintages(self) -> list[Vintage]:
        """For each year, the calibration that could have been fitted before that year began."""
        return list(vintages(self.sample))

    @cached_property
    def _out_of_time(self) -> Columns:
        pds = score_out_of_time(self.sample, self.vintages)
        return {name: _spread(values, self._scored) for name, values in pds.items()}

    def comparison(self, horizon: Horizon, out_of_time: bool = True) -> Comparison:
        """Return the comparison of the baselines and of every model that covers `horizon`."""
        scores = {}
        for name, each in self.models.items():
            if column := each.column(horizon):
                scores[name] = self.read.columns(each.table, [column], each.model.where)[column]
            if name == HEADLINE and out_of_time:
                scores[OUT_OF_TIME] = self._out_of_time[f"pd{horizon.suffix}"]
        scores |= {name: self.headline[name] for name in BASELINES}
        ranks_only = [name for name, each in self.models.items() if not each.model.is_pd]
        return Comparison(self.outcomes, scores, horizon.months, ranks_only)


def both_backtests(
    connection: duckdb.DuckDBPyConnection,
    home: OpenHome,
    scope: Scope,
    survivor_weight: float = 1.0,
    needs_defaults: bool = True,
) -> tuple[Backtest | None, AccountsBacktest | None]:
    """Return the backtests of the headline PD and the accounts PD. One without rows is None."""
    arguments, accounts = (connection, home, scope, survivor_weight, needs_defaults), None
    with suppress(NothingToValidateError):
        found = AccountsBacktest(*arguments)
        accounts = found if found.ids.size else None
    try:
        return Backtest(*arguments), accounts
    except NothingToValidateError:
        if accounts is None:
            raise
        return None, accounts


def _spread(values: Floats, rows: Mask) -> Floats:
    whole = np.full(rows.size, np.nan)
    whole[rows] = values
    return whole


def describe_fit(calibration: Calibration, sample: Sample, fitted_on: str) -> FittedCalibration:
    """Return the `describe_calibration` of a fit, with the statistics of its sample."""
    outcomes = sample.outcomes
    known, defaulted = outcomes.within(12)
    return describe_calibration(
        calibration,
        known_on=outcomes.until.max().item(),
        fitted_on=fitted_on,
        first_day=outcomes.date[known].min().item(),
        last_day=outcomes.date[known].max().item(),
        issuer_days=int(known.sum()),
        issuers=outcomes.count(known),
        defaults=outcomes.count(defaulted),
    )


def describe_calibration(calibration: Calibration, **facts: Any) -> FittedCalibration:
    """Convert a calibration that started from the built-in one to its stored form."""
    start = dt.date.fromisoformat(built_in()["known_on"])
    return FittedCalibration(
        **facts,
        hindsight_until=max(facts["known_on"], facts["last_day"], start),
        coefficients={form: dict(terms) for form, terms in calibration.coefficients.items()},
        curves={name: list(points) for name, points in calibration.curves.items()},
    )
