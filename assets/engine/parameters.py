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
from compute.zpp.filtered_value_at_risk import FILTER_WINDOW, MIN_FILTERED_RETURNS
from warehouse.registry.results.macro import CURRENT, UNCONDITIONAL

INPUT_SETTINGS = (
    "inputs.filing_lag_days",
    "inputs.max_report_age_days",
    "inputs.max_gap_days",
    "quality",
)
"""The settings that decide which prices and filings are used on a day."""
RATING_SETTINGS = ("inputs.money_unit", "ratings")
"""The settings that affect ratings and the PDs derived from them."""
WINDOW_SETTINGS = (*INPUT_SETTINGS, "inputs.max_zero_share")
"""The settings that affect every rolling window of prices."""

_LOOKS_AHEAD = (
    "qgaussian.interpolate_liabilities is on, so PDs use reports before they were known. Use "
    "these PDs only to replicate the qGaussian paper, never for backtests or decisions."
)


class QGaussian(Section):
    """The structural models (qGaussian, Merton and Black-Cox)."""

    window: int = Field(
        default=250, ge=30, le=10_000, description="The number of daily asset returns in each fit."
    )
    default_point: Literal["liabilities", "liabilities_80pct", "short_plus_half_long_debt"] = Field(
        default="liabilities",
        description="The asset value at which an issuer defaults: liabilities (total "
        "liabilities), liabilities_80pct (80% of them) or short_plus_half_long_debt (short-term "
        "debt plus half of long-term debt).",
    )
    interpolate_liabilities: bool = Field(
        default=False,
        description="Interpolate the default point linearly between reports, as the qGaussian "
        "paper does. This uses future reports, so turn it on only to replicate the paper.",
    )


class Killing(Section):
    """The extended Black-Cox model and the Gaussian killing model."""

    barrier_rate: float = Field(
        default=0.023,
        gt=0,
        le=100,
        description="The killing rate k of the extended Black-Cox model, per year.",
    )
    rate: float = Field(
        default=0.038,
        gt=0,
        description="The killing rate k of the Gaussian killing model, per year. It must not "
        "exceed 10 times width.",
    )
    width: float = Field(
        default=0.009,
        ge=0.002,
        le=5,
        description="The width of the Gaussian killing zone, in units of ln(asset value / "
        "default point).",
    )

    @model_validator(mode="after")
    def _within_the_table(self) -> Self:
        if self.rate > 10 * self.width:
            raise ValueError("rate must not exceed 10 times width")
        return self


