"""The distribution of a portfolio's loss, when defaults are independent given the factors.

The distribution is built on a grid of losses by adding one issuer at a time, so large exposures
show as separate peaks. A loss that falls between two grid points is split between them in a way
that preserves the mean.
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
    """A portfolio's expected loss and loss quantiles, in the currency of the input losses."""

    expected: float
    quantiles: dict[float, float]
    """The quantiles of the loss at the levels 0.5, 0.9, 0.95, 0.99 and 0.999."""


@vector_kernel
def add_scaled(source: Floats, weight: float, target: Floats) -> None:
    """Add `weight` times `source` to the start of `target`."""
    for k in range(source.size):
        target[k] += weight * source[k]


@kernel
def add_issuer(
    old: Floats, low: int, high: int, size: float, pd: float, new: Floats
) -> tuple[int, int]:
    """Add one issuer to the loss distribution `old`, and write the result to `new`.

    Return the range of grid points outside which the new probabilities are negligible.
    """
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
    """Add to `law` the weighted loss distribution of each factor state, which is a row of `pds`."""
    for state in range(weights.size):
        old, new, low, high = work[0], work[1], 0, 1
        old[0] = 1.0
        for i in range(sizes.size):
            low, high = add_issuer(old, low, high, sizes[i], pds[state, i], new)
            old, new = new, old
        add_scaled(old[low:high], weights[state], law[low:])


class LossLaw(NamedTuple):
    """The distribution of a portfolio's loss on the grid, and the inputs that it was built from."""

    losses: Losses
    chances: Floats
    step: float
    """The amount of money between two neighbouring grid points."""
    sizes: Floats
    """Each issuer's loss if it defaults, in grid steps."""
    pds: Floats
    """The issuers' conditional PDs, with a row for each state of the factors."""
    weights: Floats
    mean_pds: Floats


def loss_law(
    amounts: Floats, base: Floats, model: FactorModel, scenario: tuple[float, float] | None = None
) -> LossLaw:
    """Return the full distribution behind `portfolio_losses`. The arguments must be valid."""
    if scenario is None:
        mean, weights = model.unconditional_pd(base), _WEIGHTS
        states = np.array(model.pd_quantile(base, ndtr(_STATES)[:, None]))
    else:
        mean, weights = model.conditional_pd(base, *scenario), np.ones(1)
        states = np.array(mean[None, :])
    total, grid_size = float(amounts.sum()), _POINTS + amounts.size + 2
    law, sizes = np.zeros(grid_size), amounts / (total or 1.0) * _POINTS
    _mix(sizes, states, weights, np.zeros((2, grid_size)), law)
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
    """Return the expected value and the quantiles of a portfolio's loss over one year.

    `losses` is the amount lost if each issuer defaults, and `pds` is each issuer's PD. `scenario`
    fixes the macro factor and the market factor. Without a scenario, the factors are random too.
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
    """Return `portfolio_losses` as columns, for each scenario whose status is OK."""
    results = np.full((len(LOSS_COLUMNS), status.size), np.nan)
    for i in np.flatnonzero(status == Status.OK).tolist():
        expected, quantiles = portfolio_losses(losses, pds, model, scenario=scenarios[i])
        results[:, i] = [expected, *quantiles.values()]
    return mask_failed_fits(status, dict(zip(LOSS_COLUMNS, results, strict=True)))
