"""Values loans, bonds and bond options at the yield of the Altman Z that the issuer migrates to.

Coupons are paid once a year, on dates counted back from maturity.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from compute.arguments import ArgumentError, numbers, positive, whole
from compute.arrays import Columns, Floats, Ints
from compute.levy.migration import Migration, expect
from compute.levy.yields import YieldCurve, fit_yield_curve
from compute.status import Status, mask_failed_fits

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
MAX_YEARS = 200.0
_PAYMENTS_PER_BATCH = 256

# The probability levels are evenly spaced in log-odds, so that the far tails are covered too.
_ODDS = np.exp(np.linspace(-12.0, 12.0, 241))
_PROBABILITY_LEVELS = np.concatenate([QUANTILES, _ODDS / (1.0 + _ODDS)])
_WEIGHTS = _ODDS / (1.0 + _ODDS) ** 2 / np.sum(_ODDS / (1.0 + _ODDS) ** 2)


class Revaluation(NamedTuple):
    """A loan's value today, and the distribution of its value at the horizon.

    The value at the horizon includes the payments received up to then.
    """

    value: float
    expected_value: float
    deviation: float
    quantiles: dict[float, float]
    """The quantiles of the value at the levels 0.01, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.99."""
    risk_1pct: float
    """The expected value minus the 1% quantile."""


class BondOption(NamedTuple):
    """The prices of a bond and of European options on it, for a face value of 100."""

    bond: float
    """The bond's price at the yield of today's Z."""
    expected_bond: float
    """The bond's expected price at expiry, excluding the coupons paid up to then."""
    call: float
    put: float


def _payments(coupon: float, maturity: float) -> tuple[Floats, Floats]:
    """Return the years until each payment, last first, and its amount per unit of face value."""
    years = float(positive("maturity", numbers("maturity", maturity, 0.0, MAX_YEARS)))
    times = years - np.arange(max(math.ceil(years - 1e-9), 1), dtype=np.float64)
    amounts = np.full(times.size, float(numbers("coupon", coupon, 0.0, 1.0)))
    amounts[0] += 1.0
    return times, amounts


def _discounted(times: Floats, amounts: Floats, yields: Floats) -> Floats:
    return expect((1.0 + yields[..., None]) ** -times, amounts)


def revalue_loan(
    z: float,
    migration: Migration,
    curve: YieldCurve,
    *,
    coupon: float,
    maturity: float,
    face_value: float = 100.0,
) -> Revaluation:
    """Return a loan's value today and the distribution of its value at the horizon.

    The horizon is one year, or maturity if that is sooner. `migration` must describe the change in
    Altman's Z over that time, starting from `z`.

    At the horizon, a two-year loan is worth coupon + (1 + coupon) / (1 + yield) times its face
    value (eq. 6 of Podobnik and others). Under that rule, a loan that is about to be repaid could
    never lose value. The last payment is therefore discounted for any rise in the yield over at
    least one year.
    """
    times, amounts = _payments(coupon, maturity)
    amounts *= positive("face_value", face_value)
    today, later = curve(numbers("z", z)), curve(migration.quantile(z, _PROBABILITY_LEVELS))
    value, mean, deviation, *quantiles, risk = map(
        float, _revalued(times[None], amounts[None], np.reshape(today, 1), later[None])[:, 0]
    )
    return Revaluation(value, mean, deviation, dict(zip(QUANTILES, quantiles, strict=True)), risk)


def _revalued(times: Floats, amounts: Floats, today: Floats, later: Floats) -> Floats:
    """Revalue loans that all have the same number of payments.

    Each loan has one yield in `today` and a row of possible yields in `later`. The result has a row
    for each figure of a `Revaluation` and a column for each loan.
    """
    years_left, growth = np.maximum(times - 1.0, 0.0), 1.0 + later
    shortfall, due_soon = np.ones_like(later), years_left[:, 0] < 1.0
    shortfall[due_soon] = np.minimum((1.0 + today[due_soon, None]) / growth[due_soon], 1.0) ** (
        1.0 - years_left[due_soon, :1]
    )
    values = _discounted(years_left[:, None, 1:], amounts[:, None, 1:], later)
    values += amounts[:, :1] * growth ** -years_left[:, :1] * shortfall
    quantiles, grid_values = np.split(values, [len(QUANTILES)], axis=1)
    mean = expect(_WEIGHTS, grid_values)
    deviation = np.sqrt(expect(_WEIGHTS, (grid_values - mean[:, None]) ** 2))
    value = _discounted(times, amounts, today)
    return np.vstack([value, mean, deviation, quantiles.T, mean - quantiles[:, 0]])


