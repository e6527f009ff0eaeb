"""A home folder, opened with its settings."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from assets.engine.parameters import Parameters
from warehouse.calendar import Calendar
from warehouse.inputs import FileRules
from warehouse.inputs.input_cache import InputCache
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Channel


@dataclass(frozen=True)
class OpenHome:
    """A home's warehouse, input folder, calendar and settings."""

    store: Store
    data: Path | None
    file_rules: FileRules
    calendar: Calendar
    parameters: Parameters
    block_size: int
    min_share: float
    """The share of the usual number of issuers that a day needs to pass the checks."""
    channels: tuple[Channel, ...]
    """The channels to which alerts are sent."""
    alerts_held_only: bool
    cache: InputCache = field(default_factory=InputCache, init=False, compare=False)


class HomeResource(Protocol):
    """The interface that the steps need from the Dagster resource `workspace`."""

    def open_home(self) -> OpenHome:
        """Open the home with its current settings."""
