"""Finds the stored days, and the issuers, whose results are out of date.

A table's day is stale if any of these has changed since it was computed: an input row that was
known by that day's close, one of the table's settings, its calibration, or the rows of a parent
table. A change counts even if it is too old to be in any rolling window.
"""

import datetime as dt
import json
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import duckdb

from assets.engine.declaration import DailyAsset, IssuerAsset
from assets.engine.home import OpenHome
from assets.engine.parameters import Parameters
from compute.version import CODE_VERSION
from warehouse.errors import UserError
from warehouse.inputs.fingerprints import Fingerprints
from warehouse.read.changed_issuers import ChangedIssuers
from warehouse.read.input_findings import BookStop, find_book_stop
from warehouse.read.inputs import Reader
from warehouse.read.stored_days import StoredDay, stored_days_by_table
from warehouse.registry import INPUTS, Relation
from warehouse.registry.inputs import (
    DEFAULTS,
    EXCHANGE_RATES,
    FUNDAMENTALS,
    ISSUERS,
    MACRO,
    PRICES,
    SPLITS,
)
from warehouse.registry.portfolio import HOLDINGS, PORTFOLIO, POSITIONS
from warehouse.registry.quality import DATA_QUALITY, MARKET_CAP_FACTORS
from warehouse.registry.records import INPUT_FINDINGS, LISTINGS, REJECTED_ROWS, ROWS_OF
from warehouse.registry.results import CALIBRATIONS
from warehouse.write.calibrations import BUILT_IN, versions_in_force
from warehouse.write.results import record_stale_days

_PER_ISSUER_INPUTS = {
    table.name
    for table in (
        *(PRICES, FUNDAMENTALS, ISSUERS, DEFAULTS, SPLITS),
        *(REJECTED_ROWS, LISTINGS, MARKET_CAP_FACTORS),
    )
}
"""The input tables whose changes affect only specific issuers, which the change log names."""
_SLOW_FINGERPRINTS = (FUNDAMENTALS, ISSUERS, LISTINGS, SPLITS)
"""Their fingerprints scan every filing or price, and do not depend on the screen."""


