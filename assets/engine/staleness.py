"""Knows which stored days no longer follow from the loaded input and the settings, and for whom.

A day is stale if a row known by its close has changed in an input that its table depends on, if
one of its table's settings or its calibration has, or if a table that it was made from has since
been redone with other rows. A change that has left every window still counts.
"""

import datetime as dt
import json
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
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
from warehouse.registry import INPUTS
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

_OF_ISSUERS = {
    table.name
    for table in (
        *(PRICES, FUNDAMENTALS, ISSUERS, DEFAULTS, SPLITS),
        *(REJECTED_ROWS, LISTINGS, MARKET_CAP_FACTORS),
    )
}
"""The inputs in which a change is one to certain issuers, whom the log of changes names."""


class StalenessTracker:
    """Compares what days were made from with what is loaded. Make a new one after any load.

    If `goes_by_the_screen`, the input must have been screened.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, home: OpenHome) -> None:
        self._connection = connection
        self._home = home
        lag = home.parameters.inputs.filing_lag_days
        self._fingerprints = cache(
            lambda table, series: Fingerprints(connection, table, lag, series)
        )
        self._changed_settings = cache(self._compare_settings)
        self._days: dict[str, list[StoredDay]] | None = None
        self._reasons: dict[DailyAsset, dict[dt.date, list[str]]] = {}

    def forget_stored_days(self) -> None:
        """Call this after writing results, so that the next answer takes them in."""
        self._days = None
        self._reasons.clear()

    def input_versions(
        self, asset: DailyAsset, days: Sequence[dt.date]
    ) -> dict[dt.date, dict[str, str]]:
        """What each day would be made from now. An input with no rows by then is left out."""
        code = {"model version": asset.version} if asset.version else {}
        found = {day: {"calendar": self._home.calendar.label(day)} | code for day in days}
        parameters = self._home.parameters
        looks_ahead = parameters.qgaussian.interpolate_liabilities and "qgaussian" in asset.settings
        tables = [table for table in asset.inputs if table in INPUTS]
        # The losses name the sector of a borrower even if it has neither prices nor filings.
        tables += [POSITIONS] if "expected_losses" in asset.settings else []
        tables += [HOLDINGS, INPUT_FINDINGS] if PORTFOLIO in tables else []
        # The screen judges a filing that changes its unit by the issuer's prices.
        tables += [PRICES] if DATA_QUALITY in asset.inputs and PRICES not in tables else []
        # Whatever reads prices sees them as the screen has mended them.
        if PRICES in tables:
            tables += [REJECTED_ROWS, LISTINGS, SPLITS, EXCHANGE_RATES]
            tables += [MARKET_CAP_FACTORS] if goes_by_the_screen(parameters) else []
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

    def whole_versions(self, asset: DailyAsset, days: Sequence[dt.date]) -> dict[dt.date, str]:
        """For each day, the input, the settings and the code that it would be made with now."""
        same = json.dumps([CODE_VERSION, settings_of(asset, self._home.parameters)])
        return {day: f"{same}{found}" for day, found in self.input_versions(asset, days).items()}

    def stale_reasons(self, asset: DailyAsset) -> dict[dt.date, list[str]]:
        """For each stored day, in order, what has changed since. Nothing has for a fresh one."""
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
            # The inputs and settings of its ancestors are among its own, and their rows are not.
            for parent in asset.parents:
                for day, reasons in self.stale_reasons(parent).items():
                    if (own := self._reasons[asset].get(day)) is not None:
                        own += [
                            why for why in reasons if why.startswith(ROWS_OF) and why not in own
                        ]
        return self._reasons[asset]

    def record_stale_days(self, assets: Iterable[DailyAsset]) -> None:
        """Note in a draft which days are stale, so that queries in SQL can say so."""
        self.forget_stored_days()
        record_stale_days(self._connection, {one.name: self.stale_reasons(one) for one in assets})

    def fresh_days(self, asset: DailyAsset) -> set[dt.date]:
        """The stored days that are not stale."""
        return {day for day, reasons in self.stale_reasons(asset).items() if not reasons}

    def days_with_results(self) -> list[dt.date]:
        """The days that any table has."""
        return Reader(self._connection).days_with_results()

    @cached_property
    def book_stop(self) -> BookStop | None:
        """Why the portfolio's tables cannot be computed from the loaded input, if they cannot."""
        return find_book_stop(self._connection, self._home.parameters.portfolio.currency)

    def is_stopped(self, asset: DailyAsset, day: dt.date) -> bool:
        """Whether a table's day must wait until a doubt about the portfolio is settled."""
        return PORTFOLIO in asset.inputs and bool(self.book_stop and self.book_stop.affects(day))

    def days_by_this_code(self, asset: DailyAsset) -> set[dt.date]:
        """The stored days that this very build computed."""
        return {each.day for each in self._stored(asset) if each.code_version == CODE_VERSION}

    def current_days(self, asset: DailyAsset) -> set[dt.date]:
        """The stored days whose rows are those that this build would compute from the input."""
        days = self.fresh_days(asset) & self.days_by_this_code(asset)
        return days.intersection(*map(self.current_days, asset.parents))

    def changed_issuers(self, asset: DailyAsset) -> dict[dt.date, frozenset[str]]:
        """For each day that is stale because of some issuers' own input, who they are."""
        reasons = self.stale_reasons(asset)
        return {
            each.day: self._change_log.since(each.last_change, each.day)
            for each in self._stored(asset)
            if _OF_ISSUERS.intersection(reasons[each.day])
        }

    def issuers_to_redo(self, asset: DailyAsset) -> dict[dt.date, frozenset[str]]:
        """The stored days that redoing some issuers brings up to date, each with those issuers.

        A day of another build is left out, so that one table never mixes two on a day.
        """
        if not isinstance(asset, IssuerAsset):
            return {}
        changed, own_build = self.changed_issuers(asset), self.days_by_this_code(asset)
        return {
            day: changed.get(day, frozenset())
            for day, reasons in self.stale_reasons(asset).items()
            if day in own_build
            and _OF_ISSUERS.issuperset(reasons)
            and changed.get(day, not reasons)
        }

    def require_fresh(self, user: str, sources: Iterable[DailyAsset], days: list[dt.date]) -> None:
        """Refuse to make `user` from a missing or stale day, since it would pass for fresh."""
        for source in sources:
            reasons = self.stale_reasons(source)
            for day in days:
                if reasons.get(day) != []:
                    state = "is stale on" if day in reasons else "has not been run for"
                    raise UserError(f"{user} needs {source.name}, which {state} {day}.")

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
        # A setting that a later release adds was at its default.
        then = _flat(Parameters().as_json()) | _flat(stored)
        return _differing(then, _flat(self._home.parameters.as_json()))


def goes_by_the_screen(parameters: Parameters) -> bool:
    """Whether staleness depends on what the screen makes of the input.

    Where share counts have a declared basis, a split can rescale market caps of earlier days. Only
    the screen can tell whether it does.
    """
    return parameters.quality.share_counts != "as_closes"


def settings_of(asset: DailyAsset, parameters: Parameters) -> dict[str, Any]:
    """The values of the settings that can change one of a table's rows."""
    settings = _flat(parameters.as_json())
    return {name: value for name, value in settings.items() if _depends_on(asset, name)}


def _depends_on(asset: DailyAsset, setting: str) -> bool:
    return bool({setting, setting.partition(".")[0]} & asset.settings)


def _flat(settings: str) -> dict[str, Any]:
    sections = json.loads(settings)
    return {f"{name}.{key}": value for name in sections for key, value in sections[name].items()}


def _differing(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [name for name in now | then if then.get(name) != now.get(name)]