class Zpp(Section):
    """The Zero-Price Probability (ZPP) of issuers and of sector indices."""

    window: int = Field(
        default=1000,
        ge=100,
        le=10_000,
        description="The maximum number of daily price differences in a fit.",
    )
    min_window: int = Field(
        default=250,
        ge=100,
        description="The minimum number of daily price differences that a fit needs.",
    )
    paths: int = Field(
        default=5000,
        ge=100,
        le=200_000,
        description="The number of price paths simulated for each ZPP.",
    )
    seed: int = Field(
        default=1, ge=0, description="The seed of the random draws, which all simulations share."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_window > self.window:
            raise ValueError("min_window must not exceed window")
        return self


class ValueAtRisk(Section):
    """The extreme-value estimate of value at risk (VaR)."""

    window: int = Field(
        default=250,
        ge=100,
        le=10_000,
        description="The number of daily returns in each estimate of the unfiltered VaR.",
    )


class Levy(Section):
    """Stable distributions fitted to accounting ratios, and the migration of Altman's Z."""

    years: int = Field(
        default=10,
        ge=1,
        le=100,
        description="How many years of reporting periods are pooled for a fit.",
    )
    min_values: int = Field(
        default=100,
        ge=30,
        description="The minimum number of values that a fit across issuers needs.",
    )
    min_issuer_values: int = Field(
        default=30,
        ge=20,
        description="The minimum number of values that a fit to one issuer's reports needs.",
    )
    tail_share: float = Field(
        default=0.05,
        gt=0,
        le=0.3,
        description="The share of the pooled values that is used to estimate the Zipf exponent "
        "of each tail.",
    )
    bands: list[float] = Field(
        default=[0.0, 1.8, 3.0, 5.0, 8.0],
        max_length=30,
        description="The boundaries between bands of Altman's Z, in increasing order. The change "
        "in Z is fitted separately for each starting band.",
    )
    default_threshold: float = Field(
        default=0.0,
        ge=-100,
        le=100,
        description="An issuer counts as in default once its Altman Z is below this value.",
    )

    @field_validator("bands")
    @classmethod
    def _rising(cls, bands: list[float]) -> list[float]:
        if not bands or any(high - low < 1e-6 for low, high in pairwise(bands)):
            raise ValueError("must be one or more values in increasing order")
        return bands


class Scenario(Section):
    """The two factors, in standard deviations from their means. Negative values are adverse."""

    macro: float = Field(ge=-20, le=20)
    market: float = Field(ge=-20, le=20)

    @property
    def factors(self) -> tuple[float, float]:
        """The macro and market factors (zeta1 and zeta2 in the model)."""
        return self.macro, self.market


class Macro(Section):
    """The macro factor model."""

    series: str = Field(
        default="industrial_production",
        description="The series_id, in the macro table, of the series that drives the macro "
        "factor.",
    )
    higher_is_better: bool = Field(
        default=True,
        description="Whether a rise in the series is good for the economy. Set it to false for a "
        "series such as unemployment.",
    )
    months: int = Field(
        default=120,
        ge=12,
        le=1200,
        description="The maximum number of months used to estimate the factors.",
    )
    min_months: int = Field(
        default=36,
        ge=12,
        description="The minimum number of months that an estimate of the factors needs.",
    )
    max_age_months: int = Field(
        default=4,
        ge=0,
        description="The series is stale once more than this many complete months have passed "
        "since its latest month.",
    )
    macro_weight: float = Field(
        default=EQUAL_WEIGHT,
        ge=0,
        le=10,
        description="The weight of the macro factor (w1 in the model).",
    )
    market_weight: float = Field(
        default=EQUAL_WEIGHT,
        ge=0,
        le=10,
        description="The weight of the market factor (w2 in the model).",
    )
    asset_correlation: float = Field(
        default=0.2,
        ge=0,
        le=0.99,
        description="The asset correlation (beta^2 in the model). It is used when the table "
        "default_counts gives no estimate.",
    )
    scenarios: dict[str, Scenario] = Field(
        default={
            "adverse": Scenario(macro=-1.0, market=-1.0),
            "severe": Scenario(macro=-2.0, market=-3.0),
        },
        description="The stress scenarios, by name. Each gives both factors in standard "
        "deviations from their means. Negative values are adverse.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_months > self.months:
            raise ValueError("min_months must not exceed months")
        if {CURRENT, UNCONDITIONAL} & set(self.scenarios):
            raise ValueError(
                f"the scenario names {CURRENT} and {UNCONDITIONAL} are reserved: choose another "
                "name"
            )
        return self

    def model(self, asset_correlation: float, covariance: float) -> FactorModel:
        """Return the factor model with the configured weights."""
        return FactorModel(asset_correlation, covariance, self.macro_weight, self.market_weight)


class Diagnostics(Section):
    """The ZPP's bootstrap band and the tests of the fits. Changing these makes no day stale."""

    replications: int = Field(
        default=200, ge=19, le=10_000, description="The number of samples in each bootstrap."
    )
    max_watchlist: int = Field(
        default=500,
        ge=0,
        description="The maximum number of watchlist issuers to diagnose. The riskiest are taken "
        "first.",
    )


class Alerts(Section):
    """The thresholds of the sector alerts, for the index PD and for the members' default rate."""

    watch: float = Field(
        default=0.01,
        gt=0,
        le=1,
        description="A sector is on watch when its index PD reaches this value.",
    )
    warning: float = Field(
        default=0.05,
        gt=0,
        le=1,
        description="A sector is on warning when its index PD reaches this value.",
    )
    crisis: float = Field(
        default=0.20,
        gt=0,
        le=1,
        description="A sector is in crisis when its index PD reaches this value.",
    )
    members_watch: float = Field(
        default=0.02,
        gt=0,
        le=1,
        description="A sector is on watch when its members' expected default rate reaches this "
        "value.",
    )
    members_warning: float = Field(
        default=0.04,
        gt=0,
        le=1,
        description="A sector is on warning when its members' expected default rate reaches this "
        "value.",
    )
    members_crisis: float = Field(
        default=0.08,
        gt=0,
        le=1,
        description="A sector is in crisis when its members' expected default rate reaches this "
        "value.",
    )
    members_multiple: float = Field(
        default=1.5,
        ge=0,
        description="To raise an alert, the members' expected default rate must also be this "
        "many times the sector's usual rate (its median over up to 36 earlier month ends).",
    )
    min_members: int = Field(
        default=10,
        ge=1,
        description="A sector needs this many members with a PD before their expected default "
        "rate can raise an alert.",
    )
    correlation: float = Field(
        default=0.12,
        ge=0,
        le=0.9,
        description="The asset correlation within a sector. It sets the width of the interval "
        "around the sector's expected default rate.",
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
    """The rules that put an issuer on the watchlist."""

    high_pd: float = Field(
        default=0.02,
        gt=0,
        le=1,
        description="An issuer qualifies for the watchlist when its PD reaches this value.",
    )
    sector_pd: float = Field(
        default=0.01,
        gt=0,
        le=1,
        description="An issuer whose sector is on warning or in crisis qualifies when its PD "
        "reaches this value.",
    )
    min_pd: float = Field(
        default=0.005,
        gt=0,
        le=1,
        description="The minimum PD at which an issuer can qualify by a fast rise (see rise) or "
        "by being far above its sector (see sector_multiple).",
    )
    rise: float = Field(
        default=2,
        gt=1,
        description="An issuer qualifies when its PD is this many times its PD of 20 trading "
        "days earlier.",
    )
    sector_multiple: float = Field(
        default=10,
        gt=1,
        description="An issuer qualifies when its PD is this many times its sector's median PD.",
    )
    share: float = Field(
        default=0.04,
        gt=0,
        le=1,
        description="A qualifying issuer joins the watchlist only if its PD ranks in this top "
        "share of all issuers, or reaches always_pd.",
    )
    min_issuers: int = Field(
        default=25,
        ge=0,
        le=10**9,
        description="The top share (see share) always includes at least this many issuers.",
    )
    always_pd: float = Field(
        default=0.06,
        gt=0,
        le=1,
        description="A qualifying issuer whose PD reaches this value joins the watchlist "
        "whatever its rank.",
    )
    stay_days: int = Field(
        default=10,
        ge=0,
        le=20,
        description="How many trading days an issuer stays on the watchlist after it last met "
        "the rules.",
    )


class Parameters(Section):
    """All settings that can affect a stored result."""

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
                f"expected_losses.scenario_weights: {name!r} is not a scenario. Choose from "
                f"{', '.join(known)}"
            )
        return self

    def as_json(self) -> str:
        """Return these settings as JSON, without any fields that a subclass adds."""
        return self.model_dump_json(include=set(Parameters.model_fields))

    def window_rule(self, length: int, minimum: int | None = None) -> WindowRule:
        """Return the rule for windows of `length` returns.

        A window must be full unless `minimum` is given.
        """
        gap, zeros = self.inputs.max_gap_days, self.inputs.max_zero_share
        return WindowRule(length, minimum or length, gap, zeros)

    @property
    def zpp_rule(self) -> WindowRule:
        """The rule for the ZPP's windows."""
        return self.window_rule(self.zpp.window, self.zpp.min_window)

    @property
    def filter_rule(self) -> WindowRule:
        """The rule for the filtered VaR's windows."""
        return self.window_rule(FILTER_WINDOW, MIN_FILTERED_RETURNS)

    @property
    def quality_limits(self) -> Limits:
        """The thresholds of the data-quality screen."""
        limits = self.quality
        caps = CapLimits(
            limits.max_cap_to_assets, limits.min_cap_to_assets, limits.min_cap_to_equity
        )
        gap, age = self.inputs.max_gap_days, self.inputs.max_report_age_days
        return Limits(gap, age, caps, limits.min_payout, limits.share_counts)

    @property
    def warning(self) -> str | None:
        """A warning to show with the results if a setting causes look-ahead, or else None."""
        return _LOOKS_AHEAD if self.qgaussian.interpolate_liabilities else None

    def are_financial(self, sectors: Iterable[object]) -> Mask:
        """Return whether each sector is one of banks and insurers. A missing sector is not."""
        return self.inputs.are_financial(sectors)
