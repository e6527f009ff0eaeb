"""The job `validate`, and the command that runs it."""

import datetime as dt
from pathlib import Path

import dagster as dg
from pydantic import Field

from assets.engine.context import WarehouseResource
from assets.engine.run_tags import PROCESS, this_process
from orchestration.automation.jobs import QUIET
from orchestration.instance.config import open_instance
from orchestration.output.terminal import say
from orchestration.resources import open_home, warn_of_unread_defaults
from orchestration.runs.days import parse_day
from warehouse.store.snapshots import Store


class Days(dg.Config):
    """Each is YYYY-MM-DD, or empty to leave it to the data."""

    first: str = Field(default="", description="Use no stored day before this.")
    last: str = Field(default="", description="Use none after this.")
    outcomes_until: str = Field(default="", description="Defaults count as known up to this day.")


@dg.op
def backtest(
    context: dg.OpExecutionContext, config: Days, workspace: dg.ResourceParam[WarehouseResource]
) -> None:
    """Fills the validation tables."""
    # Here, since every process of Dagster's loads the definitions.
    from assets.validation.backtest import Scope
    from assets.validation.tables import validate

    context.instance.add_run_tags(context.run.run_id, {PROCESS: this_process()})
    scope = Scope(*(parse_day(name, text or None) for name, text in config.model_dump().items()))
    workspace.store.read().close()
    with workspace.store.write_lock(
        lambda: context.log.info("Waiting for another run to publish.")
    ):
        validate(workspace.store.draft(), workspace, scope, context.run.run_id)
        workspace.store.publish()


@dg.job(name="validate", description="Backtest every model on the stored days and the defaults.")
def validate_job() -> None:
    """Its results go to the warehouse."""
    backtest()


def run_validation(
    home: Path, first: dt.date | None, last: dt.date | None, until: dt.date | None
) -> Store:
    """Returns the store, to read the findings from."""
    workspace = open_home(home)
    warn_of_unread_defaults(workspace, say)
    days = {"first": first, "last": last, "outcomes_until": until}
    config = {name: str(day or "") for name, day in days.items()}
    with (
        open_instance(home) as instance,
        workspace.store.write_lock(lambda: say("Waiting for another run on this home to publish.")),
    ):
        validate_job.execute_in_process(
            QUIET | {"ops": {backtest.name: {"config": config}}},
            instance=instance,
            resources={"workspace": workspace},
        )
    return workspace.store
