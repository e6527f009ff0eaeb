"""The Dagster definitions of a home folder. The names in `__all__` are public."""

import datetime as dt
import os
from functools import partial
from pathlib import Path

import dagster as dg

from assets.closing.step import build_close
from assets.engine.home import HomeResource, OpenHome
from assets.engine.lineage import calibrations_spec
from assets.engine.partitions import trading_day_partitions
from assets.engine.step import build_update
from assets.validation.steps import build_diagnostics, build_validation
from orchestration.automation.deliveries import build_alert_delivery, build_report
from orchestration.automation.freshness import on_time_spec
from orchestration.automation.jobs import build_jobs
from orchestration.automation.schedules import build_fetch_schedule, build_schedule
from orchestration.automation.sensors import build_sensors
from orchestration.instance.reconcile import reconcile
from orchestration.resources import (
    CommandResource,
    WarehouseResource,
    cluster_resource,
    home_namespace,
    model_settings,
    open_home,
)
from orchestration.runs.partition_range import partition_span
from orchestration.settings import Settings, load_settings
from warehouse.home import find_home

__all__ = ["WarehouseResource", "definitions", "load_definitions"]


@dg.definitions
def definitions() -> dg.Definitions:
    """Return the definitions of the home folder that TAILWATCH_HOME names.

    This is what `workspace.yaml` and `tailwatch ui` load.
    """
    return load_definitions()


def load_definitions(home: str | os.PathLike[str] | None = None) -> dg.Definitions:
    """Return the definitions of a home folder, to load directly or to merge with your own."""
    folder = find_home(None if home is None else Path(home))
    settings = load_settings(folder)
    opened = open_home(folder, settings)
    partitions = trading_day_partitions(opened.calendar, *partition_span(opened, settings))
    return _build(folder, settings, partitions, WarehouseResource(home=str(folder)))


def build_definitions(
    opened: OpenHome, settings: Settings, span: tuple[dt.date, dt.date] | None = None
) -> dg.Definitions:
    """Return the definitions that a command runs, for a home folder that it has already opened.

    The partitions cover every trading day unless `span` limits them to one run's range. A short
    span is faster, because Dagster lists all partitions many times during a run.
    """
    first, last = span or (settings.calendar.first_day, None)
    partitions = trading_day_partitions(opened.calendar, first, last)
    return _build(opened.store.home, settings, partitions, CommandResource(opened))


def _build(
    home: Path,
    settings: Settings,
    partitions: dg.TimeWindowPartitionsDefinition,
    warehouse: HomeResource,
) -> dg.Definitions:
    namespace = home_namespace(home, settings)
    jobs = build_jobs(namespace, partitions)
    return dg.Definitions(
        assets=[
            build_update(
                namespace,
                partitions,
                model_settings(settings),
                settings.runs.days,
                partial(reconcile, namespace),
            ),
            calibrations_spec(namespace),
            build_diagnostics(namespace),
            build_validation(namespace),
            build_close(namespace),
            build_report(namespace),
            build_alert_delivery(namespace),
            on_time_spec(namespace, settings),
        ],
        jobs=jobs,
        schedules=[
            build_schedule(home, settings, partitions),
            build_fetch_schedule(home, settings, namespace),
        ],
        sensors=build_sensors(home, settings, namespace, partitions, jobs),
        resources={"workspace": warehouse, "cluster": cluster_resource(home, settings)},
        executor=dg.in_process_executor,
    )
