from itertools import product

import numpy as np
import pytest
from scipy.special import ndtri

from compute.macro import FactorModel
from compute.macro.losses import loss_law
from compute.macro.shortfall import expected_shortfall, shortfall_contributions

MODEL = FactorModel(0.2, 0.0, 1.0, 0.0)


@pytest.mark.parametrize("seed", range(4))
def test_the_contributions_are_those_of_every_outcome_listed(seed):
    rng = np.random.default_rng(seed)
    count = 2 + 3 * seed
    # These losses lie exactly on the grid, so none is rounded.
    losses = 1.0 + rng.multinomial(4096 - count, rng.dirichlet(np.ones(count)))
    pds = rng.choice([0.002, 0.02, 0.1, 0.7], count)
    outcomes, (states, weights) = (
        np.array(list(product((0, 1), repeat=count))),
        np.polynomial.hermite_e.hermegauss(60),
    )
    given = MODEL.conditional_pd(pds, states[:, None, None], 0)
    chance = weights / weights.sum() @ np.where(outcomes, given, 1 - given).prod(axis=2)
    total = outcomes @ losses
    beyond, equal = (
        (compare(total, total[:, None]) @ chance) for compare in (np.greater, np.equal)
    )
    tail = chance * np.clip((0.01 - beyond) / equal, 0, 1) / 0.01
    law = loss_law(losses, pds, MODEL)
    assert expected_shortfall(law) == pytest.approx(tail @ total, rel=1e-4)
    assert shortfall_contributions(law) == pytest.approx(tail @ outcomes * losses, rel=1e-3)


def test_a_large_book_agrees_with_a_simulation():
    rng = np.random.default_rng(1)
    losses, pds = rng.lognormal(0, 1, 150), rng.choice([0.003, 0.02, 0.08], 150)
    index = 0.2**0.5 * rng.normal(size=(100_000, 1)) + 0.8**0.5 * rng.normal(size=(100_000, 150))
    lost = (index < ndtri(pds)) * losses
    worst = lost[np.argsort(lost.sum(axis=1))[-1000:]].mean(axis=0)
    parts = shortfall_contributions(law := loss_law(losses, pds, MODEL))
    assert parts.sum() == pytest.approx(expected_shortfall(law), rel=1e-12)
    assert parts.sum() == pytest.approx(worst.sum(), rel=0.03)
    assert np.abs(parts - worst).max() < 0.06 * losses.max()
    assert np.abs(parts / losses - worst / losses).max() < 0.06
