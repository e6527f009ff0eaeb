"""The stored rows against the paper's formula, worked from the input files."""

import math
import statistics

import numpy as np
import pytest

from compute.benchmarks.bharath_shumway import bharath_shumway
from tests.market import FIRST, LAST, NO_FILINGS, RESTATED, known_on


@pytest.mark.parametrize("day", [FIRST, LAST])
@pytest.mark.parametrize("issuer", ["SYN07", RESTATED])
def test_against_the_formula(baseline, market, issuer, day):
    known = known_on(market, day)
    closes = list(known["prices"].query("issuer_id == @issuer")["close"])[-251:]
    filings = known["fundamentals"].query("issuer_id == @issuer")
    filing = filings.sort_values(["period_end", "available_on"]).iloc[-1]
    equity = closes[-1] * filing.shares_outstanding
    debt = filing.short_term_debt + filing.long_term_debt / 2
    of_equity = statistics.stdev(np.diff(np.log(closes))) * math.sqrt(250)
    volatility = (equity * of_equity + debt * (0.05 + 0.25 * of_equity)) / (equity + debt)
    drift = closes[-1] / closes[0] - 1 - volatility**2 / 2
    distance = (math.log((equity + debt) / debt) + drift) / volatility

    row = baseline.query("FROM bharath_shumway WHERE issuer_id = ? AND date = ?", issuer, day).iloc[
        0
    ]
    assert row.distance_to_default == pytest.approx(distance, rel=1e-9)
    assert row.pd == pytest.approx(math.erfc(distance / math.sqrt(2)) / 2, rel=1e-7, abs=0)


def test_an_issuer_without_statements_or_debt_has_no_pd(baseline):
    query = "SELECT DISTINCT status FROM bharath_shumway WHERE issuer_id = ?"
    assert baseline.value(query, NO_FILINGS) == "no_fundamentals"
    returns = np.resize([0.01, -0.01], (1, 250))
    with np.errstate(divide="ignore"):
        found = bharath_shumway(returns, np.ones(1), np.zeros(1), np.zeros(1))
    assert (found["status"][0], np.isnan(found["pd"][0])) == ("no_fundamentals", True)
