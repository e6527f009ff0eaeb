"""The settings that change results."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from compute.windows import WindowRule

WINDOW_SETTINGS = ("inputs.max_gap_days", "inputs.max_zero_share")
"""Those on which every window of prices depends."""
FILING_SETTINGS = ("inputs.filing_lag_days", "inputs.max_report_age_days")
"""Those that decide which report counts on a day."""


class Section(BaseModel):
    """A table of the settings file. An unknown name or a value of the wrong type is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Inputs(Section):
    """How prices and filings become daily data."""

    filing_lag_days: int = Field(
        default=90,
        ge=0,
        le=3650,
        description="Days from period end until a report without available_on is known.",
    )
    max_report_age_days: int = Field(
        default=550, ge=1, description="Days past its period end after which a report is stale."
    )
    max_gap_days: int = Field(
        default=10,
        ge=0,
        le=250,
        description="Trading days without a price that a return or a listing may span.",
    )
    max_zero_share: float = Field(
        default=0.25,
        ge=0,
        le=0.3,
        description="Share of zero returns above which a window is stale_price.",
    )
    financial_sectors: list[str] = Field(
        default=["Financials"],
        description="Sectors of banks and insurers, which get no scores and join no pool.",
    )


class QGaussian(Section):
    """The structural model."""

    window: int = Field(default=250, ge=30, le=10_000, description="Asset returns in a fit.")
    default_point: Literal["liabilities", "liabilities_80pct", "short_plus_half_long_debt"] = Field(
        default="liabilities",
        description="One of liabilities, liabilities_80pct and short_plus_half_long_debt.",
    )
    risk_free: float = Field(
        default=0.02,
        ge=-1,
        le=1,
        description="The one-year rate on days when the macro table gives none.",
    )


class Zpp(Section):
    """The Zero-Price Probability, of issuers and of sector indices."""

    window: int = Field(
        default=1000, ge=100, le=10_000, description="The most price differences in a fit."
    )
    min_window: int = Field(default=250, ge=100, description="The fewest.")
    paths: int = Field(default=5000, ge=100, le=200_000, description="Simulated paths.")
    seed: int = Field(default=1, ge=0, description="Seed of the one table of random draws.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_window > self.window:
            raise ValueError("min_window must not exceed window")
        return self


class ValueAtRisk(Section):
    """Extreme-value VaR."""

    window: int = Field(default=250, ge=100, le=10_000, description="Returns in an estimate.")


class Levy(Section):
    """Stable fits of pooled accounting ratios."""

    years: int = Field(default=10, ge=1, le=100, description="Years of period ends in a pool.")
    min_values: int = Field(default=100, ge=30, description="The fewest values in a fit.")


class Alerts(Section):
    """The index PD from which a sector is at each level."""

    watch: float = Field(
        default=0.01, gt=0, le=1, description="Index PD from which a sector is on watch."
    )
    warning: float = Field(
        default=0.05, gt=0, le=1, description="Index PD from which it is on warning."
    )
    crisis: float = Field(
        default=0.20, gt=0, le=1, description="Index PD from which it is in crisis."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.watch <= self.warning <= self.crisis:
            raise ValueError("watch, warning and crisis must rise in that order")
        return self


class Parameters(Section):
    """Everything besides the input on which a stored row depends."""

    inputs: Inputs = Inputs()
    qgaussian: QGaussian = QGaussian()
    zpp: Zpp = Zpp()
    value_at_risk: ValueAtRisk = ValueAtRisk()
    levy: Levy = Levy()
    alerts: Alerts = Alerts()

    def as_json(self) -> str:
        """These settings, and none that a subclass adds."""
        return self.model_dump_json(include=set(Parameters.model_fields))

    def window_rule(self, length: int, minimum: int | None = None) -> WindowRule:
        """The rule for windows of `length` returns, full ones unless `minimum` is given."""
        gap, zeros = self.inputs.max_gap_days, self.inputs.max_zero_share
        return WindowRule(length, minimum or length, gap, zeros)

    def is_financial(self, sector: object) -> bool:
        """Whether a sector, which may be missing, holds banks and insurers."""
        names = {name.casefold() for name in self.inputs.financial_sectors}
        return isinstance(sector, str) and sector.casefold() in names
