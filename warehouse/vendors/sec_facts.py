"""Extracts the relevant facts from the SEC's company facts, grouped by filing."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Span = tuple[dt.date | None, dt.date]
"""A fact's start date, which is None for a balance, and its end date.

The SEC's fiscal year and period labels are not used, since they describe the filing and not the
fact.
"""
Tagged = dict[str, float]

COVER_COUNT = "EntityCommonStockSharesOutstanding"
SHARE_TAGS = (
    "CommonStockSharesOutstanding",
    "NumberOfSharesOutstanding",
    "WeightedAverageNumberOfSharesOutstandingBasic",
    "WeightedAverageNumberOfShareOutstandingBasicAndDiluted",
    "WeightedAverageShares",
)
_CURRENT_DEBTS = (
    ("NotesPayableCurrent",),
    ("LoansPayableCurrent",),
    ("LinesOfCreditCurrent",),
    ("ConvertibleDebtCurrent", "ConvertibleNotesPayableCurrent"),
)
_NONCURRENT_DEBTS = (
    ("LongTermNotesPayable",),
    ("LongTermLoansPayable",),
    ("LongTermLineOfCredit",),
    ("ConvertibleDebtNoncurrent", "ConvertibleLongTermNotesPayable"),
)
# Proxy statements repeat some figures, often in another scale.
_FORMS = re.compile(r"10-[KQ]|20-F|40-F|6-K|8-K")
_TAXONOMIES = ("dei", "us-gaap", "ifrs-full")


@dataclass
class Filing:
    """One report's facts, for its own period and for its comparative periods."""

    filed: dt.date
    form: str
    money: dict[Span, Tagged] = field(default_factory=dict)
    shares: dict[Span, Tagged] = field(default_factory=dict)
    currency: str | None = None


def read_filings(document: dict[str, Any]) -> list[Filing]:
    """Return the filings in date order. A malformed document may raise various exceptions."""
    found: dict[tuple[dt.date, str, str], dict[tuple[str, Span, str], list[float]]]
    found = defaultdict(lambda: defaultdict(list))
    for report, key, value in _facts(document):
        if value not in found[report][key]:
            found[report][key].append(value)
    filings = []
    for (filed, _, form), facts in sorted(found.items()):
        # Some filers add a dollar translation of the latest period, so the most frequent currency
        # is used.
        units = Counter(unit for unit, _, _ in facts if unit != "shares")
        filing = Filing(
            filed, form, currency=max(sorted(units), key=units.__getitem__, default=None)
        )
        for (unit, span, tag), values in facts.items():
            if unit == "shares":
                # Several counts on one date belong to different share classes, so they are added.
                filing.shares.setdefault(span, {})[tag] = values[-1] if span[0] else sum(values)
            elif unit == filing.currency:
                filing.money.setdefault(span, {})[tag] = values[-1]
        filings.append(filing)
    return filings


def _facts(
    document: dict[str, Any],
) -> Iterator[tuple[tuple[dt.date, str, str], tuple[str, Span, str], float]]:
    day = dt.date.fromisoformat
    for taxonomy in _TAXONOMIES:
        for tag, concept in (document["facts"] or {}).get(taxonomy, {}).items():
            for unit, facts in concept["units"].items():
                is_count = unit == "shares" and tag in (COVER_COUNT, *SHARE_TAGS)
                if not (is_count or (re.fullmatch("[A-Z]{3}", unit) and taxonomy != "dei")):
                    continue
                for fact in facts:
                    filed, end, form = (
                        day(fact["filed"]),
                        day(fact["end"]),
                        fact.get("form") or "10-K",
                    )
                    if _FORMS.match(form) and end <= filed and fact["val"] is not None:
                        span = day(fact["start"]) if fact.get("start") else None, end
                        yield (
                            (filed, fact.get("accn") or "", form),
                            (unit, span, tag),
                            float(fact["val"]),
                        )


def _first(tagged: Tagged, *tags: str) -> float | None:
    return next((tagged[tag] for tag in tags if tag in tagged), None)


def _sum(*terms: float | None) -> float | None:
    """Return the sum of the terms, or None if any is missing."""
    present = [term for term in terms if term is not None]
    return sum(present) if len(present) == len(terms) else None


def _debt_by_kind(
    tagged: Tagged, kinds: tuple[tuple[str, ...], ...], most: float | None
) -> float | None:
    """Return the sum of several kinds of debt. Each kind lists its tags, the most inclusive first.

    Two kinds with exactly the same amount are treated as one debt that is tagged twice. If the sum
    exceeds `most`, some kinds must include others, so only the largest is returned.
    """
    amounts = {amount for tags in kinds if (amount := _first(tagged, *tags)) is not None}
    if not amounts:
        return None
    return max(amounts) if most is not None and sum(amounts) > most else sum(amounts)


def _chosen(choices: dict[str, list[float | None]]) -> Tagged:
    firsts = {
        name: [value for value in values if value is not None] for name, values in choices.items()
    }
    return {name: values[0] for name, values in firsts.items() if values}


