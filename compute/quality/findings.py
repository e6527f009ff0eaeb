"""The faults that the data-quality screen can find, and the actions that it can take."""

from enum import StrEnum, auto
from typing import NamedTuple

from compute.accounting import FIELDS

SHARES = "shares_outstanding"
STATEMENT = "statement"
"""The value of `Finding.field` that means every monetary amount in a filing."""
MONEY = tuple(name for name in FIELDS if name != SHARES)


class Fault(StrEnum):
    """What is wrong with the input. `warehouse.registry.quality` explains each."""

    WRONG_QUOTE = auto()
    LARGE_MOVE = auto()
    PRICE_JUMP = auto()
    UNAPPLIED_SPLIT = auto()
    NEGATIVE_PRICE = auto()
    FROZEN_PRICE = auto()
    REUSED_TICKER = auto()
    LONG_GAP = auto()
    UNIT_JUMP = auto()
    SHARE_JUMP = auto()
    ABSURD_BALANCE_SHEET = auto()
    ABSURD_MARKET_CAP = auto()
    CURRENCY_MISMATCH = auto()
    SPLIT = auto()
    PAYOUT = auto()
    SHARE_BASIS = auto()
    MINOR_UNIT = auto()
    UNIT_SWITCH = auto()
    DEPOSITARY_RECEIPT = auto()
    SHARE_CLASSES = auto()
    SPARSE_PRICES = auto()
    CUMULATIVE_FLOWS = auto()
    ZERO_FOR_MISSING = auto()


class Action(StrEnum):
    """What is done about a fault. `warehouse.registry.quality` explains each."""

    NOTED = auto()
    PRICE_DROPPED = auto()
    PRICE_RESTORED = auto()
    REPEATS_DROPPED = auto()
    REPEATS_ENDED = auto()
    HISTORY_RESCALED = auto()
    HISTORY_DROPPED = auto()
    MARKET_CAP_WITHHELD = auto()
    MARKET_CAP_RESTORED = auto()
    VALUE_DROPPED = auto()
    EARLIER_VALUES_DROPPED = auto()
    HISTORY_ADJUSTED = auto()
    MARKET_CAP_CONVERTED = auto()
    EARLIER_CAPS_RESCALED = auto()
    MONTHS_ASSUMED = auto()


class Finding(NamedTuple):
    """One fault and the action taken on it. Dates are calendar days since 1970."""

    series: int
    known_on: int
    observed_on: int
    """The date of the price, or the end of the filing's period."""
    fault: Fault
    action: Action
    detail: str
    field: str = "close"
    factor: float | None = None
