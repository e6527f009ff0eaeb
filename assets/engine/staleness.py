"""Knows which stored days no longer follow from the loaded input and the settings.

A day is stale if a row known by its close has changed in an input that its table depends on, or
if one of its table's settings or its calibration has. A change that has left every window still
counts.
"""

import datetime as dt
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

import assets
import compute
import warehouse
from assets.engine.context import DailyAsset, WarehouseResource
from assets.engine.parameters import Parameters
from compute.version import build_version
from warehouse.inputs.fingerprints import Fingerprints
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS
from warehouse.registry.inputs import FUNDAMENTALS, MACRO
from warehouse.registry.results import CALIBRATIONS
from warehouse.write.calibrations import BUILT_IN, versions_in_force

CODE_VERSION = build_version(
    *(Path(str(package.__file__)).parent for package in (compute, warehouse, assets))
)


class StalenessTracker:
    """Compares what days were made from with what is loaded. Make a new one after loading."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, resource: WarehouseResource) -> None:
        self._connection, self._resource = connection, resource
        lag = resource.parameters.inputs.filing_lag_days
        self._fingerprints = cache(
            lambda table, series: Fingerprints(connection, table, lag, series)
        )
        self._changed_settings = cache(self._compare_settings)

    def input_versions(
        self, asset: DailyAsset, days: Sequence[dt.date]
    ) -> dict[dt.date, dict[str, str]]:
        """What each day would be made from now. An input with no rows by then is left out."""
        found = {day: {"calendar": self._resource.calendar.name} for day in days}
        parameters = self._resource.parameters
        looks_ahead = parameters.qgaussian.interpolate_liabilities and "qgaussian" in asset.settings
        for table in (source for source in asset.sources if source in INPUTS and days):
            reads_factor = table is MACRO and "macro.series" in asset.settings
            digests = self._fingerprints(table, parameters.macro.series if reads_factor else "")
            until = [dt.date.max] * len(days) if looks_ahead and table is FUNDAMENTALS else days
            for day, digest in zip(days, digests.on(until), strict=True):
                if digest:
                    found[day][table.name] = digest
        if CALIBRATIONS in asset.sources:
            for day, version in zip(days, versions_in_force(self._connection, days), strict=True):
                if version > BUILT_IN:
                    found[day]["calibration"] = str(version)
        return found

    def stale_reasons(self, asset: DailyAsset) -> dict[dt.date, list[str]]:
        """For each stored day, in order, what has changed since. Nothing has for a fresh one."""
        stored = self._connection.execute(
            """
            SELECT date, made_from, settings FROM materialized_days JOIN runs USING (run_id)
            WHERE table_name = ? ORDER BY date
            """,
            [asset.table.name],
        ).fetchall()
        current = self.input_versions(asset, [day for day, _, _ in stored])
        return {
            day: _differing(json.loads(input_versions), current[day])
            + [
                f"setting {name}"
                for name in self._changed_settings(settings)
                if {name, name.partition(".")[0]} & set(asset.settings)
            ]
            for day, input_versions, settings in stored
        }

    def fresh_days(self, asset: DailyAsset) -> set[dt.date]:
        """The stored days that are not stale."""
        return {day for day, causes in self.stale_reasons(asset).items() if not causes}

    def days_with_results(self) -> list[dt.date]:
        """The days that any table has."""
        return Reader(self._connection).days_with_results()

    def days_by_this_code(self, asset: DailyAsset) -> set[dt.date]:
        """The stored days that this very build computed."""
        rows = self._connection.execute(
            """
            SELECT date FROM materialized_days JOIN runs USING (run_id)
            WHERE table_name = ? AND code_version = ?
            """,
            [asset.table.name, CODE_VERSION],
        )
        return {day for (day,) in rows.fetchall()}

    def _compare_settings(self, stored: str) -> list[str]:
        # A setting that a later release adds was at its default.
        then = _flat(Parameters().as_json()) | _flat(stored)
        return _differing(then, _flat(self._resource.parameters.as_json()))


def _flat(settings: str) -> dict[str, Any]:
    sections = json.loads(settings)
    return {f"{name}.{key}": value for name in sections for key, value in sections[name].items()}


def _differing(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [name for name in now | then if then.get(name) != now.get(name)]
