import numpy as np
import pytest

from compute.accounting import FIELDS, replay_filings
from compute.quality import repair_filings
from compute.quality.screen import as_columns
from compute.quality.statements import cumulative_flows, zeros_for_missing
from compute.windows import Points


def filed(revenue, months=3, stated=0, **fields):
    end = np.round(np.arange(len(revenue)) * months * 365.25 / 12).astype(np.int64)
    rows = {name: np.full(end.size, np.nan) for name in FIELDS} | {
        "revenue": np.array(revenue, float)
    }
    rows |= {name: np.array(values, float) for name, values in fields.items()}
    return rows | {
        "series": 0 * end,
        "period_end": end,
        "known_on": end + 40,
        "months": 0 * end + stated,
    }


def trailing(filings):
    mended = repair_filings(filings, as_columns(list(cumulative_flows(filings))))
    keys = (mended[name] for name in ("series", "period_end", "known_on", "months"))
    at = Points(filings["series"], filings["known_on"])
    return replay_filings(*keys, mended).known(at, ("revenue",), 550)[0]["revenue"]


@pytest.mark.parametrize("seed", range(8))
def test_running_totals_give_the_sum_of_the_last_four_quarters(seed):
    rng = np.random.default_rng(seed)
    quarters = (100 * 1.02 ** np.arange(16) * rng.uniform(0.93, 1.07, 16)).reshape(4, 4)
    to_date = quarters.cumsum(axis=1)
    at_end = np.column_stack([quarters[:, :3], to_date[:, 3]])
    expected, first = np.convolve(quarters.ravel(), np.ones(4))[11:16], seed % 4
    for given in (quarters, to_date, at_end):
        assert trailing(filed(given.ravel()[first:]))[-5:] == pytest.approx(expected)
    stated = filed(to_date.ravel(), stated=np.tile([3, 6, 9, 12], 4))
    assert trailing(stated)[-5:] == pytest.approx(expected)


def test_a_half_year_and_then_the_whole_year():
    assert trailing(filed([50, 104, 55, 112, 60], months=6))[-2:] == pytest.approx([112, 117])


@pytest.mark.parametrize(
    "revenue",
    [
        [10, 11, 12, 20] * 3,
        [10, 14, 20, 28, 40, 56, 80, 110],
        [10, 12, 30, 150] * 3,
        [10, 30, 12, 28] * 3,
    ],
    ids=["Christmas", "growth", "tax season", "two seasons"],
)
def test_seasons_and_growth_change_nothing(revenue):
    assert {finding.action for finding in cumulative_flows(filed(revenue))} <= {"noted"}


def test_a_stated_length_is_believed():
    assert not list(cumulative_flows(filed([1, 2, 3, 4] * 3, stated=3)))


def test_no_debt_and_no_revenue_are_believed_in_a_sound_filing():
    sound = {"total_assets": [9, 9], "total_liabilities": [3, 3], "net_income": [-1, -1]}
    assert not list(zeros_for_missing(filed([5, 0], long_term_debt=[2, 0], **sound)))
    found = zeros_for_missing(filed([5, 5], retained_earnings=[4, 0], **sound))
    assert [finding.field for finding in found] == ["retained_earnings"]
