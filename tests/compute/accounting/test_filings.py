import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compute.accounting import FIELDS, ratios, replay_filings
from compute.windows import Points


def end(quarter):
    return 10_000 + round(91.3 * quarter)


def filing(quarter, months=3, lag=40, series=0, **fields):
    return {
        "series": series,
        "end": end(quarter),
        "known": end(quarter) + lag,
        "months": months,
    } | fields


def replay(filings):
    keys = (
        np.array([row[name] for row in filings], dtype=int)
        for name in ("series", "end", "known", "months")
    )
    return replay_filings(
        *keys, {name: np.array([row.get(name, np.nan) for row in filings]) for name in FIELDS}
    )


def known(filings, day, name, series=0):
    value = replay(filings).known(Points(np.array([series]), np.array([day])), (name,), 550)[0][
        name
    ][0]
    return None if np.isnan(value) else value


def test_a_report_counts_from_the_day_it_is_known_until_it_is_stale():
    filings = [filing(0, total_assets=5)]
    days = (end(0) + 39, end(0) + 40, end(0) + 550, end(0) + 551)
    assert [known(filings, day, "total_assets") for day in days] == [None, 5, 5, None]


def test_restating_an_old_period_does_not_hide_a_newer_one():
    filings = [
        filing(0, total_assets=5),
        filing(1, total_assets=6),
        filing(0, lag=200, total_assets=7),
    ]
    assert known(filings, end(3), "total_assets") == 6


@pytest.mark.parametrize("absent", [np.nan, 0, -3])
def test_a_field_that_is_absent_or_not_positive_leaves_the_earlier_value(absent):
    filings = [filing(0, total_liabilities=5), filing(1, total_liabilities=absent, total_assets=9)]
    assert known(filings, end(2), "total_liabilities") == 5


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        ([(0, 3, 1), (1, 3, 2), (2, 3, 4)], None),
        ([(0, 3, 1), (1, 3, 2), (2, 3, 4), (3, 3, 8), (4, 3, 16)], 30),
        ([(0, 3, 1), (1, 3, 2), (3, 3, 4), (4, 3, 8)], None),
        ([(0, 6, 1), (2, 6, 2), (4, 6, 4)], 6),
        ([(0, 12, 1), (4, 12, 2)], 2),
        ([(1, 6, 1), (2, 3, 2), (3, 3, 4)], 7),
        ([(3, 3, 1), (3, 12, 10)], 10),
        ([(0, 3, 1), (1, 3, 2), (2, 3, 4), (3, 12, 15), (4, 3, 16)], 30),
        ([(0, 0, 1), (1, 0, 2), (2, 0, 4), (3, 0, 8)], 15),
        ([(0, 0, 1), (2, 0, 2)], 3),
        ([(0, 0, 1), (4, 0, 2)], 2),
        ([(4, 0, 1)], None),
        ([(0, 0, 1), (1, 0, 2), (2, 0, 4), (4, 0, 8)], None),
        ([(0, 0, 1), (2, 0, 2), (3, 0, 4)], None),
    ],
)
def test_flows_cover_the_trailing_twelve_months(periods, expected):
    filings = [filing(quarter, months, revenue=value) for quarter, months, value in periods]
    assert known(filings, end(5), "revenue") == expected


ANY_FILINGS = st.lists(
    st.builds(
        filing,
        st.integers(0, 7),
        series=st.integers(0, 1),
        lag=st.integers(0, 400),
        months=st.shared(
            st.sampled_from([st.just(3), st.just(0), st.sampled_from([0, 3, 6, 12])])
        ).flatmap(lambda s: s),
        revenue=st.integers(1, 99),
        total_assets=st.integers(1, 99) | st.just(np.nan),
    ),
    min_size=10,
    max_size=40,
)


def standing(reports, day):
    live = (reports.known_from <= day) & (day < reports.known_until)
    columns = [
        reports.series,
        reports.period_end,
        *reports.fields.values(),
        *reports.previous_quarter.values(),
    ]
    return sorted(map(tuple, np.nan_to_num(np.stack(columns, axis=1)[live], nan=-1)))


@given(ANY_FILINGS, st.integers(end(2), end(11)))
def test_reports_on_a_day_depend_only_on_the_filings_known_by_then(filings, day):
    seen = [row for row in filings if row["known"] <= day]
    assert standing(replay(filings), day) == standing(replay(seen), day)
    for series in (0, 1):
        having = [row for row in seen if row["series"] == series and row["total_assets"] > 0]
        latest = sorted(having, key=lambda row: (row["end"], row["known"], row["months"]))[-1:]
        expected = [row["total_assets"] for row in latest if day - row["end"] <= 550] or [None]
        assert [known(filings, day, "total_assets", series)] == expected


@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.integers(0, 400), st.integers(1, 99)),
        min_size=12,
        max_size=30,
    )
)
def test_restated_quarters_match_a_slow_twin(rows):
    filings = [
        filing(quarter, lag=lag, revenue=value, total_assets=value) for quarter, lag, value in rows
    ]
    final = {quarter: value for quarter, _, value in sorted(rows, key=lambda row: row[1])}
    reports = replay(filings)
    for i in np.flatnonzero(reports.known_until > end(20)):
        quarter = round((reports.period_end[i] - end(0)) / 91.3)
        year = sum(final.get(quarter - back, np.nan) for back in range(4))
        np.testing.assert_equal(reports.fields["revenue"][i], year)
        np.testing.assert_equal(
            reports.previous_quarter["total_assets"][i], final.get(quarter - 1, np.nan)
        )


def test_ratios_and_scores_by_hand():
    accounts = {
        "total_assets": 200, "total_liabilities": 120, "current_assets": 90, "ebit": 20,
        "current_liabilities": 50, "retained_earnings": 30, "revenue": 160, "net_income": 10,
    }  # fmt: skip
    fields = {name: np.full(2, float(value)) for name, value in accounts.items()}
    fields["ebit"][1] = np.nan
    found = np.array(list(ratios(fields, np.full(2, 300.0)).values()))
    expected = np.array([0.2, 0.15, 0.1, 2.5, 0.8, 0.05, 0.6, 1.8, 3.08, -1.14705])
    np.testing.assert_allclose(found[:, 0], expected)
    expected[[2, 8]] = np.nan
    np.testing.assert_allclose(found[:, 1], expected)
