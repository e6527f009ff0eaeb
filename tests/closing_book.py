"""A synthetic market and book in which each position is there for one of the full rules."""

import numpy as np
import pandas as pd

from tests.scratch import sound_filings, sound_prices, stacked

Q1, APRIL, MAY, Q2 = "2024-03-31", "2024-04-30", "2024-05-31", "2024-06-30"
"""Both quarters end on a Sunday."""
USUAL = {
    "face_value": 1e7,
    "coupon": 0.06,
    "originated_on": "2023-06-01",
    "maturity_date": "2028-06-01",
}
APPROVED = {
    "reason": "Covenant <breach>",
    "approved_by": "=Committee",
    "approved_on": "2024-06-15",
    "expires_on": "2024-09-30",
}
_POSITIONS = {
    "listed": {"issuer_id": "CALM"},
    "delisted": {"issuer_id": "GONE"},
    "rebounded": {"issuer_id": "DIP"},
    "accounts": {"issuer_id": "PRIVATE"},
    "own pd": {"issuer_id": "RATED", "pd": 0.03, "origination_pd": 0.025, "lgd": 0.4},
    "sibling": {"issuer_id": "RATED"},
    "own rating": {"issuer_id": "MOODY", "rating": "Baa2"},
    "fourfold": {"issuer_id": "JUNK", "pd": 0.044, "origination_pd": 0.011},
    "low but junk": {"issuer_id": "B NAME", "pd": 0.0025, "rating": "B", "origination_pd": 1e-4},
    "low and sound": {"issuer_id": "A NAME", "pd": 0.0025, "rating": "A", "origination_pd": 1e-4},
    "subsidiary": {"issuer_id": "SUB"},
    "guaranteed": {"issuer_id": "WEAK", "pd": 0.2, "origination_pd": 0.02, "guarantor_id": "CALM"},
    "unknown": {"issuer_id": "NOBODY"},
    "unknown and late": {"issuer_id": "SLOW", "days_past_due": 75},
    "in arrears": {"issuer_id": "LATE", "days_past_due": 180, "collateral_value": 1.2e7},
    "its other loan": {"issuer_id": "LATE"},
    "cured": {"issuer_id": "CURED", "pd": 0.001},
    "caught up": {"issuer_id": "CAUGHT", "pd": 0.001},
    "forborne": {"issuer_id": "CALM", "forbearance": "Y"},
    "not watched": {"issuer_id": "CALM", "watch": "no"},
    "emerged": {"issuer_id": "EMERGED", "originated_on": "2024-03-01"},
    "poci": {"issuer_id": "FAILED", "originated_on": "2024-03-01", "lgd": 0.6},
    "held through": {"issuer_id": "FAILED", "originated_on": "2022-01-03"},
    "zero coupon": {"issuer_id": "CALM", "coupon": 0.0, "eir": 0.08},
    "annuity": {
        "issuer_id": "CALM",
        "repayment": "Annuity",
        "accrued_interest": 1e5,
        "watch": "yes",
    },
    "scheduled": {"issuer_id": "CALM"},
    "overridden": {"issuer_id": "CALM", "book": "Judged"},
    "overlaid": {"issuer_id": "CALM", "book": "Leasing"},
    "also overlaid": {"issuer_id": "CALM", "book": "Leasing", "face_value": 3e7},
    "written off": {"issuer_id": "BUST", "days_past_due": 400},
}
_CHANGES = {
    Q1: {"cured": {"days_past_due": 120}},
    APRIL: {"cured": {"days_past_due": 150}, "caught up": {"days_past_due": 45}},
    MAY: {},
    Q2: {
        "poci": {"lgd": 0.7},
        "written off": None,
        "new": {"issuer_id": "CALM", "originated_on": Q2},
    },
}


def closing_market():
    calm = sound_prices(last="2024-12-31")
    dates = calm["date"]
    dip = np.interp(
        dates.astype(np.int64),
        pd.to_datetime(["2024-01-15", Q1, MAY]).astype(dates.dtype).astype(np.int64),
        [0, -2, 0],
    )
    slump = np.exp(np.interp(np.arange(len(calm)), [330, 450], [0, -2.5]))
    prices = {
        "CALM": calm,
        "EMERGED": calm,
        "DIP": calm.assign(close=calm["close"] * np.exp(dip)),
        "GONE": calm.assign(close=calm["close"] * slump)[dates < "2024-04-10"],
    }
    light = sound_filings().assign(total_liabilities=3e8, net_income=5e7, period_months=3)
    filings = {
        "CALM": light,
        "EMERGED": light,
        "PRIVATE": light,
        "GONE": sound_filings(),
        "DIP": sound_filings(),
    }
    rows = [
        USUAL
        | _POSITIONS.get(name, {})
        | changes.get(name, {})
        | {"position_id": name, "as_of_date": day}
        for day, changes in _CHANGES.items()
        for name in _POSITIONS | changes
        if changes.get(name, {}) is not None
    ]
    defaults = [("EMERGED", "2023-02-01", "2023-08-01"), ("FAILED", "2023-03-10", None)]
    overrides = [
        APPROVED | {"position_id": "overridden", "pd": 0.05, "stage": 2},
        APPROVED | {"position_id": "listed", "ecl": 1.0, "expires_on": "2024-06-20"},
        APPROVED | {"position_id": "misspelt", "stage": 3},
    ]
    return {
        "prices": stacked(prices),
        "fundamentals": stacked(filings),
        "issuers": pd.DataFrame({"issuer_id": ["SUB"], "parent_id": "CALM"}),
        "defaults": pd.DataFrame(defaults, columns=["issuer_id", "default_date", "ended_on"]),
        "portfolio": pd.DataFrame(rows),
        "overrides": pd.DataFrame(overrides),
        "overlays": pd.DataFrame([APPROVED | {"book": "Leasing", "amount": 40_000}]),
        "repayment_schedules": pd.DataFrame(
            {"position_id": ["scheduled"], "date": "2024-12-31", "amount": 9e6}
        ),
        "write_offs": pd.DataFrame(
            {"position_id": ["written off"], "date": "2024-06-10", "amount": 8e6}
        ),
    }
