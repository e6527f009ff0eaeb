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

# Without this, every event of a run would also be printed on the console of `tailwatch ui`.
python_logs:
  python_log_level: INFO

# Only one run can write to the warehouse at a time, so a backfill starts its runs one by one.
concurrency:
  runs:
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 1

# The sensors tick several times a minute and usually skip, so skipped ticks are purged early.
retention:
  sensor:
    purge_after_days:
      skipped: 2
      failure: 30
      success: 90
"""


def instance_folder(home: Path) -> Path:
    """Return the folder that is used as DAGSTER_HOME."""
    return home / "dagster"


def path_for_dagster(folder: Path) -> Path:
    """Return a path to `folder` that Dagster can use safely.

    Dagster treats the path of its settings as a glob pattern, and the paths of its databases as
    URLs. A character that is special in either would make it open the wrong files. For such a path,
    this returns a symbolic link that exists until the process ends.
    """
    if not _SPECIAL.search(str(folder)):
        return folder
    if folder not in _LINK_HOLDERS:
        _LINK_HOLDERS[folder] = tempfile.TemporaryDirectory(prefix="tailwatch-")
        Path(_LINK_HOLDERS[folder].name, folder.name).symlink_to(folder.absolute())
    return Path(_LINK_HOLDERS[folder].name, folder.name)


def remove_links() -> None:
    """Remove the temporary links. Call this before `exec`, which skips the cleanup at exit."""
    while _LINK_HOLDERS:
        _LINK_HOLDERS.popitem()[1].cleanup()


def open_instance(home: Path) -> dg.DagsterInstance:
    """Open the home folder's Dagster instance, creating it on first use."""
    folder = instance_folder(home)
    folder.mkdir(parents=True, exist_ok=True)
    # The lock stops two simultaneous first runs from both creating Dagster's tables.
    with FileLock(folder / "setup.lock"):
        if not (folder / "dagster.yaml").exists():
            write_whole(folder / "dagster.yaml", _CONFIG)
        try:
            instance = dg.DagsterInstance.from_config(str(path_for_dagster(folder)))
            instance.get_runs_count()
        except Exception as error:  # each storage backend raises different exceptions
            faults = error.errors if isinstance(error, dg.DagsterInvalidConfigError) else ()
            text = faults[0].message if faults else str(error.__cause__ or error)
            cause = text.partition("Stack Trace:")[0].strip()
            raise UserError(
                f"Cannot open the Dagster instance of {folder / 'dagster.yaml'}: {cause}"
            ) from error
        return instance
