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
"""The settings that affect each position's exposure and loss in a default."""


class Portfolio(Section):
    """How the loans and bonds in the portfolio table are valued."""

    loss_given_default: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The loss given default (LGD), as a share of the exposure, for a position "
        "that states none.",
    )
    spreads: list[list[float]] = Field(
        default=ILLUSTRATIVE_SPREADS,
        description="Pairs of Altman Z and yield spread, used to revalue positions. The standard "
        "values are only illustrative, so supply your own.",
    )
    currency: str = Field(
        default="",
        pattern="^([A-Z]{3})?$",
        description="The code of the reporting currency. If it is empty, the positions' currency "
        "is used when they all share one, and otherwise that of the calendar's exchange.",
    )
    conversion_factor: float = Field(
        default=0.75,
        ge=0,
        le=1,
        description="The credit conversion factor: the share of an undrawn amount that is "
        "assumed to be drawn by the time of default.",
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
    """Staging and the loss allowance. Set these to match your own accounting policy."""

    rules: Literal["auto", "basic", "full"] = Field(
        default="auto",
        description="Which loss rules apply. full gives every position a PD on the wide "
        "definition of default, and uses every setting in this section. basic uses only the "
        "headline PD, and only the settings from standard to scenario_weights. auto means full, "
        "except in a home that had a portfolio before version 0.3.0.",
    )
    standard: Literal["ifrs9", "cecl"] = Field(
        default="ifrs9",
        description="The accounting standard: ifrs9, or cecl to use the lifetime loss in every "
        "stage.",
    )
    rise_multiple: float = Field(
        default=StageRules.rise_multiple,
        ge=1,
        description="A position moves to stage 2 when its annualized PD over its remaining life "
        "is this many times what was expected at origination.",
    )
    min_rise: float = Field(
        default=StageRules.min_rise,
        ge=0,
        le=1,
        description="To trigger stage 2 through rise_multiple or backstop_multiple, the PD must "
        "also have risen by at least this amount (0.002 is 0.2 percentage points).",
    )
    low_risk_pd: float = Field(
        default=StageRules.low_risk_pd,
        ge=0,
        le=1,
        description="The low-risk exemption: while the one-year PD is below this value, a rise "
        "in PD does not trigger stage 2. Set it to 0 to turn the exemption off.",
    )
    absolute_pd: float = Field(
        default=StageRules.absolute_pd,
        ge=0,
        le=1,
        description="A position that has no origination PD moves to stage 2 when its one-year PD "
        "reaches this value.",
    )
    backstop_days: int = Field(
        default=StageRules.backstop_days,
        ge=0,
        description="A position that is more than this many days past due moves to stage 2.",
    )
    default_days: int = Field(
        default=StageRules.default_days,
        ge=1,
        description="A position that is at least this many days past due moves to stage 3.",
    )
    scenario_weights: dict[str, float] = Field(
        default={},
        description="The weight of each scenario in the allowance. The weights must add up to 1. "
        "Use the names in macro.scenarios, current for the current macro factors, and headline "
        "for the unadjusted PD. If it is empty, headline has all the weight.",
    )
    low_risk_needs_investment_grade: bool = Field(
        default=FullStageRules.low_risk_needs_investment_grade,
        description="Whether the low-risk exemption also needs a rating of BBB- or better.",
    )
    absolute_rise: float = Field(
        default=FullStageRules.absolute_rise,
        gt=0,
        le=1,
        description="A position moves to stage 2 when its one-year PD has risen by this amount "
        "since origination. Set it to 1 to turn the rule off.",
    )
    backstop_multiple: float = Field(
        default=FullStageRules.backstop_multiple,
        gt=1,
        description="A position moves to stage 2 when its one-year PD is this many times its PD "
        "at origination, and has also risen by min_rise.",
    )
    default_by_borrower: bool = Field(
        default=FullStageRules.default_by_borrower,
        description="Whether one position in default moves all of the borrower's positions to "
        "stage 3.",
    )
    flags: list[Literal["forborne", "watch", "own_stage"]] = Field(
        default=["forborne", "watch", "own_stage"],
        description="The columns of the portfolio table that can move a position to a worse stage.",
    )
    probation_months_stage_3: int = Field(
        default=FullStageRules.probation_months_stage_3,
        ge=0,
        le=60,
        description="How many months a position stays in stage 3 after its default is cured.",
    )
    probation_months_stage_2: int = Field(
        default=FullStageRules.probation_months_stage_2,
        ge=0,
        le=24,
        description="How many months a position stays in stage 2 after the trigger for stage 2 "
        "has ended.",
    )
    infer_poci: bool = Field(
        default=True,
        description="Whether a position that was bought or originated while its issuer was in "
        "default counts as purchased or originated credit-impaired (POCI), if the file does not "
        "say.",
    )
    origination_pd_definition: Literal["wide", "filing"] = Field(
        default="wide",
        description="The definition of default behind the portfolio's origination_pd column: "
        "wide or filing. Set it to filing if you took the values from the column pd of "
        "headline_pds.",
    )
    use_guarantors: bool = Field(
        default=True,
        description="Whether the expected loss uses the guarantor's PD when it is lower than the "
        "borrower's.",
    )
    carry_days: int = Field(
        default=365,
        ge=0,
        description="When an issuer's prices stop, its last market PD is carried forward. After "
        "this many days, the accounts PD replaces it if the accounts PD is higher.",
    )
    fallback_pd: Share = Field(
        default=0.05,
        description="The one-year PD for a borrower that has no PD from any other source. The "
        "mean PD of the listed issuers in its sector is used instead if that is higher.",
    )
    fallback_by_book: dict[str, Share] = Field(
        default={},
        description="Fallback PDs by book, as in { Leasing = 0.04 }. They take precedence over "
        "fallback_by_sector and fallback_pd.",
    )
    fallback_by_sector: dict[str, Share] = Field(
        default={},
        description="Fallback PDs by sector, for positions whose book is not in "
        "fallback_by_book. They take precedence over fallback_pd.",
    )
    lgd_by_seniority: dict[str, Share] = Field(
        default=STANDARD_LGDS,
        description="The unsecured LGD for each seniority, for a position that states its "
        "seniority but no LGD. You can add your own seniorities.",
    )
    haircuts: dict[str, Share] = Field(
        default=STANDARD_HAIRCUTS,
        description="The haircut for each collateral_type: the share of the collateral's value "
        "that is disregarded. You can add your own types.",
    )
    min_secured_lgd: Share = Field(
        default=0.05, description="Collateral cannot reduce a position's LGD below this floor."
    )

    @field_validator("scenario_weights")
    @classmethod
    def _add_up(cls, weights: dict[str, float]) -> dict[str, float]:
        if weights and (min(weights.values()) < 0 or not math.isclose(sum(weights.values()), 1)):
            raise ValueError("the weights must each be at least 0, and must add up to 1")
        return weights
