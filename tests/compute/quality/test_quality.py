import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compute.quality import CapLimits, Evidence, Limits, Repairs, screen
from compute.quality.findings import MONEY, SHARES
from compute.quality.listings import Listings
from compute.quality.screen import as_columns
from compute.windows import Points

DAYS = 400
LIMITS = Limits(10, 550, CapLimits())
FACTORS = st.sampled_from([-1, 1e-3, 0.02, 0.2, 0.5, 2, 6, 190, 1e3])
SLIPS = st.lists(
    st.tuples(
        st.sampled_from(["close", "split", "frozen", SHARES, "money", "total_liabilities"]),
        st.integers(0, DAYS - 1),
        st.sampled_from([1, 2, 15, 70, DAYS]),
        FACTORS,
    ),
    max_size=4,
)


def issuer(slips=(), volatility=0.02, seed=0):
    """Closes, and a filing every 60 days. A slip is a field, a first day, a length and a factor."""
    close = 50 * np.exp(volatility * np.random.default_rng(seed).standard_t(4, DAYS).cumsum())
    known = np.arange(0, DAYS, 60)
    filings = {name: np.full(known.size, 4e7) for name in MONEY}
    filings |= {"total_assets": np.full(known.size, 9e7), SHARES: np.full(known.size, 1e6)}
    for field, first, length, factor in slips:
        days, filed = slice(first, first + length), (known >= first) & (known < first + length)
        if field == "frozen":
            close[days] = close[first]
        elif field in ("close", "split"):
            close[days] *= factor
            filings[SHARES][filed] /= factor if field == "split" else 1
        else:
            for name in MONEY if field == "money" else [field]:
                filings[name][filed] *= factor
    none = 0 * known
    filings |= {"series": none, "currency": none, "months": none + 3}
    return close, filings | {"known_on": known, "period_end": known - 30}


def findings(close, filings, until=DAYS):
    def rows(chosen):
        day = np.flatnonzero(chosen[: until + 1])
        return {"series": 0 * day, "day": day, "date": day, "currency": 0 * day} | {
            "close": close[day],
            "market_cap": np.full(day.size, np.nan),
        }

    known = {name: values[filings["known_on"] <= until] for name, values in filings.items()}
    evidence = Evidence(rows(close > 0), known, rows(close <= 0), Listings.plain(1))
    return screen(evidence, LIMITS).findings


@given(SLIPS)
def test_no_finding_looks_ahead_or_is_missed_on_its_day(slips):
    close, filings = issuer(slips)
    whole = findings(close, filings)
    for day in {finding.known_on - back for finding in whole[:12] for back in (0, 1)}:
        assert set(findings(close, filings, day)) == {f for f in whole if f.known_on <= day}


def crowded(seed):
    """An issuer with two to four faults that begin within a few days, some of them long."""
    rng = np.random.default_rng(seed)
    start = rng.choice([0, 58, 100, 118])
    kinds = ["close"] * 5 + ["split"] * 3 + ["frozen", SHARES]
    factors = [-1, 1e-3, 0.01, 0.04, 0.1, 0.2, 0.5, 0.7, 2, 3, 6, 10, 25, 100]
    lengths = [1, 1, 2, 3, 6, 140, DAYS]
    slips = [
        (rng.choice(kinds), start + rng.integers(5), rng.choice(lengths), rng.choice(factors))
        for _ in range(rng.integers(2, 5))
    ]
    return issuer(slips, seed=seed)


def assert_no_look_ahead(close, filings, days=()):
    whole = findings(close, filings)
    around = {day + step for f in whole[:12] for day in f[1:3] for step in (-1, 0, 1, 130)}
    for day in sorted({*days, *around} & set(range(DAYS))):
        assert findings(close, filings, day) == [f for f in whole if f.known_on <= day], day


@pytest.mark.parametrize("first", range(0, 240, 60))
def test_faults_close_together_are_judged_without_later_input(first):
    for seed in range(first, first + 60):
        assert_no_look_ahead(*crowded(seed))


@pytest.mark.parametrize(
    "slips",
    [
        # A tenth, a thousandth, and then a hundredth of the close.
        [("close", 100, 1, 0.1), ("close", 101, 1, 1e-3), ("close", 102, DAYS, 0.01)],
        # A rise that comes to count, and is undone after that.
        [("close", 100, 180, 8)],
        # The move is undone a day before the level is.
        [("close", 100, 1, 100), ("close", 101, 1, 40), ("close", 102, 1, 0.4)],
    ],
)
def test_a_later_close_never_takes_back_what_was_found_on_a_day(slips):
    assert_no_look_ahead(*issuer(slips), days=range(99, 105))


def test_what_was_done_about_a_close_within_a_wrong_quote_ends_with_it():
    found = findings(
        *issuer([("close", 100, 1, 0.01), ("close", 101, 1, 0.1), ("close", 102, DAYS, 10)])
    )
    assert {f.action for f in found if f.known_on == 101} >= {"market_cap_withheld"}
    repairs = Repairs(as_columns(found))
    assert not repairs.withheld(Points.grid(1, np.array([DAYS - 1]))).any()


def test_a_restated_older_period_does_not_hide_a_jump_until_a_later_one():
    close, filings = issuer()
    filings[SHARES][2:] *= [0.6, 0.35, 0.35, 0.35, 35]
    filings["period_end"][2] = -30
    assert (180, "share_jump") in [(f.known_on, f.fault) for f in findings(close, filings, 200)]
    assert_no_look_ahead(close, filings)


@given(SLIPS)
def test_findings_are_the_same_in_any_unit(slips):
    close, filings = issuer(slips)
    in_millions = filings | {name: filings[name] / 2**20 for name in MONEY}
    in_millions[SHARES] = filings[SHARES] / 2**27
    expected = [finding[:5] for finding in findings(close, filings)]
    assert [finding[:5] for finding in findings(close * 2**7, in_millions)] == expected


def test_fat_tails_alone_change_nothing():
    found = [f for seed in range(50) for f in findings(*issuer(volatility=0.03, seed=seed))]
    assert {finding.action for finding in found} <= {"noted"}


def test_a_crash_and_then_a_rescue_by_new_shares_is_no_split():
    found = findings(*issuer([("close", 100, DAYS, 0.2), (SHARES, 120, DAYS, 2.2)]))
    assert [(finding.known_on, finding.action) for finding in found] == [(100, "noted")]


def test_a_collapse_is_held_back_for_one_day_only():
    found = findings(*issuer([("close", 100, DAYS, 0.02)]))
    assert [finding[1:5] for finding in found] == [
        (100, 100, "price_jump", "price_dropped"),
        (101, 100, "large_move", "price_restored"),
    ]


def test_the_market_cap_shows_that_it_was_the_first_filings_that_were_wrong():
    found = findings(*issuer([(SHARES, 0, 100, 1e3)]))
    assert [(finding.known_on, finding.action) for finding in found] == [
        (0, "market_cap_withheld"),
        (120, "earlier_values_dropped"),
        (120, "market_cap_restored"),
    ]
