"""A small synthetic book in which each position is there for one rule."""

import pandas as pd

from tests import market as flawed
from tests.market import FIRST, MIDDLE, flawed_market

HOSTILE = '=HYPERLINK("http://x")<script>'
_USUAL = {"face_value": 1e6, "coupon": 0.05, "maturity_date": "2029-03-15", "book": "Loans"}
_FIRST = {
    "plain": {"issuer_id": "SYN07", "coupon": 0.0, "maturity_date": "2025-10-28"},
    "old": {"issuer_id": "SYN01", "originated_on": "2023-03-05", "repayment": "amortizing"},
    "recent": {"issuer_id": "SYN09", "originated_on": "2024-10-28", "loss_given_default": 0.2},
    "stated": {"issuer_id": "SYN01", "origination_pd": 0.4, "originated_on": "2024-10-01"},
    "too early": {"issuer_id": "SYN09", "originated_on": "1999-01-04"},
    "euro": {"issuer_id": "SYN09", "currency": "EUR", "book": "Bonds", "undrawn_amount": 4e5},
    "dollar": {"issuer_id": "SYN10", "currency": "USD", "face_value": 1234567.89},
    "yen": {"issuer_id": "SYN09", "currency": "JPY", "book": "Bonds"},
    "class": {"issuer_id": "SYN07.B"},
    HOSTILE: {"issuer_id": flawed.UNKNOWN, "book": "<r>@book</r>"},
    "late": {"issuer_id": flawed.UNKNOWN, "days_past_due": 120},
    "slipping": {"issuer_id": "SYN12"},
    "holed": {"issuer_id": flawed.HOLED},
    "vanished": {"issuer_id": flawed.VANISHED},
    "defaults": {"issuer_id": flawed.DEFAULTED, "maturity_date": "2024-11-08"},
    "matures": {"issuer_id": "SYN10", "maturity_date": "2024-11-08"},
    "sold": {"issuer_id": "SYN10"},
    "extended": {"issuer_id": "SYN01"},
    "unreadable": {"issuer_id": "SYN10", "maturity_date": "soon"},
}
_SECOND = {
    "old": {"face_value": 8e5},
    "slipping": {"days_past_due": 31},
    "extended": {"maturity_date": "2034-03-15", "loss_given_default": 0.7},
    "new": {"issuer_id": "SYN12"},
    "promised": {"issuer_id": "SYN12", "originated_on": "2024-12-02"},
}


def market_with_book():
    """The flawed market, with extracts on FIRST and MIDDLE."""
    market = flawed_market()
    second = {key: _FIRST.get(key, {}) | _SECOND.get(key, {}) for key in _FIRST | _SECOND}
    del second["sold"]
    market["portfolio"] = pd.DataFrame(
        _USUAL | own | {"position_id": key, "as_of_date": day}
        for day, extract in ((FIRST, _FIRST), (MIDDLE, second))
        for key, own in extract.items()
    )
    market["exchange_rates"] = pd.DataFrame(
        {"pair": "EURUSD", "date": [FIRST, MIDDLE], "rate": [1.1, 1.2]}
    )
    other_class = pd.DataFrame({"issuer_id": ["SYN07.B"], "share_class_of": "SYN07"})
    market["issuers"] = pd.concat([market["issuers"], other_class])
    return market
