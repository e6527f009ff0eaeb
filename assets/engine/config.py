"""The run config of the steps."""

import dagster as dg
from pydantic import Field


class DiagnosticsConfig(dg.Config):
    """What to diagnose. Without issuers or sectors: the watchlist, and every sector."""

    day: str = Field(default="", description="YYYY-MM-DD. Default: the run's last, or the latest.")
    issuers: list[str] = Field(default=[], description="The ids of the issuers to diagnose.")
    sectors: list[str] = Field(default=[], description="The names of the sectors to diagnose.")


class UpdateConfig(DiagnosticsConfig):
    """The update takes the diagnostics' config too, and it counts where their own step has none."""

    withdraw: list[str] = Field(
        default=[], description="Stored days that have lost their prices, to remove all results of."
    )


class ValidationConfig(dg.Config):
    """The days to validate on, each as YYYY-MM-DD. An empty one is left to the data."""

    first: str = Field(default="", description="Use no stored day before this.")
    last: str = Field(default="", description="Use none after this.")
    outcomes_until: str = Field(default="", description="Defaults count as known up to this day.")
    needs_outcomes: bool = Field(
        default=True,
        description="Whether to stop if no stored day has a known outcome. If this is off, the "
        "tests that need defaults are stored as `cannot be judged`.",
    )


class CloseConfig(dg.Config):
    """The period to close. Its last trading day must have been run."""

    period_end: str = Field(default="", description="Any calendar day, as YYYY-MM-DD.")
    dry_run: bool = Field(default=False, description="Show the figures, and store nothing.")
    restate: str = Field(default="", description="The reason for closing a closed period again.")
    accept: str = Field(
        default="", description="The reason for closing in spite of stale or unreadable input."
    )