class StalenessTracker:
    """Compares the input versions recorded for each stored day with the input that is loaded.

    Create a new tracker after every load. If `staleness_needs_screen` is true, the input must have
    been screened first.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, home: OpenHome) -> None:
        self._connection = connection
        self._home = home
        self._fingerprints = cache(self._read_fingerprints)
        self._changed_settings = cache(self._compare_settings)
        self._days: dict[str, list[StoredDay]] | None = None
        self._reasons: dict[DailyAsset, dict[dt.date, list[str]]] = {}

    def forget_stored_days(self) -> None:
        """Clear the cached state. Call this after writing results."""
        self._days = None
        self._reasons.clear()

    def input_versions(
        self, asset: DailyAsset, days: Sequence[dt.date]
    ) -> dict[dt.date, dict[str, str]]:
        """Return the current version of each of the asset's inputs, for each day.

        An input that has no rows by a day is omitted for that day.
        """
        code = {"model version": asset.version} if asset.version else {}
        found = {day: {"calendar": self._home.calendar.label(day)} | code for day in days}
        parameters = self._home.parameters
        looks_ahead = parameters.qgaussian.interpolate_liabilities and "qgaussian" in asset.settings
        tables = [table for table in asset.inputs if table in INPUTS]
        # Expected losses show a borrower's sector even if it has neither prices nor filings.
        tables += [POSITIONS] if "expected_losses" in asset.settings else []
        tables += [HOLDINGS, INPUT_FINDINGS] if PORTFOLIO in tables else []
        # The screen uses the issuer's prices to assess a filing whose unit has changed.
        tables += [PRICES] if DATA_QUALITY in asset.inputs and PRICES not in tables else []
        # Assets read prices as repaired by the screen, so they depend on the screen's inputs too.
        if PRICES in tables:
            tables += [REJECTED_ROWS, LISTINGS, SPLITS, EXCHANGE_RATES]
            tables += [MARKET_CAP_FACTORS] if staleness_needs_screen(parameters) else []
        for table in tables if days else ():
            reads_factor = table is MACRO and "macro.series" in asset.settings
            digests = self._fingerprints(table, parameters.macro.series if reads_factor else "")
            until = [dt.date.max] * len(days) if looks_ahead and table is FUNDAMENTALS else days
            for day, digest in zip(days, digests.on(until), strict=True):
                if digest:
                    found[day][table.name] = digest
        if CALIBRATIONS in asset.inputs:
            for day, version in zip(days, versions_in_force(self._connection, days), strict=True):
                if version > BUILT_IN:
                    found[day]["calibration"] = str(version)
        return found

    def full_versions(self, asset: DailyAsset, days: Sequence[dt.date]) -> dict[dt.date, str]:
        """Return one version string per day that covers the current input, settings and code."""
        same = json.dumps([CODE_VERSION, settings_of(asset, self._home.parameters)])
        return {day: f"{same}{found}" for day, found in self.input_versions(asset, days).items()}

    def stale_reasons(self, asset: DailyAsset) -> dict[dt.date, list[str]]:
        """Return what has changed for each stored day, in date order. A fresh day has []."""
        if asset not in self._reasons:
            stored = self._stored(asset)
            current = self.input_versions(asset, [each.day for each in stored])
            self._reasons[asset] = {
                each.day: _differing(json.loads(each.input_versions), current[each.day])
                + [
                    f"setting {name}"
                    for name in self._changed_settings(each.settings)
                    if _depends_on(asset, name)
                ]
                for each in stored
            }
            # An asset already inherits its ancestors' inputs and settings. Only changes to their
            # rows still have to be passed down.
            for parent in asset.parents:
                for day, reasons in self.stale_reasons(parent).items():
                    if (day_reasons := self._reasons[asset].get(day)) is not None:
                        day_reasons += [
                            why
                            for why in reasons
                            if why.startswith(ROWS_OF) and why not in day_reasons
                        ]
        return self._reasons[asset]

    def record_stale_days(self, assets: Iterable[DailyAsset]) -> None:
        """Record the stale days in the draft, so that SQL queries can report them."""
        self.forget_stored_days()
        record_stale_days(self._connection, {one.name: self.stale_reasons(one) for one in assets})

    def fresh_days(self, asset: DailyAsset) -> set[dt.date]:
        """Return the stored days that are not stale."""
        return {day for day, reasons in self.stale_reasons(asset).items() if not reasons}

    def days_with_results(self) -> list[dt.date]:
        """Return the days for which any table has results."""
        return Reader(self._connection).days_with_results()

    @cached_property
    def book_stop(self) -> BookStop | None:
        """Why the portfolio tables cannot be computed from the loaded input, or else None."""
        return find_book_stop(self._connection, self._home.parameters.portfolio.currency)

    def is_stopped(self, asset: DailyAsset, day: dt.date) -> bool:
        """Return whether an unresolved problem in the portfolio blocks this asset on `day`."""
        return PORTFOLIO in asset.inputs and bool(self.book_stop and self.book_stop.affects(day))

    def days_from_this_build(self, asset: DailyAsset) -> set[dt.date]:
        """Return the stored days that were computed by this exact build."""
        return {each.day for each in self._stored(asset) if each.code_version == CODE_VERSION}

    def current_days(self, asset: DailyAsset) -> set[dt.date]:
        """Return the days that are fresh and from this build, in the asset and its ancestors."""
        days = self.fresh_days(asset) & self.days_from_this_build(asset)
        return days.intersection(*map(self.current_days, asset.parents))

    def changed_issuers(self, asset: DailyAsset) -> dict[dt.date, frozenset[str]]:
        """Return the issuers whose input changed, for each day that such a change made stale."""
        reasons = self.stale_reasons(asset)
        return {
            each.day: self._change_log.since(each.last_change, each.day)
            for each in self._stored(asset)
            if _PER_ISSUER_INPUTS.intersection(reasons[each.day])
        }

    def corrected_days(self, asset: DailyAsset) -> set[dt.date]:
        """Return this build's days that are stale only because some issuers' input has changed."""
        reasons = self.stale_reasons(asset)
        return {
            day
            for day in self.days_from_this_build(asset)
            if reasons[day] and _PER_ISSUER_INPUTS.issuperset(reasons[day])
        }

    def issuers_to_redo(self, asset: DailyAsset) -> dict[dt.date, frozenset[str]]:
        """Return the days that recomputing some issuers would refresh, with the issuers for each.

        Days computed by another build are omitted, so that a table never mixes two builds on one
        day.
        """
        if not isinstance(asset, IssuerAsset):
            return {}
        changed, from_this_build = self.changed_issuers(asset), self.days_from_this_build(asset)
        return {
            day: changed.get(day, frozenset())
            for day, reasons in self.stale_reasons(asset).items()
            if day in from_this_build
            and _PER_ISSUER_INPUTS.issuperset(reasons)
            and changed.get(day, not reasons)
        }

    def require_fresh(self, user: str, sources: Iterable[DailyAsset], days: list[dt.date]) -> None:
        """Raise `UserError` if any of `sources` is missing or stale on one of `days`.

        Otherwise the table `user` would be computed from outdated rows and still appear fresh.
        """
        for source in sources:
            reasons = self.stale_reasons(source)
            for day in days:
                if reasons.get(day) != []:
                    state = "is stale on" if day in reasons else "has not been run for"
                    raise UserError(f"{user} needs {source.name}, which {state} {day}.")

    def _read_fingerprints(self, table: Relation, series: str) -> Fingerprints:
        lag = self._home.parameters.inputs.filing_lag_days
        read = partial(Fingerprints, self._connection, table, lag, series)
        if table in _SLOW_FINGERPRINTS:
            return self._home.cache.get(self._connection, table.name, (), read)
        return read()

    def _stored(self, asset: DailyAsset) -> list[StoredDay]:
        if self._days is None:
            settings = self._home.parameters.as_json()
            self._days = stored_days_by_table(self._connection, settings, CODE_VERSION)
        return self._days.get(asset.name, [])

    @cached_property
    def _change_log(self) -> ChangedIssuers:
        looks_ahead = self._home.parameters.qgaussian.interpolate_liabilities
        return ChangedIssuers(self._connection, looks_ahead)

    def _compare_settings(self, stored: str) -> list[str]:
        # A setting that was added after the day was stored is assumed to have had its standard
        # value.
        then = _flat(Parameters().as_json()) | _flat(stored)
        return _differing(then, _flat(self._home.parameters.as_json()))


def staleness_needs_screen(parameters: Parameters) -> bool:
    """Return whether staleness depends on the results of the data-quality screen.

    If `quality.share_counts` declares a basis, a split can rescale the market caps of earlier days,
    and only the screen can determine whether it does.
    """
    return parameters.quality.share_counts != "as_closes"


def settings_of(asset: DailyAsset, parameters: Parameters) -> dict[str, Any]:
    """Return the values of the settings that can affect the asset's rows."""
    settings = _flat(parameters.as_json())
    return {name: value for name, value in settings.items() if _depends_on(asset, name)}


def _depends_on(asset: DailyAsset, setting: str) -> bool:
    return bool({setting, setting.partition(".")[0]} & asset.settings)


def _flat(settings: str) -> dict[str, Any]:
    sections = json.loads(settings)
    return {f"{name}.{key}": value for name in sections for key, value in sections[name].items()}


def _differing(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [name for name in now | then if then.get(name) != now.get(name)]
