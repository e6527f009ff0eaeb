"""The Dagster run config of each step."""

import dagster as dg
from pydantic import Field


class DiagnosticsConfig(dg.Config):
    """What to diagnose. If no issuer or sector is named: the watchlist and every sector."""

    day: str = Field(
        default="",
        description="The day to diagnose, as YYYY-MM-DD. If it is empty, the run's last "
        "partition is used, or else the latest stored day.",
    )
    issuers: list[str] = Field(default=[], description="The ids of the issuers to diagnose.")
    sectors: list[str] = Field(default=[], description="The names of the sectors to diagnose.")


class UpdateConfig(DiagnosticsConfig):
    """The update's config. Its diagnostics fields apply if the diagnostics step has no config."""

    withdraw: list[str] = Field(
        default=[],
        description="Stored days whose results should all be removed, as YYYY-MM-DD. Only a day "
        "whose prices have gone from the input can be withdrawn.",
    )


class ValidationConfig(dg.Config):
    """The days to validate on, as YYYY-MM-DD. An empty date is inferred from the data."""

    first: str = Field(default="", description="Ignore stored days before this date.")
    last: str = Field(default="", description="Ignore stored days after this date.")
    outcomes_until: str = Field(
        default="", description="The date up to which the table of defaults is complete."
    )
    needs_outcomes: bool = Field(
        default=True,
        description="Whether to stop if no stored day has a known outcome. If this is off, the "
        "tests that need defaults are stored as `cannot be judged`.",
    )


class CloseConfig(dg.Config):
    """The period to close. Its last trading day must have been run."""

    period_end: str = Field(
        default="",
        description="The last day of the period, as YYYY-MM-DD. It need not be a trading day.",
    )
    dry_run: bool = Field(default=False, description="Show the figures without storing anything.")
    restate: str = Field(
        default="", description="Your reason for restating a period that is already closed."
    )
    accept: str = Field(
        default="", description="Your reason for closing despite stale or unreadable input."
    )
