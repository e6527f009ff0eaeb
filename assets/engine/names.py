"""The names that a home has in Dagster: its steps, its asset keys, and the tag on what it makes."""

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
"""The assets that are outside the update's transaction, each with the name of its step."""
SCHEDULE = "after_the_close"
HOME_TAG = "tailwatch/home"


def is_update_step(step: str | None) -> bool:
    """Whether a step is the update. Dagster numbers its parts if it has to split it."""
    return (step or "").rstrip("_0123456789") == UPDATE_STEP


def is_our_step(step: str | None) -> bool:
    """Whether a step is one of Tailwatch's, and not one that a user has added to a job."""
    return is_update_step(step) or step in DOWNSTREAM_STEPS.values()


@dataclass(frozen=True)
class Namespace:
    """Tells one home's assets, runs and events from the others on a Dagster instance."""

    key_prefix: tuple[str, ...]
    home_id: str

    def key(self, name: str) -> dg.AssetKey:
        """The key of the asset with that name."""
        return dg.AssetKey([*self.key_prefix, name])

    @property
    def tags(self) -> dict[str, str]:
        """The tag of the home's runs and events. A copy of a home differs by its prefix."""
        digest = hashlib.sha256(repr((self.home_id, self.key_prefix)).encode()).hexdigest()
        return {HOME_TAG: digest[:16]}

    def is_tagged(self, tags: Mapping[str, str] | None) -> bool:
        """Whether a run or an event carries the home's tag."""
        return (tags or {}).get(HOME_TAG) == self.tags[HOME_TAG]
