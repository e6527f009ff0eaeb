"""The settings that control how issuers' prices and filings are interpreted."""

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
"""Matches any name that contains "utility" or "utilities", and the sector's GICS code."""


def are_utilities(sectors: Iterable[object]) -> Mask:
    """Return whether each sector is a utilities sector. A missing sector is not."""
    return np.array([bool(_UTILITY.fullmatch(str(sector).casefold())) for sector in sectors], bool)


class Inputs(Section):
    """How prices and filings become daily data."""

    filing_lag_days: int = Field(
        default=90,
        ge=0,
        le=3650,
        description="A report that has no available_on date is treated as known this many days "
        "after its period end.",
    )
    max_report_age_days: int = Field(
        default=550,
        ge=1,
        description="A report is stale, and is not used, more than this many days after its "
        "period end.",
    )
    max_gap_days: int = Field(
        default=10,
        ge=0,
        le=250,
        description="An issuer still counts as listed for this many trading days after its last "
        "price.",
    )
    max_zero_share: float = Field(
        default=0.25,
        ge=0,
        le=0.3,
        description="A window of prices gets the status stale_price if more than this share of "
        "its returns are zero.",
    )
    financial_sectors: list[str] = Field(
        default=["Financials"],
        description="The sectors of banks and insurers. Their issuers get no accounting scores, "
        "are left out of the pooled fits, and are treated separately in the headline PD. "
        "Financials also matches common variants such as Banks and Insurance.",
    )
    risk_free: float = Field(
        default=0.02,
        ge=-1,
        le=1,
        description="The one-year risk-free rate to use on days for which the macro table has "
        "none.",
    )
    money_unit: str = Field(
        default="",
        description='The unit of the financial statements, such as "USD", "EUR thousands" or '
        '"JPY millions". If you set it, an issuer\'s size affects its rating, and so its '
        "lifetime wide PD and the allowance. The headline PD does not change.",
    )

    @field_validator("money_unit")
    @classmethod
    def _is_a_unit(cls, text: str) -> str:
        if text:
            MoneyUnit.parse(text)
        return text

    def are_financial(self, sectors: Iterable[object]) -> Mask:
        """Return whether each sector is one of banks and insurers. A missing sector is not."""
        names = {name.casefold() for name in self.financial_sectors}

        def is_financial(sector: str) -> bool:
            return sector in names or ("financials" in names and bool(_FINANCIAL.fullmatch(sector)))

        return np.array([isinstance(s, str) and is_financial(s.casefold()) for s in sectors], bool)


class Quality(Section):
    """The data-quality screen of prices and filings. Its findings are in data_quality."""

    trusted: list[str] = Field(
        default=[],
        description="The ids of issuers and indices whose data the screen accepts without "
        "suspecting errors.",
    )
    price_currency: str = Field(
        default="",
        pattern="^([A-Z]{3})?$",
        description="The currency code of prices that state no currency. Use GBX for pence. If "
        "it is empty, the exchange's currency is used.",
    )
    share_counts: Basis = Field(
        default="as_closes",
        description="Whether share counts are adjusted for later splits: as_filed (they are "
        "not), adjusted (they are) or as_closes (they are on the same basis as the closing "
        "prices).",
    )
    min_payout: float = Field(
        default=Limits.min_payout,
        ge=0,
        le=0.5,
        description="Returns are adjusted for a stated dividend only if it is at least this "
        "share of the closing price.",
    )
    max_rate_age_days: int = Field(
        default=35,
        ge=0,
        le=400,
        description="How many days an exchange rate stays valid after its date.",
    )
    max_cap_to_assets: float = Field(
        default=CapLimits.most_of_assets,
        gt=0,
        description="A market cap above this many times total assets is flagged as implausible.",
    )
    min_cap_to_assets: float = Field(
        default=CapLimits.least_of_assets,
        ge=0,
        description="A market cap is flagged as implausible if it is below this share of total "
        "assets even at the highest closing price of the last two years.",
    )
    min_cap_to_equity: float = Field(
        default=CapLimits.least_of_equity,
        ge=0,
        description="A market cap is flagged as implausible if it is below this share of book "
        "equity even at the highest closing price of the last two years.",
    )