@np.errstate(all="ignore")
def revalue_positions(
    positions: Columns,
    migrations: Sequence[Migration | None],
    risk_free: float,
    spreads: Sequence[Sequence[float]],
) -> Columns:
    """Apply `revalue_loan` to each of one day's positions whose `status` is OK.

    `positions` also has the columns altman_z, face_value, coupon and years. `migrations` holds the
    migrations over one, two, three and four quarters.
    """
    names = ["yield", *Revaluation._fields[:3], *(f"value_{100 * q:g}pct" for q in QUANTILES)]
    status, results = (
        positions["status"].copy(),
        np.full((len(names) + 1, positions["years"].size), np.nan),
    )
    try:
        curve = fit_yield_curve(risk_free, spreads)
    except ArgumentError:
        # The risk-free rate is so high that adding a spread would take the yield to 100%.
        curve = None
    years = np.minimum(positions["years"], MAX_YEARS)
    quarters, payments = np.minimum(np.ceil(4.0 * years), 4), np.maximum(np.ceil(years - 1e-9), 1)
    for number, migration in enumerate(migrations, 1):
        rows = np.flatnonzero((status == Status.OK) & (quarters == number))
        if migration is None:
            status[rows] = Status.INSUFFICIENT_DATA
        elif curve and rows.size:
            z, which = np.unique(positions["altman_z"][rows], return_inverse=True)
            today, later = curve(z), curve(migration.quantiles(z, _PROBABILITY_LEVELS))
            for batch, count in _batches_by_payment_count(payments[rows]):
                batch_rows, at = rows[batch], which[batch]
                amounts = np.tile(positions["coupon"][batch_rows, None], count)
                amounts[:, 0] += 1.0
                amounts *= positions["face_value"][batch_rows, None]
                times: Floats = years[batch_rows, None] - np.arange(count, dtype=float)
                results[0, batch_rows] = today[at]
                results[1:, batch_rows] = _revalued(times, amounts, today[at], later[at])
    return mask_failed_fits(status, dict(zip([*names, "risk_1pct"], results, strict=True)))


def _batches_by_payment_count(payments: Floats) -> Iterator[tuple[Ints, int]]:
    """Yield batches of rows with the same number of payments, small enough for the CPU's cache."""
    for count in map(int, np.unique(payments)):
        rows, size = np.flatnonzero(payments == count), max(_PAYMENTS_PER_BATCH // count, 1)
        for first in range(0, rows.size, size):
            yield rows[first : first + size], count


def price_bond_option(
    z: float,
    migration: Migration,
    curve: YieldCurve,
    *,
    coupon: float,
    maturity: float,
    strike: float,
    quarters: int,
) -> BondOption:
    """Price a European call and put that expire after `quarters` quarters.

    `migration` describes the change in Altman's Z over one quarter, starting from `z`. Each
    option's price is its expected payoff, discounted at the risk-free rate. `strike` is quoted for
    a face value of 100 and includes accrued interest.
    """
    start, price = numbers("z", z).reshape(1), float(numbers("strike", strike, 0.0))
    times, amounts = _payments(coupon, maturity)
    expiry = whole("quarters", quarters, 1, 400) / 4.0
    if expiry >= maturity:
        raise ArgumentError("the option must expire before the bond matures")
    cuts, middles = migration.cells(-curve.c / curve.b)
    chances, transitions = migration.step(start, cuts)[0], migration.step(middles, cuts)
    for _ in range(quarters - 1):
        chances = expect(transitions.T, chances)
    due = times > expiry + 1e-9
    bond = 100.0 * _discounted(times[due] - expiry, amounts[due], curve(middles))
    discount = (1.0 + curve.risk_free) ** -expiry
    return BondOption(
        100.0 * float(_discounted(times, amounts, curve(start))[0]),
        float(expect(chances, bond)),
        float(discount * expect(chances, np.maximum(bond - price, 0.0))),
        float(discount * expect(chances, np.maximum(price - bond, 0.0))),
    )
