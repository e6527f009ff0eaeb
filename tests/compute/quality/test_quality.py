import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from compute.quality import CapLimits, Evidence, Limits, screen
from compute.quality.findings import MONEY, SHARES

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
    evidence = Evidence(rows(close > 0), known, rows(close <= 0), [""], np.zeros((1, 1), bool))
    return screen(evidence, LIMITS)


@given(SLIPS)
def test_no_finding_looks_ahead_or_is_missed_on_its_day(slips):
    close, filings = issuer(slips)
    whole = findings(close, filings)
    for day in {finding.known_on - back for finding in whole[:12] for back in (0, 1)}:
        assert set(findings(close, filings, day)) == {f for f in whole if f.known_on <= day}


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
