"""The Dagster instance in the home folder."""

import re
import tempfile
from pathlib import Path

import dagster as dg
from filelock import FileLock

from orchestration.output.files import write_whole
from warehouse.errors import UserError

_SPECIAL = re.compile(r"[][*?%#]")
_LINK_HOLDERS: dict[Path, tempfile.TemporaryDirectory[str]] = {}
_CONFIG = """\
# The Dagster instance of this Tailwatch home. Tailwatch writes this file only if it is missing.
telemetry:
  enabled: false

# Dagster's SQLite event log, several times faster at recording a range of partitions.
instance_class:
  module: orchestration.event_log
  class: Instance

# Runs log through Dagster. Capturing their output as well would hide the progress bars.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Or each of a run's events is also a line on the console of `tailwatch ui`.
python_logs:
  python_log_level: INFO

# One run at a time writes the warehouse, so a backfill gains nothing by starting several.
concurrency:
  runs:
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 1

# The sensors look several times a minute, and mostly find nothing to do.
retention:
  sensor:
    purge_after_days:
      skipped: 2
      failure: 30
      success: 90
"""


def instance_folder(home: Path) -> Path:
    """The folder that serves as DAGSTER_HOME."""
    return home / "dagster"


def path_for_dagster(folder: Path) -> Path:
    """The folder, or a link to it that lasts as long as this process.

    Dagster reads the path of its settings as a pattern, and those of its databases as URLs. A path
    with a character that means something in either would make it use other files.
    """
    if not _SPECIAL.search(str(folder)):
        return folder
    if folder not in _LINK_HOLDERS:
        _LINK_HOLDERS[folder] = tempfile.TemporaryDirectory(prefix="tailwatch-")
        Path(_LINK_HOLDERS[folder].name, folder.name).symlink_to(folder.absolute())
    return Path(_LINK_HOLDERS[folder].name, folder.name)


def remove_links() -> None:
    """For a process that is about to become another, and so will not remove them as it ends."""
    while _LINK_HOLDERS:
        _LINK_HOLDERS.popitem()[1].cleanup()


def open_instance(home: Path) -> dg.DagsterInstance:
    """The home's instance, created on first use."""
    folder = instance_folder(home)
    folder.mkdir(parents=True, exist_ok=True)
    # Two first runs would otherwise both create Dagster's tables.
    with FileLock(folder / "setup.lock"):
        if not (folder / "dagster.yaml").exists():
            write_whole(folder / "dagster.yaml", _CONFIG)
        try:
            instance = dg.DagsterInstance.from_config(str(path_for_dagster(folder)))
            instance.get_runs_count()
        except Exception as error:  # each kind of storage has errors of its own
            faults = error.errors if isinstance(error, dg.DagsterInvalidConfigError) else ()
            text = faults[0].message if faults else str(error.__cause__ or error)
            cause = text.partition("Stack Trace:")[0].strip()
            raise UserError(
                f"Cannot open the Dagster instance of {folder / 'dagster.yaml'}: {cause}"
            ) from error
        return instance
