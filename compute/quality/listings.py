"""Issuers whose quoted share is not the whole firm's: depositary receipts, and share classes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints, Mask
from compute.quality.currencies import Currencies
from compute.quality.findings import Action, Fault, Finding
from compute.quality.market_caps import stretches
from compute.quality.quotes import Quotes
from compute.windows import Points

_CLASS_DAYS = 35
"""The calendar days for which a class's last close counts. After them it is taken to be gone."""


@dataclass(frozen=True)
class Listings:
    """What the table `issuers` and the settings say of each series."""

    trusted: Mask
    shares_per_receipt: Floats
    class_of: Ints
    """The series of which it is a further class, or -1."""
    exchange: Ints
    """A number that series on one calendar share."""

    @staticmethod
    def plain(count: int) -> "Listings":
        """Ordinary shares on one exchange."""
        return Listings(
            np.zeros(count, bool), np.ones(count), np.full(count, -1), np.zeros(count, np.int64)
        )


def depositary_receipts(quotes: Quotes, listings: Listings, is_counted: Mask) -> Iterator[Finding]:
    """A finding on the first row whose market cap `is_counted` from a receipt's close."""
    rows = np.flatnonzero(is_counted & (listings.shares_per_receipt != 1.0)[quotes.series])
    for row in rows[np.diff(quotes.series[rows], prepend=-1) != 0].tolist():
        ratio = listings.shares_per_receipt[quotes.series[row]]
        detail = f"Each receipt stands for {ratio:g} shares, so the share count is divided by that."
        yield _about_cap(quotes, row, Fault.DEPOSITARY_RECEIPT, Action.MARKET_CAP_CONVERTED, detail)


class ClassValues(NamedTuple):
    """Each row's own class of shares."""

    cap: Floats
    """In the major unit of its currency."""
    counts: Floats
    """The shares that `cap` comes from; NaN if it is given."""
    minor: Floats
    """What `cap` has been multiplied by for a minor unit."""
    in_doubt: Mask


def further_classes(
    quotes: Quotes, listings: Listings, currencies: Currencies, own: ClassValues
) -> tuple[Floats, list[Finding]]:
    """The market cap of each row's other classes in the currency of its own, with findings."""
    cap, counts, minor, in_doubt = own
    is_unstated = np.array([not one.is_stated for one in currencies.known])[quotes.currency]
    others, findings, unknown = np.zeros(cap.size), [], np.zeros(cap.size, bool)
    for series in np.flatnonzero(listings.class_of >= 0).tolist():
        main = listings.class_of[series]
        rows = np.array(quotes.rows_of(main), np.int64)
        # Another exchange may close later in the day.
        days = quotes.date[rows] - int(listings.exchange[series] != listings.exchange[main])
        latest = quotes.dated.latest(Points(np.full(rows.size, series), days))
        is_live = (latest >= 0) & (days - quotes.date[latest] <= _CLASS_DAYS) & ~np.isnan(cap[rows])
        rows, latest = rows[is_live], latest[is_live]
        rate, _ = currencies.convert(
            quotes.currency[latest], quotes.currency[rows], quotes.date[rows]
        )
        # A class has no statements to judge its unit by, so it takes its issuer's.
        is_alike = (
            is_unstated[latest]
            & (quotes.currency[latest] == quotes.currency[rows])
            & ~np.isnan(counts[latest])
        )
        rate *= np.where(is_alike & (minor[latest] == 1.0), minor[rows], 1.0)
        # Many vendors give the whole firm's count or market cap with each class.
        is_own = (
            ~np.isnan(cap[latest]) & (counts[latest] != counts[rows]) & (cap[latest] != cap[rows])
        )
        others[rows] += np.where(is_own, np.nan_to_num(cap[latest] * rate), 0.0)
        unknown[rows] |= is_own & (np.isnan(rate) | in_doubt[latest])
        for i in np.flatnonzero(np.diff(is_own.astype(int), prepend=-1)).tolist():
            action, detail = (
                Action.MARKET_CAP_CONVERTED,
                "The market cap of a further class is added.",
            )
            if not is_own[i]:
                action, detail = (
                    Action.NOTED,
                    (
                        "A further class has no market cap or share count of its own, so the "
                        "issuer's is "
                        "taken to cover it."
                    ),
                )
            findings.append(_about_cap(quotes, rows[i], Fault.SHARE_CLASSES, action, detail))

    def told(row: int) -> str:
        state = "is in doubt, or lacks an exchange rate" if unknown[row] else "counts again"
        return f"The market cap of a further class {state}."

    findings += stretches(quotes, unknown, ~unknown, Fault.SHARE_CLASSES, told)
    return others, list(dict.fromkeys(findings))


def _about_cap(quotes: Quotes, row: int, fault: Fault, action: Action, detail: str) -> Finding:
    return quotes.finding(row, row, fault, action, detail)._replace(field="market_cap")
