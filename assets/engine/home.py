"""A home, opened with its settings."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import duckdb

from assets.engine.parameters import Parameters
from warehouse.calendar import Calendar
from warehouse.inputs import FileRules
from warehouse.read.run_reader import RunReader
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Channel

_SPARE_DAYS = 90
"""A sector's level reads the windows of some earlier weeks too."""


@dataclass(frozen=True)
class OpenHome:
    """Where input comes from and results go, and on what terms."""

    store: Store
    data: Path | None
    file_rules: FileRules
    calendar: Calendar
    parameters: Parameters
    block_size: int
    wait_seconds: int
    """How long the cluster may be without a worker."""
    min_share: float
    """The share of the usual issuers that a day needs."""
    channels: tuple[Channel, ...]
    """Where alerts go."""
    alerts_held_only: bool

    def reader_for(self, draft: duckdb.DuckDBPyConnection, days: list[dt.date]) -> RunReader:
        """One that keeps what the windows of some sorted days need."""
        reach = max(self.parameters.zpp.window, self.parameters.filter_rule.length) + _SPARE_DAYS
        since = self.calendar.date(self.calendar.numbers(days[:1])[0] - reach)
        return RunReader(draft, (since, days[0], days[-1]), 0.75 * self.store.memory_mb)


class HomeResource(Protocol):
    """What the steps need of the Dagster resource `workspace`."""

    def open_home(self) -> OpenHome:
        """The home, with its settings as they are now."""
