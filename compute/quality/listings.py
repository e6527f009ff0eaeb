"""Adjusts the market cap for depositary receipts and for issuers with several share classes."""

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
"""The calendar days for which a class's last close is used. The class is then assumed delisted."""


@dataclass(frozen=True)
class Listings:
    """The listing details of each series, from the table `issuers` and the settings."""

    trusted: Mask
    shares_per_receipt: Floats
    class_of: Ints
    """For an additional share class, the series of the issuer's main class. Otherwise -1."""
    exchange: Ints
    """A number that is the same for all series with the same trading calendar."""

    @staticmethod
    def plain(count: int) -> "Listings":
        """Return listings for `count` series of ordinary shares on one exchange."""
        return Listings(
            np.zeros(count, bool), np.ones(count), np.full(count, -1), np.zeros(count, np.int64)
        )


def depositary_receipts(quotes: Quotes, listings: Listings, is_counted: Mask) -> Iterator[Finding]:
    """Yield a finding on the first row where a market cap is computed from a receipt's close.

    `is_counted` marks the rows whose market cap is the close times the share count.
    """
    rows = np.flatnonzero(is_counted & (listings.shares_per_receipt != 1.0)[quotes.series])
    for row in rows[np.diff(quotes.series[rows], prepend=-1) != 0].tolist():
        ratio = listings.shares_per_receipt[quotes.series[row]]
        detail = f"Each receipt stands for {ratio:g} shares, so the share count is divided by that."
        yield _cap_finding(
            quotes, row, Fault.DEPOSITARY_RECEIPT, Action.MARKET_CAP_CONVERTED, detail
        )


class ClassValues(NamedTuple):
    """The values of each row's share class alone, without the issuer's other classes."""

    cap: Floats
    """The market cap, in the major unit of its currency."""
    counts: Floats
    """The share count that `cap` was computed from, or NaN if the input gave the market cap."""
    minor: Floats
    """The factor that was applied to `cap` to convert it from a minor unit."""
    in_doubt: Mask


def further_classes(
    quotes: Quotes, listings: Listings, currencies: Currencies, class_values: ClassValues
) -> tuple[Floats, list[Finding]]:
    """Return the market cap of each row's other classes in the row's currency, and findings."""
    cap, counts, minor, in_doubt = class_values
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
        # An additional class has no statements to infer its unit from, so it uses the main class's.
        has_same_unit = (
            is_unstated[latest]
            & (quotes.currency[latest] == quotes.currency[rows])
            & ~np.isnan(counts[latest])
        )
        rate *= np.where(has_same_unit & (minor[latest] == 1.0), minor[rows], 1.0)
        # Many vendors give the whole firm's count or market cap with each class.
        has_separate_cap = (
            ~np.isnan(cap[latest]) & (counts[latest] != counts[rows]) & (cap[latest] != cap[rows])
        )
        others[rows] += np.where(has_separate_cap, np.nan_to_num(cap[latest] * rate), 0.0)
        unknown[rows] |= has_separate_cap & (np.isnan(rate) | in_doubt[latest])
        for i in np.flatnonzero(np.diff(has_separate_cap.astype(int), prepend=-1)).tolist():
            action, detail = (
                Action.MARKET_CAP_CONVERTED,
                "The market cap of another share class is added.",
            )
            if not has_separate_cap[i]:
                action, detail = (
                    Action.NOTED,
                    (
                        "Another share class has no market cap or share count of its own, so the "
                        "issuer's is "
                        "taken to cover it."
                    ),
                )
            findings.append(_cap_finding(quotes, rows[i], Fault.SHARE_CLASSES, action, detail))

    def describe(row: int) -> str:
        state = "is in doubt, or lacks an exchange rate" if unknown[row] else "counts again"
        return f"The market cap of another share class {state}."

    findings += stretches(quotes, unknown, ~unknown, Fault.SHARE_CLASSES, describe)
    return others, list(dict.fromkeys(findings))


def _cap_finding(quotes: Quotes, row: int, fault: Fault, action: Action, detail: str) -> Finding:
    return quotes.finding(row, row, fault, action, detail)._replace(field="market_cap")
