"""A portfolio's loss from defaults that are independent once the factors are given.

The law is built an issuer at a time on a grid of losses, so a concentrated portfolio shows its
lumps. A loss between two points of the grid is shared by them, which keeps the mean.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from compute.arguments import numbers, series
from compute.arrays import Columns, Floats, Ints
from compute.macro.model import FactorModel
from compute.numerics.jit import entry_kernel, kernel, vector_kernel
from compute.status import Status, mask_failed_fits

LEVELS = (0.5, 0.9, 0.95, 0.99, 0.999)
LOSS_COLUMNS = ("expected_loss", *(f"loss_{100 * q:g}pct".replace(".", "_") for q in LEVELS))

_POINTS = 4096
_STATES = np.linspace(-5.0, 5.0, 101)
_WEIGHTS = np.exp(-0.5 * _STATES**2) / np.exp(-0.5 * _STATES**2).sum()
_NEGLIGIBLE = 1e-14


class Losses(NamedTuple):
    """In the money of the losses given."""

    expected: float
    quantiles: dict[float, float]
    """By share: 0.5, 0.9, 0.95, 0.99 and 0.999."""


@vector_kernel
def add_scaled(source: Floats, weight: float, target: Floats) -> None:
    """Add `weight` times `source` to the start of `target`."""
    for k in range(source.size):
        target[k] += weight * source[k]


@kernel
def add_issuer(
    old: Floats, low: int, high: int, size: float, pd: float, new: Floats
) -> tuple[int, int]:
    """Write the law with one more issuer. Returns its range, outside which it is negligible."""
    whole = int(size)
    part, before = size - whole, old[low:high]
    for k in range(low, high + whole + 1):
        new[k] = 0.0
    add_scaled(before, 1.0 - pd, new[low:])
    add_scaled(before, pd * (1.0 - part), new[low + whole :])
    add_scaled(before, pd * part, new[low + whole + 1 :])
    high += whole + 1
    while new[low] < _NEGLIGIBLE:
        low += 1
    while new[high - 1] < _NEGLIGIBLE:
        high -= 1
    return low, high


@entry_kernel
def _mix(sizes: Floats, pds: Floats, weights: Floats, work: Floats, law: Floats) -> None:
    """Add to `law` that of each state: a row of `pds` with its weight."""
    for state in range(weights.size):
        old, new, low, high = work[0], work[1], 0, 1
        old[0] = 1.0
        for i in range(sizes.size):
            low, high = add_issuer(old, low, high, sizes[i], pds[state, i], new)
            old, new = new, old
        add_scaled(old[low:high], weights[state], law[low:])


class LossLaw(NamedTuple):
    """The law of a portfolio's loss on the grid, and what it was built from."""

    losses: Losses
    chances: Floats
    step: float
    """The money from one point of the grid to the next."""
    sizes: Floats
    """Each issuer's loss in default, in steps."""
    pds: Floats
    """A row for each state of the factors."""
    weights: Floats
    mean_pds: Floats


def loss_law(
    amounts: Floats, base: Floats, model: FactorModel, scenario: tuple[float, float] | None = None
) -> LossLaw:
    """The law behind `portfolio_losses`, from arguments that need no check."""
    if scenario is None:
        mean, weights = model.unconditional_pd(base), _WEIGHTS
        states = np.array(model.pd_quantile(base, ndtr(_STATES)[:, None]))
    else:
        mean, weights = model.conditional_pd(base, *scenario), np.ones(1)
        states = np.array(mean[None, :])
    total, room = float(amounts.sum()), _POINTS + amounts.size + 2
    law, sizes = np.zeros(room), amounts / (total or 1.0) * _POINTS
    _mix(sizes, states, weights, np.zeros((2, room)), law)
    points = np.minimum(np.searchsorted(np.cumsum(law), LEVELS), _POINTS)
    quantiles = dict(zip(LEVELS, map(float, points / _POINTS * total), strict=True))
    losses = Losses(float(np.sum(amounts * mean)), quantiles)
    return LossLaw(losses, law, total / _POINTS, sizes, states, weights, mean)


def portfolio_losses(
    losses: ArrayLike,
    pds: ArrayLike,
    model: FactorModel,
    *,
    scenario: tuple[float, float] | None = None,
) -> Losses:
    """The loss over a year, from each issuer's loss in default and its PD.

    `scenario` fixes the macro and the market factor; without one, they are random too.
    """
    amounts, base = numbers("losses", losses, 0.0), numbers("pds", pds, 0.0, 1.0)
    series(1, losses=amounts, pds=base)
    return loss_law(amounts, base, model, scenario).losses


def score_portfolio(
    losses: Floats,
    pds: Floats,
    model: FactorModel,
    scenarios: Sequence[tuple[float, float] | None],
    status: Ints,
) -> Columns:
    """`portfolio_losses` under each scenario whose status is OK."""
    found = np.full((len(LOSS_COLUMNS), status.size), np.nan)
    for i in np.flatnonzero(status == Status.OK).tolist():
        expected, quantiles = portfolio_losses(losses, pds, model, scenario=scenarios[i])
        found[:, i] = [expected, *quantiles.values()]
    return mask_failed_fits(status, dict(zip(LOSS_COLUMNS, found, strict=True)))
