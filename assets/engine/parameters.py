"""The settings that change results."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from assets.engine.section import Section
from assets.headline.settings import Ratings
from assets.issuers.settings import Inputs, Quality
from assets.portfolio.settings import ExpectedLosses, Portfolio
from compute.arrays import Mask
from compute.credit_losses.allowance import HEADLINE_SCENARIO
from compute.macro import EQUAL_WEIGHT, FactorModel
from compute.quality import CapLimits, Limits
from compute.windows import WindowRule
from compute.zpp.filtered_value_at_risk import FEWEST_FILTERED, FILTER_WINDOW
from warehouse.registry.results.macro import CURRENT, UNCONDITIONAL

INPUT_SETTINGS = (
    "inputs.filing_lag_days",
    "inputs.max_report_age_days",
    "inputs.max_gap_days",
    "quality",
)
"""The settings that decide which prices and filings count on a day."""
RATING_SETTINGS = ("inputs.money_unit", "ratings")
"""The settings on which a rating and the PDs that follow from it depend."""
WINDOW_SETTINGS = (*INPUT_SETTINGS, "inputs.max_zero_share")
"""The settings on which every window of prices depends."""

_LOOKS_AHEAD = (
    "qgaussian.interpolate_liabilities is on, so PDs use reports before they were known. "
    "They serve to replicate the paper, and not to backtest or to decide."
)


class QGaussian(Section):
    """The structural model."""

    window: int = Field(default=250, ge=30, le=10_000, description="Asset returns in a fit.")
    default_point: Literal["liabilities", "liabilities_80pct", "short_plus_half_long_debt"] = Field(
        default="liabilities",
        description="One of liabilities, liabilities_80pct and short_plus_half_long_debt.",
    )
    interpolate_liabilities: bool = Field(
        default=False,
        description="Move the default point in a line between reports, as the paper does. "
        "It looks ahead: for replication only.",
    )


class Killing(Section):
    """The extended Black-Cox and the Gaussian killing model."""

    barrier_rate: float = Field(
        default=0.023, gt=0, le=100, description="k of the extended Black-Cox model, per year."
    )
    rate: float = Field(default=0.038, gt=0, description="k of Gaussian killing, per year.")
    width: float = Field(
        default=0.009, ge=0.002, le=5, description="Gaussian killing's width, in ln(V / D)."
    )

    @model_validator(mode="after")
    def _within_the_table(self) -> Self:
        if self.rate > 10 * self.width:
            raise ValueError("rate must not exceed 10 times width")
        return self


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
    """Stable fits of accounting ratios, and the migration of Altman's Z."""

    years: int = Field(default=10, ge=1, le=100, description="Years of period ends in a pool.")
    min_values: int = Field(default=100, ge=30, description="The fewest values in a fit.")
    min_issuer_values: int = Field(
        default=30, ge=20, description="The fewest in a fit to one issuer's reports."
    )
    tail_share: float = Field(
        default=0.05, gt=0, le=0.3, description="The share of a pool in each tail's Zipf exponent."
    )
    bands: list[float] = Field(
        default=[0.0, 1.8, 3.0, 5.0, 8.0],
        max_length=30,
        description="The values of Altman's Z that part one starting band from the next.",
    )
    default_threshold: float = Field(
        default=0.0,
        ge=-100,
        le=100,
        description="The Z below which an issuer counts as in default.",
    )

    @field_validator("bands")
    @classmethod
    def _rising(cls, bands: list[float]) -> list[float]:
        if not bands or any(high - low < 1e-6 for low, high in pairwise(bands)):
            raise ValueError("must be one or more values that rise")
        return bands


class Scenario(Section):
    """Both factors, in deviations from their mean; below zero is bad."""

    macro: float = Field(ge=-20, le=20)
    market: float = Field(ge=-20, le=20)

    @property
    def factors(self) -> tuple[float, float]:
        """zeta1 and zeta2."""
        return self.macro, self.market


