"""The Dagster definitions of a home folder."""

import datetime as dt
import logging

import dagster as dg

from assets.engine.context import WarehouseResource
from assets.engine.graph import build_assets
from assets.engine.partitions import trading_day_partitions
from orchestration.automation.jobs import JOBS
from orchestration.automation.schedules import build_fetch_schedule, build_schedule
from orchestration.automation.sensors import build_sensors
from orchestration.backtests.validating import validate_job
from orchestration.resources import cluster_resource, warehouse_resource
from orchestration.settings import Settings, load_settings
from warehouse.errors import UserError
from warehouse.home import find_home


def build_definitions(resource: WarehouseResource, settings: Settings) -> dg.Definitions:
    """The assets, the jobs that materialize them, and what launches those."""
    home = resource.store.home
    partitions = trading_day_partitions(resource.calendar, settings.calendar.first_day)

    def report(day: dt.date, log: logging.Logger) -> None:
        if settings.reports.enabled:
            # Here, so that no other run or process of Dagster's spends time importing it.
            from orchestration.reporting.report import write_daily_report

            try:
                log.info(f"Wrote {write_daily_report(resource, settings.reports.keep, day)}")
            except (UserError, OSError) as error:
                log.warning(f"The day is published, but its report is not. {error}")

    return dg.Definitions(
        assets=[build_assets(partitions, settings.runs.days, report)],
        jobs=[*JOBS, validate_job],
        schedules=[build_schedule(home, settings), build_fetch_schedule(home, settings)],
        sensors=build_sensors(home, settings),
        resources={"workspace": resource, "cluster": cluster_resource(home, settings)},
        executor=dg.in_process_executor,
    )


@dg.definitions
def definitions() -> dg.Definitions:
    """What `resource.yaml` and `tailwatch ui` load: the home that TAILWATCH_HOME names."""
    home = find_home()
    settings = load_settings(home)
    return build_definitions(warehouse_resource(home, settings), settings)
