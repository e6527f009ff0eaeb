import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compute.status import Status, mask_failed_fits
from compute.windows import Points, Prices, WindowRule, price_windows
from tests.twins import last_window

RULE = WindowRule(length=8, minimum=3, max_gap=2, max_zero_share=0.25)
DAYS = np.arange(30)


def start_of_return(before, after, span):
    if span <= RULE.max_gap + 1:
        return before
    move = math.log(after / before)
    size = max(move**2 - (span - 1) * 0.02**2, move**2 / span) ** 0.5
    return pytest.approx(after / math.exp(math.copysign(size, move)), rel=1e-12)


def slow_window(closes, day):
    returns = list(pairwise(sorted(d for d in closes if d <= day)))[-RULE.length :]
    spans = [b - a for a, b in returns]
    pairs = [(start_of_return(closes[a], closes[b], b - a), closes[b]) for a, b in returns]
    if day not in closes:
        return Status.NO_PRICE, []
    elapsed = sum(min(span, RULE.max_gap + 2) for span in spans)
    if elapsed > 1.2 * len(spans) and sum(span > 1 for span in spans) > 5:
        return Status.SPARSE_PRICES, []
    if len(pairs) < RULE.minimum:
        return Status.INSUFFICIENT_DATA, []
    if sum(a == b for a, b in pairs) > 0.25 * len(pairs):
        return Status.STALE_PRICE, []
    return Status.OK, pairs


@given(
    st.lists(
        st.dictionaries(st.integers(0, 29), st.integers(1, 6), min_size=8) | st.just({}),
        min_size=1,
        max_size=3,
    ),
    st.integers(1, 40),
)
def test_windows_match_a_slow_twin_however_they_are_split(universe, block_size):
    rows = [
        (i, day, close)
        for i, closes in enumerate(universe)
        for day, close in sorted(closes.items())
    ]
    series, day, close = np.array(rows, dtype=int).reshape(-1, 3).T
    prices = Prices(series, day, close.astype(float), 0 * day, {})
    found = []
    for _, block in price_windows(prices, Points.grid(len(universe), DAYS), RULE).split(block_size):
        pairs = list(zip(block.returns["previous_close"], block.returns["close"], strict=True))
        found += [
            (block.status[i], pairs[block.start[i] : block.stop[i]]) for i in range(len(block))
        ]
    assert found == [slow_window(closes, day) for closes in universe for day in DAYS]


@pytest.mark.parametrize(("zeros", "status"), [(25, Status.OK), (26, Status.STALE_PRICE)])
def test_a_window_is_stale_beyond_a_quarter_of_zeros(zeros, status):
    steps = np.r_[np.zeros(zeros), np.ones(100 - zeros)]
    assert last_window(np.r_[1, 1 + steps.cumsum()]).status[0] == status


def test_settle_blanks_failed_rows_and_distrusts_numbers_that_are_not_finite():
    settled = mask_failed_fits(
        np.array([0, 0, Status.NO_PRICE]), {"a": np.array([1.0, np.inf, 3.0])}, {"b": np.ones(3)}
    )
    assert list(settled["status"]) == [Status.OK, Status.DEGENERATE, Status.NO_PRICE]
    np.testing.assert_array_equal([settled["a"], settled["b"]], [[1, np.nan, np.nan]] * 2)
