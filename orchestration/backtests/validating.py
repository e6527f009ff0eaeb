"""`tailwatch validate`: runs the Dagster job `validate`."""

import datetime as dt
from pathlib import Path

from assets.engine.names import DOWNSTREAM_STEPS, VALIDATION
from assets.engine.run_tags import STARTED_BY, Trigger
from assets.validation.steps import VALIDATE_JOB
from orchestration.automation.jobs import QUIET
from orchestration.definitions import build_definitions
from orchestration.instance.config import open_instance
from orchestration.output.terminal import say
from orchestration.resources import open_home, warn_of_unread_defaults
from orchestration.settings import load_settings
from warehouse.store.snapshots import Store


def run_validation(
    home: Path,
    first: dt.date | None,
    last: dt.date | None,
    until: dt.date | None,
    needs_outcomes: bool = True,
) -> Store:
    """Run the validation, and return the store from which to read its results."""
    settings = load_settings(home, create=False)
    opened = open_home(home, settings)
    warn_of_unread_defaults(opened, say)
    days = {"first": first, "last": last, "outcomes_until": until}
    config = {name: str(day or "") for name, day in days.items()}
    job = build_definitions(opened, settings).resolve_job_def(VALIDATE_JOB)
    with (
        open_instance(home) as instance,
        opened.store.write_lock(lambda: say("Waiting for another run on this home to publish.")),
    ):
        step = {
            DOWNSTREAM_STEPS[VALIDATION]: {"config": config | {"needs_outcomes": needs_outcomes}}
        }
        job.execute_in_process(
            QUIET | {"ops": step},
            instance=instance,
            tags={**job.run_tags, STARTED_BY: Trigger.COMMAND.value},
        )
    return opened.store