class Macro(Section):
    """The macro factor model."""

    series: str = Field(
        default="industrial_production", description="The series_id of the macro factor."
    )
    higher_is_better: bool = Field(
        default=True, description="False for a series such as unemployment."
    )
    months: int = Field(default=120, ge=12, le=1200, description="The most months in an estimate.")
    min_months: int = Field(default=36, ge=12, description="The fewest.")
    max_age_months: int = Field(
        default=4, ge=0, description="Whole months after the series' latest one until it is stale."
    )
    macro_weight: float = Field(
        default=EQUAL_WEIGHT, ge=0, le=10, description="w1, the weight of the macro factor."
    )
    market_weight: float = Field(
        default=EQUAL_WEIGHT, ge=0, le=10, description="w2, that of the market factor."
    )
    asset_correlation: float = Field(
        default=0.2, ge=0, le=0.99, description="beta^2, where default_counts cannot give it."
    )
    scenarios: dict[str, Scenario] = Field(
        default={
            "adverse": Scenario(macro=-1.0, market=-1.0),
            "severe": Scenario(macro=-2.0, market=-3.0),
        },
        description="Stress scenarios by name: each factor in deviations, below zero for bad.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_months > self.months:
            raise ValueError("min_months must not exceed months")
        if {CURRENT, UNCONDITIONAL} & set(self.scenarios):
            raise ValueError(f"the scenario names {CURRENT} and {UNCONDITIONAL} are taken")
        return self

    def model(self, asset_correlation: float, covariance: float) -> FactorModel:
        """The model with these weights."""
        return FactorModel(asset_correlation, covariance, self.macro_weight, self.market_weight)


class Diagnostics(Section):
    """The ZPP's bootstrap band and the tests of the fits. A change makes no day stale."""

    replications: int = Field(
        default=200, ge=19, le=10_000, description="Samples in each bootstrap."
    )
    max_watchlist: int = Field(
        default=500, ge=0, description="The most issuers of the watchlist, riskiest first."
    )


class Alerts(Section):
    """When a sector is at each level, by its index and by its members."""

    watch: float = Field(
        default=0.01, gt=0, le=1, description="Index PD from which a sector is on watch."
    )
    warning: float = Field(
        default=0.05, gt=0, le=1, description="Index PD from which it is on warning."
    )
    crisis: float = Field(
        default=0.20, gt=0, le=1, description="Index PD from which it is in crisis."
    )
    members_watch: float = Field(
        default=0.02, gt=0, le=1, description="Expected default rate from which it is on watch."
    )
    members_warning: float = Field(
        default=0.04, gt=0, le=1, description="Expected default rate from which it is on warning."
    )
    members_crisis: float = Field(
        default=0.08, gt=0, le=1, description="Expected default rate from which it is in crisis."
    )
    members_multiple: float = Field(
        default=1.5,
        ge=0,
        description="For any of those, the rate must also be this many times its usual one.",
    )
    min_members: int = Field(
        default=10, ge=1, description="The fewest members with a PD that can raise an alert."
    )
    correlation: float = Field(
        default=0.12,
        ge=0,
        le=0.9,
        description="Asset correlation within a sector, for the interval of its default rate.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.watch <= self.warning <= self.crisis:
            raise ValueError("watch, warning and crisis must rise in that order")
        if not self.members_watch <= self.members_warning <= self.members_crisis:
            raise ValueError(
                "members_watch, members_warning and members_crisis must rise in that order"
            )
        return self


class Watchlist(Section):
    """Which issuers need attention."""

    high_pd: float = Field(default=0.02, gt=0, le=1, description="A PD from this on is a reason.")
    sector_pd: float = Field(
        default=0.01, gt=0, le=1, description="So is this one, in a sector at warning or crisis."
    )
    min_pd: float = Field(
        default=0.005,
        gt=0,
        le=1,
        description="So is this one, if it has risen fast or is far above its sector's.",
    )
    rise: float = Field(
        default=2, gt=1, description="Fast means by this factor within 20 trading days."
    )
    sector_multiple: float = Field(
        default=10, gt=1, description="Far means this many times the sector's median."
    )
    share: float = Field(
        default=0.04,
        gt=0,
        le=1,
        description="A reason counts only for this share of the issuers, the riskiest.",
    )
    min_issuers: int = Field(
        default=25, ge=0, le=10**9, description="That share is never fewer issuers than this."
    )
    always_pd: float = Field(
        default=0.06, gt=0, le=1, description="From this PD on, a reason counts whatever the rank."
    )
    stay_days: int = Field(
        default=10, ge=0, le=20, description="Trading days that an issuer stays without a reason."
    )


class Parameters(Section):
    """Everything besides the input on which a stored row depends."""

    inputs: Inputs = Inputs()
    quality: Quality = Quality()
    ratings: Ratings = Ratings()
    qgaussian: QGaussian = QGaussian()
    killing: Killing = Killing()
    zpp: Zpp = Zpp()
    value_at_risk: ValueAtRisk = ValueAtRisk()
    levy: Levy = Levy()
    macro: Macro = Macro()
    portfolio: Portfolio = Portfolio()
    expected_losses: ExpectedLosses = ExpectedLosses()
    alerts: Alerts = Alerts()
    watchlist: Watchlist = Watchlist()
    diagnostics: Diagnostics = Diagnostics()

    @model_validator(mode="after")
    def _weights_name_scenarios(self) -> Self:
        known = [HEADLINE_SCENARIO, CURRENT, *self.macro.scenarios]
        for name in self.expected_losses.scenario_weights.keys() - known:
            raise ValueError(
                f"expected_losses.scenario_weights: {name!r} is none of {', '.join(known)}"
            )
        return self

    def as_json(self) -> str:
        """These settings, and none that a subclass adds."""
        return self.model_dump_json(include=set(Parameters.model_fields))

    def window_rule(self, length: int, minimum: int | None = None) -> WindowRule:
        """The rule for windows of `length` returns, full ones unless `minimum` is given."""
        gap, zeros = self.inputs.max_gap_days, self.inputs.max_zero_share
        return WindowRule(length, minimum or length, gap, zeros)

    @property
    def zpp_rule(self) -> WindowRule:
        """The rule for the ZPP's windows."""
        return self.window_rule(self.zpp.window, self.zpp.min_window)

    @property
    def filter_rule(self) -> WindowRule:
        """The rule for the filtered VaR's windows."""
        return self.window_rule(FILTER_WINDOW, FEWEST_FILTERED)

    @property
    def quality_limits(self) -> Limits:
        """What the screen goes by."""
        limits = self.quality
        caps = CapLimits(
            limits.max_cap_to_assets, limits.min_cap_to_assets, limits.min_cap_to_equity
        )
        gap, age = self.inputs.max_gap_days, self.inputs.max_report_age_days
        return Limits(gap, age, caps, limits.min_payout, limits.share_counts)

    @property
    def warning(self) -> str | None:
        """What whoever uses the results must be told."""
        return _LOOKS_AHEAD if self.qgaussian.interpolate_liabilities else None

    def are_financial(self, sectors: Iterable[object]) -> Mask:
        """Whether each sector, which may be missing, holds banks and insurers."""
        return self.inputs.are_financial(sectors)
