"""The settings of the portfolio and of its expected credit losses."""

import math
from typing import Literal

from pydantic import Field, field_validator

from assets.engine.section import Section
from compute.credit_losses.staging import StageRules
from compute.levy import ILLUSTRATIVE_SPREADS, fit_yield_curve

EXPOSURE_SETTINGS = (
    "portfolio.loss_given_default",
    "portfolio.currency",
    "portfolio.conversion_factor",
    "expected_losses.default_days",
)
"""The settings that decide what is at stake in each position."""


class Portfolio(Section):
    """The loans and bonds of the portfolio table."""

    loss_given_default: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The share lost in a default, for a position that states none.",
    )
    spreads: list[list[float]] = Field(
        default=ILLUSTRATIVE_SPREADS,
        description="Pairs of Altman Z and yield spread. These are illustrative: give your own.",
    )
    currency: str = Field(
        default="",
        pattern="^([A-Z]{3})?$",
        description="The code of the reporting currency. Default: the positions' if they have only "
        "one, else the calendar's.",
    )
    conversion_factor: float = Field(
        default=0.75, ge=0, le=1, description="The share of an undrawn amount drawn by a default."
    )

    @field_validator("spreads")
    @classmethod
    def _fit_a_curve(cls, spreads: list[list[float]]) -> list[list[float]]:
        fit_yield_curve(0.0, spreads)
        return spreads

    @property
    def is_illustrative(self) -> bool:
        """Whether the spreads are the built-in ones."""
        return self.spreads == ILLUSTRATIVE_SPREADS


class ExpectedLosses(Section):
    """The stages and the allowance. These are choices of accounting policy: make them your own."""

    standard: Literal["ifrs9", "cecl"] = Field(
        default="ifrs9", description="ifrs9, or cecl for the lifetime loss in every stage."
    )
    rise_multiple: float = Field(
        default=StageRules.rise_multiple,
        ge=1,
        description="Stage 2 begins where the yearly PD over the remaining life is this many times "
        "what was expected at origination.",
    )
    min_rise: float = Field(
        default=StageRules.min_rise, ge=0, le=1, description="It must also be higher by this much."
    )
    low_risk_pd: float = Field(
        default=StageRules.low_risk_pd,
        ge=0,
        le=1,
        description="Below this one-year PD, no rise counts. 0 turns the exemption off.",
    )
    absolute_pd: float = Field(
        default=StageRules.absolute_pd,
        ge=0,
        le=1,
        description="Without an origination PD, stage 2 begins at this one-year PD.",
    )
    backstop_days: int = Field(
        default=StageRules.backstop_days, ge=0, description="More days past due are stage 2."
    )
    default_days: int = Field(
        default=StageRules.default_days, ge=1, description="So many days past due are stage 3."
    )
    scenario_weights: dict[str, float] = Field(
        default={},
        description="Weights that add up to 1, over macro.scenarios, current, and headline for the "
        "PD as it is. Default: none.",
    )

    @field_validator("scenario_weights")
    @classmethod
    def _add_up(cls, weights: dict[str, float]) -> dict[str, float]:
        if weights and (min(weights.values()) < 0 or not math.isclose(sum(weights.values()), 1)):
            raise ValueError("must be at least 0, and add up to 1")
        return weights
