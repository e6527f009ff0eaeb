"""Runs every data-quality check over the full history of a batch of series."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from compute.accounting import market_cap
from compute.arrays import Columns, Floats, Ints, Mask
from compute.quality.cap_factors import factor_changes
from compute.quality.corporate_actions import CorporateActions
from compute.quality.currencies import Currencies, foreign_statements
from compute.quality.findings import SHARES, Action, Fault, Finding
from compute.quality.listings import ClassValues, Listings, depositary_receipts, further_classes
from compute.quality.market_caps import CapLimits, absurd_caps
from compute.quality.minor_units import MinorUnits, unstated_switches
from compute.quality.moves import Moves
from compute.quality.quotes import Quotes, frozen_prices, long_gaps, negative_prices, sparse_prices
from compute.quality.repairs import Repairs, repair_filings
from compute.quality.share_counts import Basis, ShareCounts
from compute.quality.statements import cumulative_flows, zeros_for_missing
from compute.quality.units import unit_jumps
from compute.windows import Points, take

_POSITIVE = (SHARES, "total_assets", "total_liabilities")


def _no_events() -> Columns:
    return dict.fromkeys(("series", "date", "kind"), np.empty(0, np.int64)) | {"value": np.empty(0)}


@dataclass(frozen=True)
class Evidence:
    """The input of a batch of series. `date`, `period_end` and `known_on` are days since 1970."""

    prices: Columns
    """The sorted prices, with the columns series, day, date, close, market_cap and currency."""
    filings: Columns
    """The filings, with the columns series, period_end, known_on, months, currency and the
    accounts.
    """
    rejected: Columns
    """The sorted prices that are not positive, with the columns series, date and close."""
    listings: Listings
    events: Columns = field(default_factory=_no_events)
    """The sorted splits and payouts in the input, with the columns series, date, kind and value."""
    currencies: Currencies = field(default_factory=Currencies)


@dataclass(frozen=True)
class Limits:
    """The settings that the screen uses."""

    max_gap: int
    max_report_age: int
    caps: CapLimits
    min_payout: float = 0.02
    share_counts: Basis = "as_closes"


class Screened(NamedTuple):
    """The result of screening a batch of series."""

    findings: list[Finding]
    """The findings, sorted by series and `known_on`, and then in the order they were made."""
    cap_factors: Columns


@np.errstate(all="ignore")
def screen(evidence: Evidence, limits: Limits) -> Screened:
    """Apply the splits, payouts and units that the input states, and find the input's faults."""
    return _Screen(evidence, limits).run()


