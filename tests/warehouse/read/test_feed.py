import datetime as dt

import numpy as np
import pytest

from warehouse.calendar import load_calendar
from warehouse.inputs.fingerprints import update_price_digests
from warehouse.read.feed import feed_faults

DAYS = load_calendar("XNYS").days(dt.date(2024, 1, 2), dt.date(2024, 2, 29))


def faults(database, priced, min_share=0.5):
    """`priced` holds the issuers of each day. Returns the faults by position."""
    rows = [(str(issuer), DAYS[i]) for i, issuers in enumerate(priced) for issuer in issuers]
    database.execute(
        "INSERT INTO prices (issuer_id, date) SELECT unnest(?), unnest(?)",
        list(map(list, zip(*rows, strict=True))),
    )
    update_price_digests(database, DAYS[0], DAYS[-1])
    found = feed_faults(database, DAYS[: len(priced)], min_share)
    return {DAYS.index(day): fault.split(":")[0].split()[-1] for day, fault in found.items()}


def test_an_empty_a_thin_and_a_late_day_are_told_apart(database):
    found = faults(database, ["ABCD", "", "A", "A", "AB", "WXYZ", "ABCDWXYZ", ""])
    assert found == {1: "empty", 2: "incomplete", 3: "incomplete", 5: "incomplete", 7: "late"}


def test_issuers_in_default_are_not_waited_for(database):
    database.execute("INSERT INTO defaults (issuer_id, default_date) VALUES ('B', ?)", [DAYS[2]])
    assert faults(database, ["ABC", "A", "A"]) == {1: "incomplete"}


@pytest.mark.parametrize("seed", range(3))
def test_against_counting_by_hand(database, seed):
    random = np.random.default_rng(seed)
    priced = [{0, *np.flatnonzero(random.random(30) < random.random() ** 3).tolist()} for _ in DAYS]
    recent = [set().union(*priced[max(i - 10, 0) : i]) for i in range(len(DAYS))]
    thin = {i for i, today in enumerate(priced) if len(today & recent[i]) < 0.3 * len(recent[i])}
    assert set(faults(database, priced, 0.3)) == thin
    assert {i for i, day in enumerate(DAYS) if feed_faults(database, [day], 0.3)} == thin
