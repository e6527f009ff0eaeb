import numpy as np
import pytest

from compute.status import Status
from compute.windows import Prices, WindowRule
from compute.zpp import ChainedIndex
from compute.zpp.chained_index import MemberReturns

CLOSES = np.array([[10, 11, 11, 22], [10, 9, 18, 18], [5, 5, 4, 6.0]])
RETURNS = CLOSES[:, 1:] / CLOSES[:, :-1] - 1


def windows(shares, days):
    index, day = ChainedIndex(6), np.arange(4)
    for close, count in zip(CLOSES, shares, strict=True):
        prices = Prices(0 * day, day, close, 0 * day, {"market_cap": close * count})
        index.add(MemberReturns.of(prices, max_gap=10))
    return index.windows(np.array(days), WindowRule(3, 2, max_zero_share=1))


@pytest.mark.parametrize(
    ("shares", "weights"),
    [
        ([1, 3, 2], CLOSES[:, :-1] * [[1], [3], [2]]),
        ([1, 3, np.nan], CLOSES[:, :-1] * [[1], [3], [0]]),
        ([1, np.nan, np.nan], None),
        ([np.nan] * 3, None),
    ],
)
def test_returns_are_weighted_by_the_previous_cap_where_most_members_have_one(shares, weights):
    returns = windows(shares, [3]).returns
    expected = np.average(RETURNS, axis=0, weights=weights)
    np.testing.assert_allclose(
        returns["close"] / returns["previous_close"] - 1, expected, atol=1e-14
    )
    np.testing.assert_array_equal(returns["close"][:-1], returns["previous_close"][1:])


def test_days_without_history_or_prices_get_a_status():
    expected = [Status.INSUFFICIENT_DATA, Status.INSUFFICIENT_DATA, Status.OK, Status.NO_PRICE]
    assert list(windows([1, 1, 1], [0, 1, 2, 4]).status) == expected
