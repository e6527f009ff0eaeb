"""The screen on synthetic series with stated splits, payouts and units, close to other faults."""

import numpy as np
import pytest

from compute.quality import CapFactors, Evidence, screen
from compute.quality.corporate_actions import Event
from compute.quality.currencies import Currencies, Currency
from compute.quality.findings import SHARES
from compute.quality.listings import Listings
from compute.windows import Points
from tests.compute.quality.test_quality import DAYS, LIMITS, issuer

LONDON = Currencies((Currency(), Currency("GBP", frozenset(["GBP"]), has_minor_quotes=True)))


def screened(close, filings, events, until=DAYS, currency=0):
    def rows(chosen):
        day = np.flatnonzero(chosen[: until + 1])
        named = {"series": 0 * day, "day": day, "date": day, "currency": 0 * day + currency}
        return named | {"close": close[day], "market_cap": np.full(day.size, np.nan)}

    known = {name: values[filings["known_on"] <= until] for name, values in filings.items()}
    date, kind, value = np.array(sorted(e for e in events if e[0] <= until), float).reshape(-1, 3).T
    stated = {
        "series": np.zeros(date.size, int),
        "date": date.astype(int),
        "kind": kind.astype(int),
        "value": value,
    }
    evidence = Evidence(rows(close > 0), known, rows(close <= 0), Listings.plain(1), stated, LONDON)
    return screen(evidence, LIMITS)


def crowded(seed):
    """Up to three moves and three stated events within two weeks, which may or may not match."""
    rng = np.random.default_rng(seed)
    start, factors = (
        rng.choice([1, 55, 100, 118]),
        rng.choice([0.01, 0.1, 0.25, 0.5, 2, 10, 100], 2),
    )
    slips = [
        (
            rng.choice(["close", "close", "split", SHARES]),
            start + rng.integers(10),
            rng.choice([1, 2, DAYS, DAYS]),
            rng.choice(factors),
        )
        for _ in range(rng.integers(1, 4))
    ]
    events = []
    for _ in range(rng.integers(1, 4)):
        day, factor = rng.choice([slips[0][1], start + rng.integers(10)]), rng.choice(factors)
        kind = rng.choice(
            [Event.SPLIT, Event.SPLIT, Event.DIVIDEND, Event.SECOND_CLOSE, Event.FACTOR]
        )
        value = {Event.SPLIT: 1 / factor, Event.DIVIDEND: 25.0}.get(kind, -np.log(factor))
        events.append((day, kind, value))
    return *issuer(slips, seed=seed), events


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_no_finding_or_factor_looks_ahead(first):
    for seed in range(first, first + 40):
        close, filings, events = crowded(seed)
        whole = screened(close, filings, events, currency=seed % 2)
        days = {day + step for one in whole.findings for day in one[1:3] for step in (-1, 0)}
        for day in sorted(days & set(range(DAYS))):
            part, at = (
                screened(close, filings, events, day, seed % 2),
                Points.grid(1, np.arange(day + 1)),
            )
            assert sorted(part.findings) == sorted(
                f for f in whole.findings if f.known_on <= day
            ), seed
            assert list(CapFactors(part.cap_factors).on(at)) == list(
                CapFactors(whole.cap_factors).on(at)
            )


def test_a_collapse_soon_after_a_reverse_split_counts():
    close, filings = issuer([("split", 100, DAYS, 10), ("close", 102, DAYS, 0.1)])
    found = screened(close, filings, [(100, Event.SPLIT, 0.1)]).findings
    assert [(f.known_on, f.action) for f in found if f.field == "close"] == [
        (100, "history_adjusted"),
        (102, "noted"),
    ]


def test_a_corrected_close_that_shows_a_crash_is_no_split():
    close, filings = issuer([("close", 100, DAYS, 0.45)])
    found = screened(close, filings, [(100, Event.RESTATED, close[99])]).findings
    assert {f.action for f in found} == {"noted"}


def test_the_rebound_from_a_wrong_quote_is_no_listed_split():
    close, filings = issuer([("close", 100, 1, 0.1)])
    found = screened(close, filings, [(101, Event.SPLIT, 0.1)]).findings
    assert {f.action for f in found} == {"noted", "price_dropped"}
