"""From a home's settings to the resources that assets work with."""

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
    """The warehouse of a Tailwatch home. The definitions have one under the key `workspace`."""

    home: str = Field(default="", description="Default: $TAILWATCH_HOME, else ./.tailwatch.")

    def get_connection(self) -> duckdb.DuckDBPyConnection:
        """A read-only connection to the latest published warehouse. Use it in a `with` block.

        It blocks no run, and keeps seeing the same snapshot for as long as it is open.
        """
        return Store(self._folder()).read()

    def open_home(self) -> OpenHome:
        """The home with its settings as they are now, for Tailwatch's own steps."""
        return open_home(self._folder())

    @property
    def store(self) -> Store:
        """The store, whose `read()` is `get_connection()`."""
        return Store(self._folder())

    @property
    def data(self) -> Path | None:
        """The input folder."""
        return self.open_home().data

    @property
    def calendar(self) -> Calendar:
        """The trading days."""
        return self.open_home().calendar

    @property
    def parameters(self) -> Parameters:
        """The settings."""
        return self.open_home().parameters

    def _folder(self) -> Path:
        return find_home(Path(self.home) if self.home else None)


@dataclass(frozen=True)
class CommandResource:
    """Stands in for `WarehouseResource` in a command's run, which shares its lock and its draft."""

    opened: OpenHome

    def open_home(self) -> OpenHome:
        """The home as the command has opened it."""
        return self.opened


def open_home(home: Path, settings: Settings | None = None) -> OpenHome:
    """The home's warehouse and input folder, by `settings` or else its own. Creates nothing."""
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
    """Workers get these, so they must not hold the other settings, among which are passwords."""
    return Parameters(**{name: getattr(settings, name) for name in Parameters.model_fields})


def home_namespace(home: Path, settings: Settings) -> Namespace:
    """The home's names in Dagster. On first use it is given an id, which moves with it."""
    path = home / _ID_FILE
    if not path.exists():
        with FileLock(home / "id.lock"):
            if not path.exists():
                write_whole(path, f"{uuid.uuid4()}\n")
    prefix = settings.dagster.key_prefix
    return Namespace(tuple(prefix.split("/")) if prefix else (), path.read_text().strip())


def cluster_resource(home: Path, settings: Settings) -> DaskCluster:
    """The cluster that `settings` ask for. Nothing is started."""
    options = settings.cluster.model_dump(exclude={"block_size"})
    for name in ("tls_ca_file", "tls_cert", "tls_key"):
        options[name] = options[name] and str(home / Path(options[name]).expanduser())
    return DaskCluster(**options)


def warn_of_unread_defaults(opened: OpenHome, say: Callable[[str], None]) -> None:
    """Warn a command that goes by the input as the last run read it, if the defaults differ now."""
    folder, calendar, rules = opened.data, opened.calendar, opened.file_rules
    with opened.store.read() as warehouse:
        if folder and folder.is_dir() and has_changed(warehouse, folder, DEFAULTS, calendar, rules):
            say(
                "Warning: the defaults have changed since the last run, and the old ones count. "
                "`tailwatch run --stale` reads them."
            )
