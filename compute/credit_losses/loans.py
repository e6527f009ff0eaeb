"""The public function for the expected credit loss of some loans."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, numbers, positive
from compute.arrays import Columns
from compute.credit_losses.profiles import AMORTIZING, ANNUITY, BULLET, Profile, carrying_terms


class CreditLoss(NamedTuple):
    """The losses in the currency of the exposure: numbers for one loan, and arrays for several."""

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
    """The discounted loss of loans that have `maturity` years left, as the pipeline measures it.

    `exposure` is the face value, and `term_structure` maps years to cumulative PDs. An `amortizing`
    loan repays equal parts of its principal, and an `annuity` pays equal instalments. If only one
    of `effective_interest_rate` and `amortized_cost` is given, the other follows from it. Every
    figure may be an array with a value for each loan.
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
        raise ArgumentError("term_structure must have PDs that do not fall as the years rise")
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
