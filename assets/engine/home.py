"""A home, opened with its settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from assets.engine.parameters import Parameters
from warehouse.calendar import Calendar
from warehouse.inputs import FileRules
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Channel


@dataclass(frozen=True)
class OpenHome:
    """Where input comes from and results go, and on what terms."""

    store: Store
    data: Path | None
    file_rules: FileRules
    calendar: Calendar
    parameters: Parameters
    block_size: int
    min_share: float
    """The share of the usual issuers that a day needs."""
    channels: tuple[Channel, ...]
    """Where alerts go."""
    alerts_held_only: bool


class HomeResource(Protocol):
    """What the steps need of the Dagster resource `workspace`."""

    def open_home(self) -> OpenHome:
        """The home, with its settings as they are now."""
