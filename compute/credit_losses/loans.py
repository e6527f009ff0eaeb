"""The public function that computes the expected credit loss of one or more loans."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, numbers, positive
from compute.arrays import Columns
from compute.credit_losses.profiles import AMORTIZING, ANNUITY, BULLET, Profile, carrying_terms


class CreditLoss(NamedTuple):
    """The result of `expected_credit_loss`, in the currency of the exposure.

    - `ecl_12m`: the expected loss from defaults within the next twelve months.
    - `ecl_lifetime`: the expected loss from defaults at any time before maturity.

    Each is a number for one loan, and an array for several.
    """

    ecl_12m: Any
    ecl_lifetime: Any


def expected_credit_loss(
    exposure: ArrayLike,
    term_structure: Mapping[float, ArrayLike],
    *,
    loss_given_default: ArrayLike,
    maturity: ArrayLike,
    coupon: ArrayLike = 0.0,
    amortizing: ArrayLike = False,
    annuity: ArrayLike = False,
    effective_interest_rate: ArrayLike | None = None,
    amortized_cost: ArrayLike | None = None,
) -> CreditLoss:
    """Return the discounted 12-month and lifetime expected credit loss (ECL) of one or more loans.

    The loss is measured as the pipeline measures it. Every figure may be one number, or an array
    with a value for each loan.

    - `exposure`: the face value.
    - `term_structure`: the cumulative PD at each horizon, keyed by years, as in {1: 0.02, 5: 0.12}.
    - `loss_given_default`: the fraction of the exposure that is lost in a default.
    - `maturity`: the years left until the loan matures.
    - `coupon`: the annual contractual interest rate.
    - `amortizing`: whether the principal is repaid in equal parts.
    - `annuity`: whether the loan pays equal instalments of principal and interest. It takes
      precedence over `amortizing`. If neither is true, the principal is repaid at maturity.
    - `effective_interest_rate`, `amortized_cost`: the rate that discounts the loss, and the gross
      carrying amount. If you pass only one, the other is derived from it. If you pass neither, they
      are the coupon and the face value.
    """
    knots = positive("the years of term_structure", sorted(term_structure))
    given = {
        "face_value": numbers("exposure", exposure, 0.0),
        "loss_given_default": numbers("loss_given_default", loss_given_default, 0.0, 1.0),
        "remaining_years": positive("maturity", maturity),
        "coupon": numbers("coupon", coupon, -0.1, 1.0),
        "repayment": np.where(np.asarray(annuity, bool), ANNUITY, BULLET),
        "is_amortizing": np.asarray(amortizing, bool),
        "effective_interest_rate": np.array(np.nan),
        "amortized_cost": np.array(np.nan),
    }
    if (rate := effective_interest_rate) is not None:
        given["effective_interest_rate"] = numbers("effective_interest_rate", rate, -0.1, 1.0)
    if amortized_cost is not None:
        given["amortized_cost"] = numbers("amortized_cost", amortized_cost, 0.0)
    pds = [numbers("term_structure", term_structure[years], 0.0, 1.0) for years in knots]
    try:
        arrays = np.broadcast_arrays(*given.values(), *pds)
    except ValueError:
        raise ArgumentError("the arrays must have one value for each loan") from None
    flat = [values.ravel() for values in arrays]
    curves = np.transpose(flat[len(given) :])
    if not knots.size or (np.diff(curves) < 0.0).any():
        raise ArgumentError(
            "term_structure must have at least one cumulative PD, and its PDs must not fall "
            "as the years rise"
        )
    terms = dict(zip(given, flat, strict=False))
    profile = _profile(terms)
    losses = (
        terms["loss_given_default"] * profile.exposure_in_default(curves, until, knots)
        for until in (np.minimum(profile.life, 1.0), profile.life)
    )
    return CreditLoss(
        *(x.reshape(shape) if (shape := arrays[0].shape) else x.item() for x in losses)
    )


def _profile(terms: Columns) -> Profile:
    is_amortizing = terms["is_amortizing"] & (terms["repayment"] == BULLET)
    terms = terms | {
        "repayment": np.where(is_amortizing, AMORTIZING, terms["repayment"]),
        "accrued_interest": np.zeros(is_amortizing.size),
        "is_matured": np.zeros(is_amortizing.size, bool),
    }
    gross, rate = carrying_terms(terms)
    carried = {"exposure": gross, "gross_amount": gross, "effective_interest_rate": rate}
    return Profile.of(terms | carried)
