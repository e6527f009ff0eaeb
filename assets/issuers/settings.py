"""The settings that say how issuers' input is understood."""

import re
from collections.abc import Iterable

import numpy as np
from pydantic import Field, field_validator

from assets.engine.section import Section
from compute.arrays import Mask
from compute.money import MoneyUnit
from compute.quality import CapLimits, Limits
from compute.quality.share_counts import Basis

_FINANCIAL = re.compile(
    r"(40|((diversified|regional|commercial|major|life|non-?life) )?"
    r"(financ(e|ials?)|banks?|banking|insurance|insurers?)( (services?|sector|institutions?))?"
    r"(( and | & |, | ?/ ?)(financ(e|ials?)( services)?|banks?|banking|insurance|real estate))*)"
)
"""The names that vendors give the financial sector, and its GICS code."""

_UTILITY = re.compile(r"55|.*\butilit(y|ies)\b.*")
"""Any name with the word in it, and the sector's GICS code."""


def are_utilities(sectors: Iterable[object]) -> Mask:
    """Whether each sector, which may be missing, holds utilities."""
    return np.array([bool(_UTILITY.fullmatch(str(sector).casefold())) for sector in sectors], bool)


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
        description="Trading days without a price for which an issuer stays listed.",
    )
    max_zero_share: float = Field(
        default=0.25,
        ge=0,
        le=0.3,
        description="Share of zero returns above which a window is stale_price.",
    )
    financial_sectors: list[str] = Field(
        default=["Financials"],
        description="Sectors of banks and insurers, which get no scores, join no pool, and have "
        "their own treatment in the headline. "
        "Financials stands for its usual names too.",
    )
    risk_free: float = Field(
        default=0.02,
        ge=-1,
        le=1,
        description="The one-year rate on days when the macro table gives none.",
    )
    money_unit: str = Field(
        default="",
        description='The unit of the statements, such as "USD", "EUR thousands" or "JPY millions". '
        "With it, an issuer's size counts in its rating. The PD does not change.",
    )

    @field_validator("money_unit")
    @classmethod
    def _is_a_unit(cls, text: str) -> str:
        if text:
            MoneyUnit.parse(text)
        return text

    def are_financial(self, sectors: Iterable[object]) -> Mask:
        """Whether each sector, which may be missing, holds banks and insurers."""
        names = {name.casefold() for name in self.financial_sectors}

        def is_financial(sector: str) -> bool:
            return sector in names or ("financials" in names and bool(_FINANCIAL.fullmatch(sector)))

        return np.array([isinstance(s, str) and is_financial(s.casefold()) for s in sectors], bool)


class Quality(Section):
    """The screen of prices and filings, whose findings are in data_quality."""

    trusted: list[str] = Field(
        default=[], description="Ids of issuers and indices whose input is taken at its word."
    )
    price_currency: str = Field(
        default="",
        pattern="^([A-Z]{3})?$",
        description="Of prices that state none, as a code; GBX for pence. Default: the exchange's.",
    )
    share_counts: Basis = Field(
        default="as_closes",
        description="Whether counts are adjusted for later splits: as_filed, adjusted, or "
        "as_closes "
        "for whatever the closes are.",
    )
    min_payout: float = Field(
        default=Limits.min_payout,
        ge=0,
        le=0.5,
        description="The share of the close from which a stated dividend is taken out of the "
        "returns.",
    )
    max_rate_age_days: int = Field(
        default=35, ge=0, le=400, description="Days for which an exchange rate goes on counting."
    )
    max_cap_to_assets: float = Field(
        default=CapLimits.most_of_assets,
        gt=0,
        description="A market cap above this many times total assets is absurd.",
    )
    min_cap_to_assets: float = Field(
        default=CapLimits.least_of_assets,
        ge=0,
        description="So is one below this share of them, even at the highest close of two years.",
    )
    min_cap_to_equity: float = Field(
        default=CapLimits.least_of_equity, ge=0, description="Or below this share of book equity."
    )
