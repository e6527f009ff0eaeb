"""The settings of the portfolio and of its expected credit losses."""

import math
from typing import Annotated, Literal

from pydantic import Field, field_validator

from assets.engine.section import Section
from compute.credit_losses.full_staging import FullStageRules
from compute.credit_losses.recoveries import STANDARD_HAIRCUTS, STANDARD_LGDS
from compute.credit_losses.staging import StageRules
from compute.levy import ILLUSTRATIVE_SPREADS, fit_yield_curve

Share = Annotated[float, Field(ge=0, le=1)]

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

    rules: Literal["auto", "basic", "full"] = Field(
        default="auto",
        description="full gives every position a PD on the wide definition of default, and uses "
        "all the settings below. basic uses only the headline PD, and the settings down to "
        "scenario_weights. auto is full, except in a home that had a portfolio before version "
        "0.3.0.",
    )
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
        "PD as it is. If it is empty, the PD as it is has all the weight.",
    )
    low_risk_needs_investment_grade: bool = Field(
        default=FullStageRules.low_risk_needs_investment_grade,
        description="Whether the low-risk exemption also needs a rating of BBB- or better.",
    )
    absolute_rise: float = Field(
        default=FullStageRules.absolute_rise,
        gt=0,
        le=1,
        description="A rise of the one-year PD by this much since origination is stage 2. 1 "
        "turns the rule off.",
    )
    backstop_multiple: float = Field(
        default=FullStageRules.backstop_multiple,
        gt=1,
        description="A one-year PD of this many times that at origination is stage 2, if it is "
        "also higher by min_rise.",
    )
    default_by_borrower: bool = Field(
        default=FullStageRules.default_by_borrower,
        description="Whether one position in default puts the borrower's others in stage 3.",
    )
    flags: list[Literal["forborne", "watch", "own_stage"]] = Field(
        default=["forborne", "watch", "own_stage"],
        description="The portfolio's columns that can put a position in a worse stage.",
    )
    probation_months_stage_3: int = Field(
        default=FullStageRules.probation_months_stage_3,
        ge=0,
        le=60,
        description="The months for which a position stays in stage 3 after a cure.",
    )
    probation_months_stage_2: int = Field(
        default=FullStageRules.probation_months_stage_2,
        ge=0,
        le=24,
        description="The months for which it stays in stage 2 after the cause has gone.",
    )
    infer_poci: bool = Field(
        default=True,
        description="Whether a position that was bought or lent during its issuer's default "
        "counts as purchased or originated credit-impaired, where the file does not say.",
    )
    origination_pd_definition: Literal["wide", "filing"] = Field(
        default="wide",
        description="What the portfolio's origination_pd counts as a default. Set it to filing "
        "if you took it from the column pd of headline_pds.",
    )
    use_guarantors: bool = Field(
        default=True,
        description="Whether a guarantor's lower PD replaces the borrower's in the loss.",
    )
    carry_days: int = Field(
        default=365,
        ge=0,
        description="Once a carried market PD is this many days old, a higher PD from the "
        "accounts replaces it.",
    )
    fallback_pd: Share = Field(
        default=0.05,
        description="The one-year PD of a borrower with no other. The mean PD of its sector's "
        "listed issuers serves if that is higher.",
    )
    fallback_by_book: dict[str, Share] = Field(
        default={}, description="Fallback PDs that come first, by book, as in { Leasing = 0.04 }."
    )
    fallback_by_sector: dict[str, Share] = Field(
        default={}, description="Fallback PDs by sector, for a book that has none."
    )
    lgd_by_seniority: dict[str, Share] = Field(
        default=STANDARD_LGDS,
        description="The LGD of an unsecured position that states its seniority and no LGD. You "
        "may add names.",
    )
    haircuts: dict[str, Share] = Field(
        default=STANDARD_HAIRCUTS,
        description="The share of the collateral's value that does not count, by "
        "collateral_type. You may add names.",
    )
    min_secured_lgd: Share = Field(default=0.05, description="Collateral takes no LGD below this.")

    @field_validator("scenario_weights")
    @classmethod
    def _add_up(cls, weights: dict[str, float]) -> dict[str, float]:
        if weights and (min(weights.values()) < 0 or not math.isclose(sum(weights.values()), 1)):
            raise ValueError("must be at least 0, and add up to 1")
        return weights
