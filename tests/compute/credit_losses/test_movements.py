"""The IFRS 7 movement tables."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compute.credit_losses.movements import movements

COLUMNS = ["position_id", "stage", "is_poci", "gross_amount", "ecl", "exchange_rate"]


def table(earlier, closing, write_offs):
    rows = pd.DataFrame(movements(earlier, closing, write_offs))
    return rows.set_index(["measure", "line", "stage"])["amount"].unstack()


def test_each_kind_of_movement_has_its_own_line():
    before = pd.DataFrame(
        [
            ("slips", 1, False, 1000, 10, 1),
            ("repaid", 1, False, 500, 5, 1),
            ("halved", 1, False, 400, 4, 1),
            ("lost", 3, False, 200, 100, 1),
            ("euro", 2, False, 100, 20, 1),
        ],
        columns=COLUMNS,
    )
    now = pd.DataFrame(
        [
            ("slips", 2, False, 1000, 70, 1),
            ("halved", 1, False, 200, 3, 1),
            ("euro", 2, False, 110, 22, 1.1),
            ("new", 1, False, 300, 6, 1),
        ],
        columns=COLUMNS,
    )
    first, restated = (before.assign(ecl=before["ecl"] - [less, 0, 0, 0, 0]) for less in (3, 1))
    found = table((first, restated, before), now, pd.Series({"lost": 150.0}))
    cells = {key: amount for key, amount in found.loc["allowance"].stack().items() if amount}
    assert cells == {
        ("opening", "stage 1"): 16,
        ("opening", "stage 2"): 20,
        ("opening", "stage 3"): 100,
        ("restatement", "stage 1"): 2,
        ("correction", "stage 1"): 1,
        ("transfer_to_stage_2", "stage 1"): -10,
        ("transfer_to_stage_2", "stage 2"): 10,
        ("transfer_remeasurement", "stage 2"): 60,
        ("new_business", "stage 1"): 6,
        ("repayments", "stage 1"): -7,
        ("repayments", "stage 3"): -25,
        ("write_offs", "stage 3"): -150,
        ("remeasurement", "stage 1"): 1,
        ("remeasurement", "stage 3"): 75,
        ("currency", "stage 2"): 2,
        ("closing", "stage 1"): 9,
        ("closing", "stage 2"): 92,
    }
    gross = found.loc["gross_amount"].sum(axis=1)
    assert list(gross[["new_business", "repayments", "write_offs", "currency"]]) == [
        300,
        -750,
        -150,
        10,
    ]


def random_book(rng):
    ids = np.flatnonzero(rng.random(60) < rng.choice([0, 0.5, 0.9], p=[0.1, 0.45, 0.45]))
    stage, gross = rng.choice([1, 2, 3, np.nan], ids.size), rng.lognormal(13, 3, ids.size)
    gross *= rng.choice([0, 1, np.nan], ids.size, p=[0.05, 0.9, 0.05])
    ecl = np.nan_to_num(gross + 1) * rng.uniform(-0.01, 0.6, ids.size) * np.sign(stage)
    is_poci, rate = (stage == 3) & (rng.random(ids.size) < 0.3), rng.lognormal(0, 0.1, ids.size)
    return pd.DataFrame(
        dict(zip(COLUMNS, (ids.astype(str), stage, is_poci, gross, ecl, rate), strict=True))
    )


@given(st.integers(0, 10_000))
def test_opening_plus_movements_is_closing_to_the_cent(seed):
    rng = np.random.default_rng(seed)
    *earlier, closing = (random_book(rng) for _ in range(4))
    write_offs = pd.Series(rng.lognormal(12, 2, 8), rng.choice(70, 8, replace=False).astype(str))
    found = table(earlier, closing, write_offs)
    for measure, column in (("allowance", "ecl"), ("gross_amount", "gross_amount")):
        own = found.loc[measure].map(lambda amount: Decimal(f"{amount:.2f}"))
        assert list(own.drop("closing").sum()) == list(own.loc["closing"])
        for line, book in (("opening", earlier[0]), ("closing", closing)):
            assert own.loc[line].sum() == Decimal(f"{book[column].sum():.2f}")
    # The gross amount has no line for what is left over, so each position's parts must add up.
    gross = found.loc["gross_amount"]
    assert not gross.loc[["remeasurement", "transfer_remeasurement"]].to_numpy().any()
    assert (gross.loc["repayments"] < 0.1).all()
    assert np.abs(gross.filter(like="transfer", axis=0).sum(axis=1)).max() < 0.05
    # Each entry is rounded on its own, and only those cents may end among the repayments.
    rate = pd.concat([earlier[2], closing]).groupby("position_id")["exchange_rate"].last()
    written = (write_offs * rate.reindex(write_offs.index).fillna(1)).sum()
    assert gross.loc["write_offs"].sum() == pytest.approx(-written, abs=0.05)
