"""The Dagster definitions of a home folder."""

from pathlib import Path

import dagster as dg

from assets.cluster import DaskCluster
from assets.graph import build_assets
from assets.partitions import trading_day_partitions
from assets.run import Workspace
from orchestration.home import find_home
from orchestration.settings import Settings, load_settings
from warehouse.calendar import load_calendar
from warehouse.store import Store

JOB = "daily"


def open_workspace(home: Path, settings: Settings) -> Workspace:
    """The home's warehouse and input folder, on the terms of `settings`."""
    return Workspace(
        store=Store(home, settings.runs.memory_mb),
        data=home / Path(settings.data).expanduser() if settings.data else None,
        calendar=load_calendar(settings.calendar.name),
        parameters=settings,
        block_size=settings.cluster.block_size,
    )


def build_definitions(workspace: Workspace, settings: Settings) -> dg.Definitions:
    """The assets, and the job that materializes all of them."""
    partitions = trading_day_partitions(workspace.calendar, settings.calendar.first_day)
    cluster = DaskCluster(workers=settings.cluster.workers, scheduler=settings.cluster.scheduler)
    return dg.Definitions(
        assets=[build_assets(partitions, settings.runs.days)],
        jobs=[dg.define_asset_job(JOB, description="Read the input folder and run every model.")],
        resources={"workspace": workspace, "cluster": cluster},
        executor=dg.in_process_executor,
    )


@dg.definitions
def definitions() -> dg.Definitions:
    """What `workspace.yaml` and `tailwatch ui` load: the home that TAILWATCH_HOME names."""
    home = find_home()
    settings = load_settings(home)
    return build_definitions(open_workspace(home, settings), settings)
