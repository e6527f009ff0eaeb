"""The code and data versions that Dagster uses to mark a partition as unsynced.

Dagster marks every partition that was computed from another data version of an input table. An
input table therefore keeps its version while it only gains later rows, and gets a new version when
its history changes.
"""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import dagster as dg

from assets.engine.catalog import daily_assets
from assets.engine.declaration import DailyAsset
from assets.engine.names import Namespace
from assets.engine.parameters import Parameters
from assets.engine.staleness import StalenessTracker, settings_of
from warehouse.registry import inputs, portfolio, records
from warehouse.registry.quality import DATA_QUALITY, MARKET_CAP_FACTORS

_UNTIL, _DIGEST, _VERSION = "history until", "history digest", "history version"
_DIGESTS_OF = {
    inputs.PRICES.name: (inputs.PRICES.name, "calendar"),
    inputs.ISSUERS.name: tuple(
        table.name
        for table in (inputs.ISSUERS, records.LISTINGS, portfolio.POSITIONS, portfolio.HOLDINGS)
    ),
    DATA_QUALITY.name: tuple(
        table.name
        for table in (
            *(inputs.SPLITS, inputs.EXCHANGE_RATES),
            *(records.LISTINGS, records.REJECTED_ROWS, MARKET_CAP_FACTORS),
        )
    ),
}
"""The staleness digests that make up an input table's version, where these are not just its own."""


class InputVersion(NamedTuple):
    """An input table's data version, and the metadata that the next run compares with."""

    version: str
    metadata: dict[str, str]


def code_version(asset: DailyAsset, parameters: Parameters) -> str:
    """Return a digest of the asset's settings and, for a user's model, its code.

    Upgrading Tailwatch does not change the digest.
    """
    return _digest([asset.version, settings_of(asset, parameters)])


def data_version(staleness: StalenessTracker, asset: DailyAsset, days: Sequence[dt.date]) -> str:
    """Return a digest of the input, settings and build behind the asset's rows on `days`."""
    return _digest(list(staleness.full_versions(asset, days).values()))


def input_versions(
    instance: dg.DagsterInstance,
    namespace: Namespace,
    staleness: StalenessTracker,
    file_versions: Mapping[str, str],
) -> dict[str, InputVersion]:
    """Return the data version of each loaded input table.

    `file_versions` has a digest of each table's files. It becomes the new version only if the
    table's history has changed.
    """
    known: dict[dt.date, dict[str, str]] = {}

    def history(name: str, day: dt.date) -> str:
        if day not in known:
            each = (staleness.input_versions(one, [day])[day] for one in daily_assets().values())
            known[day] = {key: digest for digests in each for key, digest in digests.items()}
        return _digest([known[day].get(key) for key in _DIGESTS_OF.get(name, (name,))])

    def has_stale_days_after(name: str, day: dt.date) -> bool:
        """Return whether the table has made a day after `day` stale.

        Runs that did not load the table may have stored such days.
        """
        digest_names = set(_DIGESTS_OF.get(name, (name,)))
        reasons = (staleness.stale_reasons(asset) for asset in daily_assets().values())
        return any(
            digest_names & {*why} for days in reasons for later, why in days.items() if later > day
        )

    until, found = max(staleness.days_with_results(), default=dt.date.min), {}
    for name, version in file_versions.items():
        for record in instance.fetch_materializations(namespace.key(name), limit=1).records:
            event = record.asset_materialization
            if event and _DIGEST in event.metadata and namespace.is_tagged(event.tags):
                day = dt.date.fromisoformat(str(event.metadata[_UNTIL].value))
                is_same = history(name, day) == event.metadata[_DIGEST].value
                if is_same and not has_stale_days_after(name, day):
                    version = str(event.metadata[_VERSION].value)
        facts = {_UNTIL: str(until), _DIGEST: history(name, until), _VERSION: version}
        found[name] = InputVersion(version, facts)
    return found


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
