import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from compute.levy import Pool

DAYS = np.array([2, 3, 5, 8])
ROWS = st.lists(
    st.tuples(st.sampled_from([0.0, 1.0, -1.0, 1 + 2**-52]), st.integers(0, 9), st.integers(0, 9)),
    min_size=1,
    max_size=5,
)


@given(st.lists(ROWS, min_size=2, max_size=4))
def test_two_digests_are_equal_exactly_if_the_samples_are(listed):
    pools = [Pool(*map(np.array, zip(*rows, strict=True))) for rows in listed]
    pools.append(pools[0].take(slice(None, None, -1)))
    pairs = {
        (tuple(sample), digest)
        for pool in pools
        for sample, digest in zip(pool.samples(DAYS), pool.digests(DAYS), strict=True)
    }
    assert len(pairs) == len({sample for sample, _ in pairs}) == len({one for _, one in pairs})
