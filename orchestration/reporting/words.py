"""Describes figures in words that need no knowledge of the models."""

import datetime as dt
import math

from warehouse.registry.inputs import NO_SECTOR
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Record

_INPUTS = {
    "recent_volatility": ("the share's recent volatility", "{:.0%}"),
    "drawdown": ("the share's fall from its three-year high", "{:.1%}"),
    "leverage": ("market leverage", "{:.1%}"),
    "simple_distance_to_default": ("the structural distance to default", "{:.2f}"),
    "robust_volatility": ("the share's volatility over a year", "{:.0%}"),
    "downside_volatility": ("the volatility of the share's recent losses", "{:.0%}"),
    "year_drawdown": ("the share's fall from its one-year high", "{:.1%}"),
    "naive_distance": ("the distance to default", "{:.2f}"),
    "book_leverage": ("the ratio of liabilities to assets", "{:.0%}"),
    "loss_to_assets": ("the year's loss as a share of assets", "{:.1%}"),
    "current_ratio": ("the current ratio", "{:.2f}"),
    "long_term_debt_to_cap": ("the ratio of long-term debt to market cap", "{:.2f}"),
    "debt_due_to_cap": ("the ratio of short-term debt to market cap", "{:.2f}"),
    "cash_to_liabilities": ("cash as a share of liabilities", "{:.0%}"),
    "interest_cover": ("the interest cover", "{:.1f}"),
    "unchanged_share": ("the share of days with an unchanged price", "{:.1%}"),
    "return_on_assets": ("the return on assets", "{:.1%}"),
    "long_term_debt_to_assets": ("the ratio of long-term debt to assets", "{:.0%}"),
    "market_cap_usd": ("the market cap in US dollars", "{:,.0f}"),
    "revenue_usd": ("revenue in US dollars", "{:,.0f}"),
    "cash_flow_to_assets": ("operating cash flow as a share of assets", "{:.1%}"),
    "liquidity_to_assets": ("cash plus operating cash flow as a share of assets", "{:.1%}"),
    "liquidity_cover": ("cash plus operating cash flow over current liabilities", "{:.2f}"),
    "utility": ("being a utility", "{:.0f}"),
    "financial": ("being a bank or an insurer", "{:.0f}"),
}
_FLAGS = ("financial", "utility")
LEVELS = {"watch": "on watch", "warning": "on warning", "crisis": "in crisis"}
"""How a sentence names each sector alert."""


def long_date(day: dt.date) -> str:
    """Return a date such as `12 September 2008`."""
    return f"{day.day} {day:%B %Y}"


def called(issuer: Record) -> str:
    """Return an issuer's name, or else its id."""
    return str(issuer["name"] or issuer["issuer_id"] or "No issuer")[:80]


def sector_title(sector: str) -> str:
    """Return a sector's name. The stored `No sector` would turn a sentence into its opposite."""
    return "Issuers without a sector" if sector == NO_SECTOR else sector[:60]


def why_none(status: str | None) -> str:
    """Return the reason why a status has no PD."""
    return STATUSES.get(status or "", "This model has not been run for the day.")


def _value(name: str, value: float | None) -> str:
    if name in _FLAGS:
        return "yes" if value else "no"
    return "an estimate" if value is None else _INPUTS[name][1].format(value)


def describe_input(name: str, value: float | None) -> str:
    """Name one input of a model, with its value."""
    shown = "not known or not used, so estimated" if value is None else _value(name, value)
    return f"{_INPUTS[name][0]}, {shown}"


def describe_score(title: str, row: Record) -> str:
    """Describe a row of `DayReader.scores` in a sentence."""
    if row.get("score") is None:
        return f"{title} has no score: {row.get('status', 'not run')}."
    rank = f"riskier than {int(100 * row['below'])}% of the issuers scored"
    return f"{title} score {row['score']:.3g}: {rank}."


def describe_change(change: Record) -> str:
    """Name the input of a row of `pd_changes`, with its value on both days."""
    if change["input"] not in _INPUTS:
        return "a new calibration, or statements that arrived or expired"
    name = change["input"]
    if change["previous_value"] is None and change["value"] is None:
        return describe_input(name, None)
    before, now = (_value(name, change[column]) for column in ("previous_value", "value"))
    return f"{_INPUTS[name][0]}, from {before} to {now}"


def describe_driver(driver: Record) -> str:
    """Describe a row of `drivers`: an input, its median, and its effect on the odds of default."""
    name, factor = driver["input"], math.exp(min(driver["log_odds"], 700))
    subject = _INPUTS[name][0][0].upper() + _INPUTS[name][0][1:]
    effect = (
        f"multiplies the odds of default by {factor:,.1f}"
        if factor > 1
        else f"divides the odds of default by {1 / factor:,.1f}"
    )
    if name in _FLAGS:
        return f"{subject if driver['value'] else 'Not ' + _INPUTS[name][0]} {effect}."
    if driver["value"] is None:
        return f"{subject} is not known, or is not used for this sector. Its estimate {effect}."
    value, median = (_value(name, driver[column]) for column in ("value", "median_value"))
    return f"{subject} is {value}, against a median of {median}. That {effect}."


def counted(count: int, noun: str) -> str:
    """Return `1 position` or `1,200 positions`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def points(change: float) -> str:
    """Return a change in a PD as signed percentage points."""
    return f"{100 * change:+.{1 if abs(change) >= 0.01 else 2 if abs(change) >= 0.001 else 3}f}"
