import datetime as dt

import duckdb
import numpy as np
import pytest

from warehouse.read.inputs import Reader
from warehouse.read.run_reader import RunReader

SINCE, FIRST, LAST = dt.date(2022, 1, 3), dt.date(2024, 10, 28), dt.date(2024, 11, 13)


@pytest.mark.parametrize("memory_mb", [0, 0.05, 100])
@pytest.mark.parametrize("screens", [False, True])
def test_it_reads_what_the_plain_reader_does_with_any_memory(baseline, memory_mb, screens):
    rng, everyone = np.random.default_rng(1), [f"SYN{number:02}" for number in range(1, 18)]
    with duckdb.connect(baseline.warehouse, read_only=True) as warehouse:
        plain, kept = Reader(warehouse), RunReader(warehouse, (SINCE, FIRST, LAST), memory_mb)
        for ids in (everyone[::2], everyone[1::2]) if screens else ():
            kept.whole_prices(ids)
        for first in (SINCE, dt.date(2019, 1, 1), dt.date(2023, 5, 5), FIRST):
            ids = sorted(rng.choice(everyone, 9, replace=False).tolist())
            last = LAST - dt.timedelta(int(rng.integers(12)))
            for name, terms in {
                "prices": (first, last),
                "filings": (last, 90),
                "findings": (last,),
                "cap_factors": (last,),
                "listed_days": (FIRST, LAST),
                "default_days": (),
            }.items():
                np.testing.assert_equal(*(getattr(one, name)(ids, *terms) for one in (kept, plain)))
