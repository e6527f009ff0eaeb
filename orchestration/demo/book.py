"""Generates a seeded synthetic portfolio of loans and bonds, as monthly extracts."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_POSITIONS, _EXTRACTS = 120, 9
_PRIVATE = "PRIVATE-CO"
"""A borrower without prices or statements, which gets the fallback PD."""


def synthetic_book(
    issuers: NDArray[np.object_], dates: NDArray[np.datetime64], seed: int
) -> dict[str, pd.DataFrame]:
    """Return the `portfolio` table at the last month ends of `dates`, and its `exchange_rates`."""
    rng, last, count = np.random.default_rng(seed), dates[-1], _POSITIONS
    book = rng.choice(["Term loans", "Bonds", "Revolvers"], count, p=[0.45, 0.35, 0.2])
    principal = np.round(np.exp(rng.normal(15.0, 0.6, count)), -4)
    loans = pd.DataFrame(
        {
            "position_id": [f"{name[0]}-{1001 + i}" for i, name in enumerate(book)],
            "issuer_id": [*issuers, *rng.choice(issuers, count - issuers.size - 1), _PRIVATE],
            "book": book,
            "currency": np.where((book == "Bonds") & (rng.random(count) < 0.4), "EUR", "USD"),
            "face_value": principal,
            "undrawn_amount": np.where(book == "Revolvers", principal / 2, 0.0),
            "coupon": rng.integers(30, 90, count) / 1000,
            "originated_on": last - rng.integers(5, 900, count),
            "maturity_date": last + rng.integers(0, 2600, count),
            "repayment": np.where(book == "Term loans", "amortizing", "bullet"),
            "loss_given_default": np.where(book == "Bonds", 0.6, 0.4),
        }
    )
    ends = pd.Series(dates).groupby(dates.astype("datetime64[M]")).max().iloc[-_EXTRACTS:]
    late = loans.index == loans["originated_on"].idxmin()
    extracts = []
    for end in ends:
        left = (loans["maturity_date"] - end) / (loans["maturity_date"] - loans["originated_on"])
        extract = loans.assign(
            face_value=(principal * left.where(loans["repayment"] == "amortizing", 1.0)).round(2),
            days_past_due=np.where(late, max((end - ends.iloc[-1]).days + 45, 0), 0),
            as_of_date=end,
        )
        extracts.append(extract[loans["originated_on"] <= end])
    rate = np.round(1.1 * np.exp(0.004 * rng.normal(size=dates.size).cumsum()), 4)
    return {
        "portfolio": pd.concat(extracts, ignore_index=True),
        "exchange_rates": pd.DataFrame({"pair": "EURUSD", "date": dates, "rate": rate}),
    }