class _Screen:
    """Runs the checks in order. Each check sees the data as corrected by the earlier checks."""

    def __init__(self, evidence: Evidence, limits: Limits) -> None:
        self._evidence, self._limits = evidence, limits
        self._listings, self._currencies = evidence.listings, evidence.currencies
        self._findings: list[Finding] = []

    def run(self) -> Screened:
        quotes, filings = self._screen_quotes(), self._evidence.filings
        quotes, rate = self._with_exchange_rate(quotes)
        receipts = self._listings.shares_per_receipt[quotes.series]
        filings = self._screen_filings(quotes, filings, rate, receipts)
        sources = {
            name: _source(filings, name, quotes.dated, self._limits.max_report_age)
            for name in _POSITIVE
        }
        accounts = {name: take(filings[name], rows) for name, rows in sources.items()}

        actions = CorporateActions(quotes, self._evidence.events, self._limits.min_payout)
        counts = ShareCounts(
            quotes, accounts[SHARES], take(filings["period_end"].astype(float), sources[SHARES])
        )
        self._findings += [
            *actions.findings,
            *counts.follow(actions.splits, self._limits.share_counts),
        ]
        quoted = market_cap(quotes.given_cap, quotes.close, accounts[SHARES])
        is_counted = ~(quotes.given_cap > 0.0) & ~np.isnan(quoted)
        self._findings += depositary_receipts(quotes, self._listings, is_counted)
        unit = np.where(is_counted, 1.0 / receipts, 1.0)
        minor = self._minor_unit_factor(
            quotes, actions.steps, quoted * counts.factor * unit * rate, accounts
        )
        unit *= minor

        moves = Moves(
            quotes, quoted / quotes.close, self._limits.max_gap, actions, counts.explained
        )
        starts_new_history = Repairs(as_columns(self._findings)).rows_with(
            Action.HISTORY_DROPPED, quotes.dated
        )
        self._record_unless_trusted(moves.findings(starts_new_history))
        cap, in_doubt = quoted * counts.factor * unit, _is_suspect(quotes, self._findings)
        class_factor = self._share_class_factor(
            quotes, cap, np.where(is_counted, accounts[SHARES], np.nan), minor
        )
        accepted_cap = np.where(in_doubt, np.nan, cap * class_factor * rate)
        self._record_unless_trusted(absurd_caps(quotes, accepted_cap, accounts, self._limits.caps))
        factors = factor_changes(
            quotes, counts.factor, unit * class_factor, np.where(np.isnan(rate), 1.0, rate)
        )
        return Screened(sorted(self._findings, key=lambda finding: finding[:2]), factors)

    def _share_class_factor(
        self, quotes: Quotes, cap: Floats, shares: Floats, minor: Floats
    ) -> Floats:
        """Return the factor that adds the issuer's other share classes to each market cap."""
        if (self._listings.class_of < 0).all():
            return np.ones(cap.size)
        # A class is converted to the main class's currency, so a mismatch with its filings is
        # ignored.
        doubts = [one for one in self._findings if one.fault is not Fault.CURRENCY_MISMATCH]
        class_values = ClassValues(cap, shares, minor, _is_suspect(quotes, doubts))
        others, findings = further_classes(quotes, self._listings, self._currencies, class_values)
        self._findings += findings
        return np.where(others > 0.0, 1.0 + others / cap, 1.0)

    def _record_unless_trusted(self, findings: Iterable[Finding]) -> None:
        """Record findings that rely on heuristics, except those about trusted series."""
        self._findings += [one for one in findings if not self._listings.trusted[one.series]]

    def _screen_quotes(self) -> Quotes:
        prices, rejected = self._evidence.prices, self._evidence.rejected
        names = ("series", "day", "date", "close", "market_cap", "currency")
        quotes = Quotes(*(prices[name] for name in names))
        found, spoiled = negative_prices(
            quotes, Points(rejected["series"], rejected["date"]), rejected["close"]
        )
        quotes = quotes.without(spoiled & ~self._listings.trusted[quotes.series])
        filings = _sorted_filings(self._evidence.filings)
        filed = Points(filings["series"], filings["known_on"])
        self._record_unless_trusted(
            [*found, *frozen_prices(quotes), *sparse_prices(quotes, self._limits.max_gap)]
        )
        self._record_unless_trusted(long_gaps(quotes, filed, self._limits.max_report_age))
        return quotes

    def _with_exchange_rate(self, quotes: Quotes) -> tuple[Quotes, Floats]:
        """Return the quotes with assumed currencies filled in, and each row's exchange rate.

        The rate converts the close's major currency to the currency that a filing most recently
        stated.
        """
        filings = _sorted_filings(self._evidence.filings)
        if not filings["currency"].any():
            return quotes, np.ones(quotes.close.size)
        filings["stated"] = np.where(filings["currency"] > 0, 1.0, np.nan)
        filed = np.append(filings["currency"], 0)[_source(filings, "stated", quotes.dated, np.inf)]
        self._currencies, quoted = self._currencies.with_guesses(quotes.currency, filed)
        quotes = replace(quotes, currency=quoted)
        rate, differs = self._currencies.convert(quotes.currency, filed, quotes.date)
        for finding in foreign_statements(quotes, filed, self._currencies, rate, differs):
            if (
                finding.action is Action.MARKET_CAP_CONVERTED
                or not self._listings.trusted[finding.series]
            ):
                self._findings.append(finding)
        return quotes, rate / self._currencies.worth(filed)

    def _screen_filings(
        self, quotes: Quotes, filings: Columns, rate: Floats, receipts: Floats
    ) -> Columns:
        as_given = _sorted_filings(filings, keeps_zeros=True)
        self._record_unless_trusted(
            dict.fromkeys([*zeros_for_missing(as_given), *cumulative_flows(as_given)])
        )
        filings, rate = _sorted_filings(filings), np.where(np.isnan(rate), 1.0, rate)
        worth = self._currencies.worth(quotes.currency)
        priced = replace(
            quotes, close=quotes.close * worth * rate / receipts, given_cap=quotes.given_cap * rate
        )
        jumps = unit_jumps(filings, priced, self._limits.caps, self._limits.max_report_age)
        self._record_unless_trusted(dict.fromkeys(jumps))
        return _sorted_filings(repair_filings(filings, as_columns(self._findings)))

    def _minor_unit_factor(
        self, quotes: Quotes, steps: Floats, cap: Floats, accounts: Columns
    ) -> Floats:
        """Return the factor that converts each market cap from a minor unit to the major unit."""
        assets = accounts["total_assets"]
        size = cap / np.fmax(assets - accounts["total_liabilities"], 0.1 * assets)
        size = np.where(np.isnan(assets), cap / accounts["total_liabilities"], size)
        # Vendors give a market cap in the major unit, unless it is clearly the close times the
        # shares.
        counted = quotes.close * accounts[SHARES]
        in_close_unit = ~(quotes.given_cap > 0.0) | (
            np.abs(np.log(quotes.given_cap / counted)) < 1.0
        )
        units = MinorUnits(quotes, self._currencies, steps, size, in_close_unit)
        self._findings += units.findings(self._listings.trusted)
        may_infer = (
            ~self._listings.trusted[quotes.series] & in_close_unit & (np.roll(units.worth, 1) == 1)
        )
        self._findings += unstated_switches(quotes, steps, size, may_infer)
        return np.where(in_close_unit, units.worth, 1.0)


