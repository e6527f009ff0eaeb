"""Builds the resources that assets use from a home folder's settings."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import dagster as dg
import duckdb
from filelock import FileLock
from pydantic import Field

from assets.engine.cluster import DaskCluster
from assets.engine.home import OpenHome
from assets.engine.names import Namespace
from assets.engine.parameters import Parameters
from orchestration.output.files import write_whole
from orchestration.settings import Settings, load_settings
from warehouse.calendar import Calendar
from warehouse.home import find_home
from warehouse.inputs import has_changed
from warehouse.registry.inputs import DEFAULTS
from warehouse.store.snapshots import Store

_ID_FILE = "home-id"


class WarehouseResource(dg.ConfigurableResource["WarehouseResource"]):
    """The warehouse of a Tailwatch home folder. Its resource key is `workspace`."""

    home: str = Field(
        default="", description="The home folder. If empty, $TAILWATCH_HOME, or else ./.tailwatch."
    )

    def get_connection(self) -> duckdb.DuckDBPyConnection:
        """Return a read-only connection to the latest published warehouse.

        Use it in a `with` block. The connection does not block runs, and it sees the same snapshot
        for as long as it is open.
        """
        return Store(self._folder()).read()

    def open_home(self) -> OpenHome:
        """Open the home folder with its current settings. Tailwatch's own steps use this."""
        return open_home(self._folder())

    @property
    def store(self) -> Store:
        """The warehouse's store. Its `read()` is the same as `get_connection()`."""
        return Store(self._folder())

    @property
    def data(self) -> Path | None:
        """The input folder."""
        return self.open_home().data

    @property
    def calendar(self) -> Calendar:
        """The trading calendar."""
        return self.open_home().calendar

    @property
    def parameters(self) -> Parameters:
        """The settings of the models."""
        return self.open_home().parameters

    def _folder(self) -> Path:
        return find_home(Path(self.home) if self.home else None)


@dataclass(frozen=True)
class CommandResource:
    """Replaces `WarehouseResource` in a run that a command starts.

    The run's steps then share the command's write lock and its draft of the warehouse.
    """

    opened: OpenHome

    def open_home(self) -> OpenHome:
        """Return the home folder that the command has already opened."""
        return self.opened


def open_home(home: Path, settings: Settings | None = None) -> OpenHome:
    """Open a home folder's warehouse and input folder, without creating any files.

    The settings are read from the home folder unless `settings` is given.
    """
    settings = settings or load_settings(home, create=False)
    return OpenHome(
        store=Store(home, settings.runs.memory_mb),
        data=settings.data_folder(home),
        file_rules=replace(settings.files.rules, known_digests=home / "digests"),
        calendar=settings.calendar.load(),
        parameters=model_settings(settings),
        block_size=settings.cluster.block_size,
        min_share=settings.feed.min_share,
        channels=settings.channels,
        alerts_held_only=settings.webhook.held_only,
    )


def model_settings(settings: Settings) -> Parameters:
    """Return only the settings of the models.

    These are sent to the workers, so they must exclude the other settings, which contain passwords.
    """
    return Parameters(**{name: getattr(settings, name) for name in Parameters.model_fields})


def home_namespace(home: Path, settings: Settings) -> Namespace:
    """Return the home folder's asset key prefix and id in Dagster.

    The id is created on first use and saved in the folder, so it stays the same if the folder
    moves.
    """
    path = home / _ID_FILE
    if not path.exists():
        with FileLock(home / "id.lock"):
            if not path.exists():
                write_whole(path, f"{uuid.uuid4()}\n")
    prefix = settings.dagster.key_prefix
    return Namespace(tuple(prefix.split("/")) if prefix else (), path.read_text().strip())


def cluster_resource(home: Path, settings: Settings) -> DaskCluster:
    """Return the Dask cluster resource that `settings` describe, without starting it."""
    options = settings.cluster.model_dump(exclude={"block_size"})
    for name in ("tls_ca_file", "tls_cert", "tls_key"):
        options[name] = options[name] and str(home / Path(options[name]).expanduser())
    return DaskCluster(**options)


def warn_of_unread_defaults(opened: OpenHome, say: Callable[[str], None]) -> None:
    """Warn if the `defaults` input has changed since the last run loaded it.

    This is for commands that use the loaded input and do not read the files again.
    """
    folder, calendar, rules = opened.data, opened.calendar, opened.file_rules
    with opened.store.read() as warehouse:
        if folder and folder.is_dir() and has_changed(warehouse, folder, DEFAULTS, calendar, rules):
            say(
                "Warning: the defaults have changed since the last run, and this command uses the "
                "old ones. Run `tailwatch run --stale` to load the new ones."
            )
