"""A position's exposure at each time until it matures, and the expected loss on that exposure.

The amount at risk is the gross carrying amount. It moves towards the contractual balance at the
effective interest rate, which also discounts the loss.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Ints, Mask
from compute.credit_losses.measurement import KNOTS, loss_share

BULLET, AMORTIZING, ANNUITY, SCHEDULED = "bullet", "amortizing", "annuity", "scheduled"
_RATE_RANGE = (-0.1, 1.0)
_NO_RATE = 1e-6
"""An annuity at a lower rate than this is repaid in a straight line."""
_PAYMENTS_AT_ONCE = 200_000


class Payments(NamedTuple):
    """Scheduled repayments of principal, sorted by position and then by time."""

    position: Ints
    years: Floats
    amount: Floats


NO_PAYMENTS = Payments(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def payments_due(schedules: pd.DataFrame, ids: np.ndarray, today: float) -> tuple[Payments, Mask]:
    """Return the positions' repayments after `today`, and which positions have a schedule.

    `schedules` must have position_id, date and amount, and the days `since` and `until` between
    which each row is in force.
    """
    in_force = schedules[(schedules["since"] <= today) & (today <= schedules["until"])]
    in_force = in_force.assign(
        position=pd.Index(ids).get_indexer(pd.Index(in_force["position_id"], dtype=object))
    )
    has_schedule = np.isin(np.arange(ids.size), in_force["position"])
    due = in_force[(in_force["position"] >= 0) & (in_force["date"] > today)].sort_values(
        ["position", "date"]
    )
    years = (due["date"].to_numpy(float) - today) / 365.25
    return Payments(due["position"].to_numpy(), years, due["amount"].to_numpy(float)), has_schedule


@np.errstate(all="ignore")
def price(rate: Floats, terms: Columns) -> Floats:
    """Return the present value of the contractual cash flows at `rate`, per unit of face value."""
    coupon, life = terms["coupon"], terms["remaining_years"]
    rate, coupon = (np.where(np.abs(x) < 1e-9, 1e-9, x) for x in (rate, coupon))
    force, coupon_force = np.log1p(rate) * life, np.log1p(coupon) * life
    # This is 1 minus the present value of the principal repayments.
    principal_discount = np.where(
        terms["repayment"] == BULLET, -np.expm1(-force), _of_equal_parts(force)
    )
    annuity = (np.expm1(-force) / rate) / (np.expm1(-coupon_force) / coupon)
    return np.where(
        terms["repayment"] == ANNUITY, annuity, 1.0 + (coupon / rate - 1.0) * principal_discount
    )


def _of_equal_parts(force: Floats) -> Floats:
    return np.where(np.abs(force) < 1e-5, force / 2, 1.0 + np.expm1(-force) / force)


@np.errstate(all="ignore")
def carrying_terms(terms: Columns) -> tuple[Floats, Floats]:
    """Return the gross carrying amount and the effective interest rate.

    If only one of the two is given, the other is derived from it. `terms` must have face_value,
    accrued_interest, coupon, remaining_years, repayment and is_matured, and also amortized_cost and
    effective_interest_rate, which may be NaN. An amortized cost includes the accrued interest.
    """
    face, accrued = terms["face_value"], np.nan_to_num(terms["accrued_interest"])
    cost, rate = terms["amortized_cost"], terms["effective_interest_rate"].copy()
    can_infer = ~terms["is_matured"] & (terms["repayment"] != SCHEDULED) & (face > 0.0)
    if (rows := can_infer & np.isnan(rate) & ~np.isnan(cost)).any():
        selected = {name: terms[name][rows] for name in ("coupon", "remaining_years", "repayment")}
        rate[rows] = _yield_of(((cost - accrued) / face)[rows], selected)
    rate = np.where(np.isnan(rate), terms["coupon"], rate)
    unit_price = np.where(can_infer & (rate != terms["coupon"]), price(rate, terms), 1.0)
    return np.where(np.isnan(cost), face * unit_price + accrued, cost), rate


def _yield_of(target: Floats, terms: Columns) -> Floats:
    """Return the rate at which `price` equals `target`. The price falls with it, so bisect."""
    low, high = (np.full(target.size, bound) for bound in _RATE_RANGE)
    for _ in range(50):
        is_too_low = ~(price(middle := (low + high) / 2, terms) <= target)
        low, high = np.where(is_too_low, middle, low), np.where(is_too_low, high, middle)
    return np.asarray((low + high) / 2)


@dataclass(frozen=True)
class Profile:
    """Today's exposure, split into parts that run off in different ways."""

    level: Floats
    straight: Floats
    """The part that falls to zero in a straight line."""
    annuity: Floats
    """The part that falls like the balance of an annuity. A bond's discount unwinds in this way."""
    payments: Payments
    """The scheduled repayments, which reduce the `level` part."""
    rate: Floats
    life: Floats

    @staticmethod
    @np.errstate(all="ignore")
    def of(terms: Columns, payments: Payments = NO_PAYMENTS) -> "Profile":
        """Build the profile of each position in `terms`.

        `terms` must have exposure, gross_amount, face_value and accrued_interest, all in one
        currency, and effective_interest_rate, remaining_years, repayment and is_matured.
        """
        face, rate, kind = terms["face_value"], terms["effective_interest_rate"], terms["repayment"]
        clean = terms["gross_amount"] - np.nan_to_num(terms["accrued_interest"])
        kind = np.where(terms["is_matured"], "", kind)
        curved = np.select([kind == ANNUITY, kind == BULLET], [clean, clean - face], 0.0)
        annuity = np.where(rate > _NO_RATE, curved, 0.0)
        straight = np.where(kind == AMORTIZING, clean, curved - annuity)
        scaled = _within_the_face_value(payments, face) * (clean / face)[payments.position]
        return Profile(
            terms["exposure"] - straight - annuity,
            straight,
            annuity,
            payments._replace(amount=np.nan_to_num(scaled)),
            rate,
            terms["remaining_years"],
        )

    @np.errstate(all="ignore")
    def exposure_in_default(self, curves: Floats, until: Floats, knots: Floats = KNOTS) -> Floats:
        """Return the expected present value of the exposure that defaults within `until` years."""
        none = np.zeros_like(self.life)
        level = loss_share(curves, until, self.rate, none, knots)
        total = self.level * level
        if self.straight.any():
            total += self.straight * loss_share(curves, until, self.rate, 1.0 / self.life, knots)
        if self.annuity.any():
            # The balance is (1 - v^(T - t)) / (1 - v^T) of today's, with v the discount factor.
            final = (1.0 + self.rate) ** -self.life
            share = (level - final * loss_share(curves, until, none, none, knots)) / (1.0 - final)
            total += np.where(self.annuity != 0.0, self.annuity * share, 0.0)
        for first in range(0, self.payments.position.size, _PAYMENTS_AT_ONCE):
            rows = slice(first, first + _PAYMENTS_AT_ONCE)
            at, amount = self.payments.position[rows], self.payments.amount[rows]
            before = np.minimum(self.payments.years[rows], until[at])
            until_paid = loss_share(curves[at], before, self.rate[at], none[at], knots)
            total -= np.bincount(at, amount * (level[at] - until_paid), total.size)
        return np.maximum(total, 0.0)


def _within_the_face_value(payments: Payments, face: Floats) -> Floats:
    """Return the payment amounts, capped so that their total does not exceed the face value."""
    paid = pd.Series(payments.amount).groupby(payments.position).cumsum().to_numpy()
    return np.asarray(np.clip(face[payments.position] - paid + payments.amount, 0, payments.amount))