def balances(tagged: Tagged) -> Tagged:
    """Return the balance sheet items in one date's facts.

    The result is empty without total assets or liabilities, as for an opening balance of equity.
    """
    assets = _first(tagged, "Assets", "LiabilitiesAndStockholdersEquity", "EquityAndLiabilities")
    if assets is None and "Liabilities" not in tagged:
        return {}
    current = _first(tagged, "LiabilitiesCurrent", "CurrentLiabilities")
    equity = _first(
        tagged, "StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest", "Equity"
    )
    if equity is None:
        owners = _first(tagged, "StockholdersEquity", "PartnersCapital", "MembersEquity")
        equity = _sum(owners, tagged.get("MinorityInterest", 0.0))
    # Redeemable shares are reported between liabilities and equity.
    between = tagged.get(
        "TemporaryEquityCarryingAmountIncludingPortionAttributableToNoncontrollingInterests",
        tagged.get("TemporaryEquityCarryingAmountAttributableToParent", 0.0)
        + tagged.get("RedeemableNoncontrollingInterestEquityCarryingAmount", 0.0),
    )
    maturing = _first(
        tagged,
        "LongTermDebtCurrent",
        "LongTermDebtAndCapitalLeaseObligationsCurrent",
        "CurrentPortionOfLongtermBorrowings",
    )
    borrowed = _first(tagged, "ShortTermBorrowings", "ShorttermBorrowings", "CommercialPaper")
    # Under IFRS, Borrowings is the total and LongtermBorrowings is the non-current part.
    due = _first(tagged, "DebtCurrent", "CurrentBorrowingsAndCurrentPortionOfNoncurrentBorrowings")
    later = _first(tagged, "NoncurrentPortionOfNoncurrentBorrowings", "LongtermBorrowings")
    borrowings = tagged.get("Borrowings")
    cash = _first(tagged, "CashAndCashEquivalentsAtCarryingValue", "CashAndCashEquivalents", "Cash")
    securities = _first(tagged, "ShortTermInvestments", "MarketableSecuritiesCurrent")
    # The kinds of debt are parts of the totals, so they count only as far as they exceed those.
    kinds = _debt_by_kind(tagged, _CURRENT_DEBTS, current)
    sums = [x for x in (_sum(maturing, borrowed), maturing, borrowed, kinds) if x is not None]
    soon = max(sums, default=None) if due is None else due
    if maturing is None and kinds is not None:
        maturing = min(max(kinds - (borrowed or 0.0), 0.0), tagged.get("LongTermDebt", 0.0))
    return _chosen(
        {
            "total_assets": [assets],
            "total_liabilities": [
                tagged.get("Liabilities"),
                _sum(assets, None if equity is None else -equity, -between),
                _sum(current, _first(tagged, "LiabilitiesNoncurrent", "NoncurrentLiabilities")),
            ],
            "current_assets": [_first(tagged, "AssetsCurrent", "CurrentAssets")],
            "current_liabilities": [current],
            "short_term_debt": [soon, _sum(borrowings, None if later is None else -later)],
            "long_term_debt": [
                _first(tagged, "LongTermDebtNoncurrent", "LongTermDebtAndCapitalLeaseObligations"),
                _sum(tagged.get("LongTermDebt"), -(maturing or 0.0)),
                later,
                _sum(borrowings, -(soon or 0.0)),
                _debt_by_kind(tagged, _NONCURRENT_DEBTS, tagged.get("Liabilities")),
            ],
            "cash": [
                tagged.get("CashCashEquivalentsAndShortTermInvestments"),
                _sum(cash, securities or 0.0),
            ],
            "retained_earnings": [
                _first(tagged, "RetainedEarningsAccumulatedDeficit", "RetainedEarnings")
            ],
        }
    )


def flows(tagged: Tagged) -> Tagged:
    """Return the income statement items and the operating cash flow in one period's facts."""
    before_tax = _first(
        tagged,
        "IncomeLossFromContinuingOperationsBeforeIncomeTaxesExtraordinaryItemsNoncontrollingInterest",
        "IncomeLossFromContinuingOperationsBeforeIncomeTaxesMinorityInterestAndIncomeLossFrom"
        "EquityMethodInvestments",
        "ProfitLossBeforeTax",
    )
    interest = _first(tagged, "InterestExpense", "InterestExpenseNonoperating", "FinanceCosts")
    revenue = _first(
        tagged,
        "Revenues",
        "Revenue",
        "RevenueFromContractWithCustomerExcludingAssessedTax",
        "RevenueFromContractWithCustomerIncludingAssessedTax",
        "RevenueFromContractsWithCustomers",
        "SalesRevenueNet",
    )
    goods, services = tagged.get("SalesRevenueGoodsNet"), tagged.get("SalesRevenueServicesNet")
    return _chosen(
        {
            "ebit": [
                _first(tagged, "OperatingIncomeLoss", "ProfitLossFromOperatingActivities"),
                _sum(before_tax, interest),
            ],
            "interest_expense": [interest],
            "operating_cash_flow": [
                _first(
                    tagged,
                    "NetCashProvidedByUsedInOperatingActivities",
                    "NetCashProvidedByUsedInOperatingActivitiesContinuingOperations",
                    "CashFlowsFromUsedInOperatingActivities",
                )
            ],
            "revenue": [revenue, _sum(goods, services), goods, services],
            "net_income": [
                _first(
                    tagged, "NetIncomeLoss", "ProfitLossAttributableToOwnersOfParent", "ProfitLoss"
                )
            ],
        }
    )
