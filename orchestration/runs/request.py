"""Validates the options of `tailwatch run`, and resolves them to a list of trading days."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.config import DiagnosticsConfig
from assets.engine.run_tags import Trigger
from orchestration.runs.days import Period
from orchestration.settings import Settings
from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS
from warehouse.registry.quality import DATA_QUALITY

Say = Callable[[str], None]


@dataclass(frozen=True)
class RunOptions:
    """The options of a run. An option that is None is taken from the settings or the data."""

    data: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    workers: int | None = None
    scheduler: str | None = None
    select: Sequence[str] | None = None
    stale: bool = False
    force: bool = False
    focus: DiagnosticsConfig | None = None
    """The issuers and sectors to diagnose on the last day."""
    every: Period = Period.DAY

    @property
    def trigger(self) -> Trigger:
        """The kind of run: the daily run if no days were chosen, and otherwise a backfill."""
        chosen = self.first or self.last or self.stale or self.focus
        return Trigger.COMMAND if chosen else Trigger.LATEST

    @property
    def tables(self) -> set[str]:
        """The result tables that were requested."""
        return {name for name in daily_assets() if not self.select or name in self.select}

    def override(self, settings: Settings) -> Settings:
        """Return a copy of the settings, overridden by these options."""
        if self.workers is not None and self.scheduler is not None:
            raise UserError(
                "--workers sets the size of a local cluster, so it cannot be combined with "
                "--scheduler."
            )
        cluster = settings.cluster
        if self.workers is not None:
            cluster = cluster.model_copy(update={"workers": self.workers, "scheduler": ""})
        if self.scheduler is not None:
            cluster = cluster.model_copy(update={"scheduler": self.scheduler})
        return settings.model_copy(update={"cluster": cluster, "data": self.data or settings.data})

    def check(self, calendar: Calendar) -> None:
        """Raise `UserError` for options that are invalid regardless of the input data."""
        today = calendar.today()
        for flag, day in (("--from", self.first), ("--date" if self.focus else "--to", self.last)):
            if day and day > today:
                raise UserError(f"{flag} {day} is in the future: today is {today}.")
        if self.first and self.last and self.first > self.last:
            raise UserError(
                f"The range is reversed: --from {self.first} is after --to {self.last}."
            )
        if self.every is not Period.DAY and (self.stale or not self.first):
            raise UserError(
                "--every picks days from a range, so it needs --from and cannot be combined with "
                "--stale."
            )
        known = [*daily_assets(), *(table.name for table in (*INPUTS, DATA_QUALITY))]
        for name in self.select or ():
            if name not in known:
                raise UserError(
                    f"--select: there is no asset {name!r}. Choose from {', '.join(known)}."
                )

    def days(self, calendar: Calendar, settings: Settings, read: Reader, say: Say) -> list[dt.date]:
        """Return the requested trading days that lie between the first and the last price."""
        span = read.priced_span(calendar.today())
        if span is None:
            raise UserError("Every price is dated in the future.")
        last = self.last or span[1]
        first = self.first or last
        asked = f"from {first} to {last}" if first != last else f"on {first}"
        priced = f"Prices run from {span[0]} to {span[1]}."
        if first > last:
            raise UserError(f"The range is empty: --from {first} is after the last price. {priced}")
        wanted = calendar.days(first, last)
        if not wanted:
            raise UserError(f"The range is empty: {calendar.name} has no trading day {asked}.")
        if not read.has_prices(first, last):
            raise UserError(f"The range is empty: there are no prices {asked}. {priced}")
        days = calendar.days(max(first, span[0]), min(last, span[1]))
        if len(days) < len(wanted):
            say(
                f"{priced} Leaving out the {len(wanted) - len(days):,} trading days outside that "
                "range."
            )
        return self._period_ends(days, settings)

    def days_without_prices(self, calendar: Calendar, settings: Settings) -> list[dt.date]:
        """Return the requested trading days, or the latest one, for input that has no prices."""
        last = self.last or calendar.days(settings.calendar.first_day, calendar.today())[-1]
        if not (days := calendar.days(self.first or last, last)):
            raise UserError(f"The range is empty: {calendar.name} has no trading day in it.")
        return self._period_ends(days, settings)

    def _period_ends(self, days: list[dt.date], settings: Settings) -> list[dt.date]:
        if days[0] < (earliest := settings.calendar.first_day):
            asked = self.first or days[0]
            raise UserError(f"{asked} is before the setting calendar.first_day, {earliest}.")
        periods = pd.DatetimeIndex(days).to_period(self.every[0].upper())
        return list(dict(zip(periods, days, strict=True)).values())
