"""The columns of the Positions sheet in a workbook."""

from compute.horizons import Horizon
from orchestration.output.sheets import Field

ISSUER = (Field("issuer_id", "Issuer", "text"), Field("name", "Name", "text"))
POSITION = (Field("position_id", "Position", "text"), *ISSUER, Field("book", "Book", "text"))
EXPOSURE, STAGE, ALLOWANCE = (
    Field("exposure", "Exposure"),
    Field("stage", "Stage", "count"),
    Field("ecl", "Allowance"),
)
LOSSES = (Field("ecl_12m", "12-month ECL"), Field("ecl_lifetime", "Lifetime ECL"), ALLOWANCE)
OWED = (Field("currency", "Currency", "code"), Field("face_value", "Amount owed, own currency"))
POSITIONS = (
    *POSITION,
    EXPOSURE,
    STAGE,
    *LOSSES,
    Field("stage_reason", "Reason", "long text"),
    Field("sector", "Sector", "text"),
    Field("rating", "Implied rating", "code"),
    Field("pd", "One-year PD", "share"),
    Field("origination_pd", "One-year PD at origination", "share"),
    Field("origination_source", "Source of the PD at origination", "code"),
    Field("pd_lifetime", "PD over the remaining life", "share"),
    Field("staging_pd", "Staging: one-year PD", "share"),
    Field("staging_pd_lifetime", "Staging: lifetime PD", "share"),
    Field("expected_pd_lifetime", "Staging: lifetime PD expected at origination", "share"),
    Field("loss_given_default", "LGD", "share"),
    *OWED,
    Field("undrawn_amount", "Undrawn, own currency"),
    Field("exchange_rate", "Exchange rate", "rate"),
    Field("coupon", "Coupon", "share"),
    Field("repayment", "Repayment", "code"),
    Field("originated_on", "Originated", "date"),
    Field("maturity_date", "Matures", "date"),
    Field("days_past_due", "Days past due", "count"),
    Field("pd_source", "Source of the PD", "code"),
    Field("pd_issuer_id", "Whose PD", "text"),
    Field("pd_date", "Day of a carried PD", "date"),
    Field("gross_amount", "Gross carrying amount"),
    Field("effective_interest_rate", "Effective interest rate", "share"),
    Field("lgd_source", "Source of the LGD", "code"),
    Field("model_pd", "Model's PD", "share"),
    Field("model_stage", "Model's stage", "count"),
    Field("model_loss_given_default", "Model's LGD", "share"),
    Field("model_ecl", "Model's allowance"),
    Field("overlay", "Overlay"),
    Field("judgement", "Overrides and overlays", "long text"),
    Field("caution", "To check", "long text"),
    Field("remaining_years", "Remaining years", "rate"),
    *(Field(f"pd{h.suffix}", f"PD within {h.label}", "share") for h in Horizon if h.suffix),
)
