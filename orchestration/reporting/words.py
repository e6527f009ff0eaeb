"""Puts figures into words that need no knowledge of the papers."""

import datetime as dt
from collections.abc import Iterator, Sequence

from orchestration.output.terminal import percent
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Record

_INPUTS = {
    "recent_volatility": ("recent share price volatility", "{:.0%}"),
    "drawdown": ("share price below its three-year high", "{:.1%}"),
    "leverage": ("debt's share of the firm's value", "{:.1%}"),
    "simple_distance_to_default": ("structural distance to default", "{:.2f}"),
    "robust_volatility": ("share price volatility over a year", "{:.0%}"),
    "downside_volatility": ("volatility of recent losses", "{:.0%}"),
    "year_drawdown": ("share price below its one-year high", "{:.1%}"),
    "naive_distance": ("distance to default", "{:.2f}"),
    "book_leverage": ("liabilities over assets", "{:.0%}"),
    "loss_to_assets": ("the year's loss over assets", "{:.1%}"),
    "current_ratio": ("current assets over current liabilities", "{:.2f}"),
    "long_term_debt_to_cap": ("long-term debt over market cap", "{:.2f}"),
    "debt_due_to_cap": ("debt due within a year over market cap", "{:.2f}"),
    "cash_to_liabilities": ("cash over liabilities", "{:.0%}"),
    "interest_cover": ("EBIT over interest", "{:.1f}"),
    "unchanged_share": ("days on which the share closed unchanged", "{:.1%}"),
    "return_on_assets": ("net income over assets", "{:.1%}"),
    "long_term_debt_to_assets": ("long-term debt over assets", "{:.0%}"),
    "market_cap_usd": ("market cap in US dollars", "{:,.0f}"),
    "revenue_usd": ("revenue in US dollars", "{:,.0f}"),
    "cash_flow_to_assets": ("operating cash flow over assets", "{:.1%}"),
    "liquidity_to_assets": ("cash and a year's operating cash flow over assets", "{:.1%}"),
    "liquidity_cover": ("cash and a year's operating cash flow over current liabilities", "{:.2f}"),
    "utility": ("being a utility", "{:.0f}"),
    "financial": ("being a bank or an insurer", "{:.0f}"),
}
_NAMED = 4
_ON_ALERT = {"watch": "on watch", "warning": "on warning", "crisis": "in crisis"}


def long_date(day: dt.date) -> str:
    """12 September 2008."""
    return f"{day.day} {day:%B %Y}"


def called(issuer: Record) -> str:
    """An issuer's name, or else its id."""
    return str(issuer["name"] or issuer["issuer_id"])[:80]


def why_none(status: str | None) -> str:
    """The reason for a missing PD."""
    return STATUSES.get(status or "", "This model has not been run for the day.")


def _value(name: str, value: float | None) -> str:
    if name in ("financial", "utility"):
        return "yes" if value else "no"
    return "an estimate" if value is None else _INPUTS[name][1].format(value)


def describe_input(name: str, value: float | None) -> str:
    """One input of a model, with its value."""
    shown = "not known, so estimated" if value is None else _value(name, value)
    return f"{_INPUTS[name][0]}, {shown}"


def describe_score(title: str, row: Record) -> str:
    """A row of `DayReader.scores`, as a sentence."""
    if row.get("score") is None:
        return f"{title} has no score: {row.get('status', 'not run')}."
    rank = f"riskier than {int(100 * row['below'])}% of the issuers scored"
    return f"{title} score {row['score']:.3g}: {rank}."


def describe_change(change: Record) -> str:
    """A row of `pd_changes`."""
    if change["input"] not in _INPUTS:
        return "another calibration, or statements that came or went"
    name = change["input"]
    if change["previous_value"] is None and change["value"] is None:
        return describe_input(name, None)
    before, now = (_value(name, change[column]) for column in ("previous_value", "value"))
    return f"{_INPUTS[name][0]}, from {before} to {now}"


def _listed(parts: Sequence[str]) -> str:
    shown = [*parts[:_NAMED], f"{len(parts) - _NAMED:,} more"] if parts[_NAMED:] else parts
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def story(
    issuers: list[Record], rises: list[Record], sectors: list[Record], defaults: list[Record]
) -> Iterator[tuple[str, str]]:
    """The day in a few sentences, each with a heading."""
    alerted = [sector for sector in sectors if sector["alert"] in _ON_ALERT]
    parts = [
        f"{sector['sector'][:60]} is {_ON_ALERT[sector['alert']]}"
        + (
            f" (it was {_ON_ALERT.get(sector['previous_alert'], 'normal')})"
            if sector["previous_alert"] not in (None, sector["alert"])
            else ""
        )
        for sector in alerted
    ]
    calmed = [
        sector["sector"][:60]
        for sector in sectors
        if sector["alert"] == "normal" and sector["previous_alert"] in _ON_ALERT
    ]
    if any(sector["alert"] for sector in sectors):
        told = f"{_listed(parts)}." if parts else "No sector is on alert."
        yield "Sectors", told + (f" Back to normal: {_listed(calmed)}." if calmed else "")
    if defaults:
        parts = [
            f"{called(one)} on {long_date(one['default_date'])} (last PD {percent(one['pd'])})"
            for one in defaults
        ]
        yield "Defaults", f"{_listed(parts)}."
    if rises:
        parts = [
            f"{called(one)} from {percent(one['previous_pd'])} to {percent(one['pd'])}"
            + (
                f" (share price {one['price_change']:+.0%})"
                if one["price_change"] is not None
                else ""
            )
            for one in rises[:3]
        ]
        yield "Largest rises", f"{_listed(parts)}."
    watched = [issuer for issuer in issuers if issuer["reason"]]
    told = f"{len(watched):,} of {len(issuers):,} issuers need attention."
    if watched:
        by_pd = sorted(watched, key=lambda one: -one["pd"])
        riskiest = [f"{called(one)} ({percent(one['pd'])})" for one in by_pd[:3]]
        told += f" Riskiest: {_listed(riskiest)}."
    if joined := [called(issuer) for issuer in watched if issuer["is_new"]]:
        told += f" New: {_listed(joined)}."
    yield "Watchlist", told
