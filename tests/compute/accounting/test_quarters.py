import numpy as np
import pytest

from compute.accounting.quarters import last_four_quarters
from compute.windows import Points

END = 1000


@pytest.mark.parametrize(
    ("filed", "year", "expected"),
    [
        # Each is the quarters back from the end, its months, its figure and the day it was known.
        ([(3, 3, 1, 0), (2, 3, 2, 0), (1, 3, 3, 0), (0, 3, 4, 0)], 10, [1, 2, 3, 4]),
        ([(3, 3, 1, 0), (2, 3, 2, 0), (1, 3, 3, 0), (0, 12, 10, 0)], 10, [1, 2, 3, 4]),
        ([(0, 12, 10, 0)], 10, [2.5] * 4),
        ([(0, 0, 10, 0)], 10, [2.5] * 4),
        ([(0, 3, 4, 0)], 10, [2, 2, 2, 4]),
        ([(0, 3, 4, 0), (0, 3, 7, 1040)], 10, [1, 1, 1, 7]),
        ([(0, 3, 4, 0), (0, 3, 7, 1051)], 10, [2, 2, 2, 4]),
        ([(back, 0, 10, 0) for back in range(5)], 10, [2.5] * 4),
        ([(0, 3, 4, 0)], np.nan, [np.nan] * 4),
    ],
)
def test_quarters_known_by_the_day_make_up_the_year(filed, year, expected):
    back, months, income, known_on = np.array(filed).T
    filings = {
        "series": 0 * back,
        "period_end": END - 91 * back,
        "known_on": known_on,
        "months": months,
        "net_income": income.astype(float),
    }
    at = Points(np.array([0]), np.array([1050]))
    found = last_four_quarters(filings, "net_income", at, np.array([year], float), np.array([END]))
    np.testing.assert_allclose(found, [expected])
