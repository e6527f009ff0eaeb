"""A home's names in Dagster: its steps, its asset keys, and the tag on its runs and events."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import dagster as dg

UPDATE_STEP = "update_warehouse"
DIAGNOSTICS, REPORT, ALERT_DELIVERY, VALIDATION = (
    "diagnostics",
    "daily_report",
    "alert_delivery",
    "validation",
)
CLOSE = "closed_losses"
DOWNSTREAM_STEPS = {
    DIAGNOSTICS: "diagnose_fits",
    REPORT: "write_daily_report",
    ALERT_DELIVERY: "deliver_alerts",
    VALIDATION: "backtest",
    CLOSE: "close_period",
}
"""The step name of each asset that runs outside the update's transaction."""
SCHEDULE = "after_the_close"
HOME_TAG = "tailwatch/home"


def is_update_step(step: str | None) -> bool:
    """Return whether a step is the update. Dagster adds a number if it has to split the step."""
    return (step or "").rstrip("_0123456789") == UPDATE_STEP


def is_our_step(step: str | None) -> bool:
    """Return whether a step is Tailwatch's, rather than one that a user added to a job."""
    return is_update_step(step) or step in DOWNSTREAM_STEPS.values()


@dataclass(frozen=True)
class Namespace:
    """Distinguishes one home's assets, runs and events from others on a Dagster instance."""

    key_prefix: tuple[str, ...]
    home_id: str

    def key(self, name: str) -> dg.AssetKey:
        """Return the key of the named asset."""
        return dg.AssetKey([*self.key_prefix, name])

    @property
    def tags(self) -> dict[str, str]:
        """The tag on the home's runs and events. Only the prefix distinguishes a home's copy."""
        digest = hashlib.sha256(repr((self.home_id, self.key_prefix)).encode()).hexdigest()
        return {HOME_TAG: digest[:16]}

    def is_tagged(self, tags: Mapping[str, str] | None) -> bool:
        """Return whether a run or an event has this home's tag."""
        return (tags or {}).get(HOME_TAG) == self.tags[HOME_TAG]
