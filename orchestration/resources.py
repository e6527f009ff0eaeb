"""From a home's settings to the resources that assets work with."""

from collections.abc import Callable
from pathlib import Path

from assets.engine.cluster import DaskCluster
from assets.engine.context import WarehouseResource
from orchestration.settings import Settings, load_settings
from warehouse.calendar import load_calendar
from warehouse.inputs import has_changed
from warehouse.registry.inputs import DEFAULTS
from warehouse.store.snapshots import Store


def warehouse_resource(home: Path, settings: Settings) -> WarehouseResource:
    """The home's warehouse and input folder, on the terms of `settings`."""
    return WarehouseResource(
        store=Store(home, settings.runs.memory_mb),
        data=settings.data_folder(home),
        file_rules=settings.files.rules,
        calendar=load_calendar(settings.calendar.name),
        parameters=settings,
        block_size=settings.cluster.block_size,
        wait_seconds=settings.cluster.wait_seconds,
        min_share=settings.feed.min_share,
        sends_alerts=bool(settings.webhook.url),
    )


def open_home(home: Path) -> WarehouseResource:
    """The same by the home's own settings, for a command that creates nothing."""
    return warehouse_resource(home, load_settings(home, create=False))


def cluster_resource(home: Path, settings: Settings) -> DaskCluster:
    """The cluster that `settings` ask for. Nothing is started."""
    options = settings.cluster.model_dump(exclude={"block_size"})
    for name in ("tls_ca_file", "tls_cert", "tls_key"):
        options[name] = options[name] and str(home / Path(options[name]).expanduser())
    return DaskCluster(**options)


def warn_of_unread_defaults(resource: WarehouseResource, say: Callable[[str], None]) -> None:
    """For the commands that go by the input as the last run read it."""
    folder, calendar, rules = resource.data, resource.calendar, resource.file_rules
    with resource.store.read() as warehouse:
        if folder and folder.is_dir() and has_changed(warehouse, folder, DEFAULTS, calendar, rules):
            say(
                "Warning: the defaults have changed since the last run, and the old ones count. "
                "`tailwatch run --stale` reads them."
            )
