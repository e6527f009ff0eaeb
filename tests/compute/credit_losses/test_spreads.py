import math

import pytest

from compute.credit_losses.spreads import implied_spread


def test_a_bond_at_the_spread_is_worth_its_expected_payment():
    spread = implied_spread(0.2, 5, 0.6)
    assert math.exp(-5 * spread) == pytest.approx(0.8 * 1 + 0.2 * 0.4)


def test_a_small_pd_gives_the_credit_triangle_and_a_total_loss_has_no_finite_spread():
    assert implied_spread(1e-6, 1, 0.6) == pytest.approx(0.6e-6)
    assert implied_spread(1, 1, 1) == math.inf
