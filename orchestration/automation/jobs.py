"""The jobs, and how a run of some days is described to Dagster."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import dagster as dg

from assets.engine.run_tags import ONLY_DAYS, STARTED_BY, Trigger
from warehouse.registry import INPUTS, RESULTS
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.studies import DIAGNOSTICS

DAILY = "daily"
READ_INPUT = "read_input"
DIAGNOSE = "diagnose"
# Errors reach the user once, through the exception; the UI keeps the whole log.
QUIET: dict[str, Any] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
JOBS = [
    dg.define_asset_job(DAILY, description="Read the input folder and run every model."),
    dg.define_asset_job(
        READ_INPUT, dg.AssetSelection.groups("inputs"), description="Only read the input folder."
    ),
    dg.define_asset_job(
        DIAGNOSE,
        dg.AssetSelection.groups("inputs", "studies"),
        description="Bootstrap and test the fits of some issuers and sectors on a stored day.",
    ),
]


@dataclass(frozen=True)
class PlannedRun:
    """The work of one run: some result tables over a range of trading days."""

    first: dt.date
    last: dt.date
    tables: tuple[str, ...] = tuple(table.name for table in RESULTS)
    only: tuple[dt.date, ...] = ()
    """The days, if not all of the range's."""

    def __str__(self) -> str:
        some = f" ({', '.join(self.tables)})" if len(self.tables) < len(RESULTS) else ""
        count = f", {len(self.only):,} days" if self.only else ""
        return describe_span(self.first, self.last) + count + some

    def selection(self, diagnoses: bool) -> list[dg.AssetKey]:
        """Its tables, the inputs, which every run reads again, and perhaps the diagnostics."""
        studies = [DIAGNOSTICS.name] if diagnoses else []
        names = (*(table.name for table in INPUTS), DATA_QUALITY.name, *self.tables, *studies)
        return [dg.AssetKey(name) for name in names]

    def tags(self, trigger: Trigger) -> dict[str, str]:
        """The tags that make a run of the job `DAILY` cover it."""
        offsets = " ".join(str((day - self.first).days) for day in self.only)
        return {
            "dagster/asset_partition_range_start": str(self.first),
            "dagster/asset_partition_range_end": str(self.last),
            STARTED_BY: trigger.value,
        } | ({ONLY_DAYS: offsets} if offsets else {})


def describe_span(first: dt.date, last: dt.date) -> str:
    """A range of days, or the one day."""
    return str(first) if first == last else f"{first} to {last}"