def as_columns(findings: list[Finding]) -> Columns:
    """Convert findings to the sorted columns that `Repairs` takes."""
    ordered = sorted(findings, key=lambda finding: finding[:2])
    kinds = {"series": int, "known_on": int, "observed_on": int, "factor": float}
    return {
        name: np.array([finding[i] for finding in ordered], kinds.get(name, object))
        for i, name in enumerate(Finding._fields)
    }


def _is_suspect(quotes: Quotes, findings: list[Finding]) -> Mask:
    """Return whether each row's close is dropped, or its market cap withheld, as of that day."""
    repairs = Repairs(as_columns(findings))
    return np.asarray(repairs.withheld(quotes.dated) | repairs.dropped_same_day(quotes.dated))


def _sorted_filings(filings: Columns, keeps_zeros: bool = False) -> Columns:
    order = np.lexsort([filings[name] for name in ("months", "period_end", "known_on", "series")])
    ordered = {name: values[order] for name, values in filings.items()}
    for name in () if keeps_zeros else _POSITIVE:
        ordered[name] = np.where(ordered[name] > 0, ordered[name], np.nan)
    return ordered


def _source(filings: Columns, name: str, at: Points, max_age: float) -> Ints:
    """Return the filing that supplies the field `name` at each point of `at`.

    That is the row of the latest known period that has the field, or -1 if there is none or it is
    older than `max_age`.
    """
    rows = np.flatnonzero(np.isfinite(filings[name]))
    periods = Points(filings["series"][rows], filings["period_end"][rows]).key
    rows = rows[periods == np.maximum.accumulate(periods)]
    latest = Points(filings["series"][rows], filings["known_on"][rows]).latest(at)
    is_fresh = at.day - take(filings["period_end"][rows].astype(float), latest) <= max_age
    return np.append(rows, -1)[np.where(is_fresh, latest, -1)]
