"""Puts figures into words that need no knowledge of the papers."""

import datetime as dt
from collections.abc import Iterator, Sequence

from orchestration.output.terminal import percent
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Record

_INPUTS = {
    "recent_volatility": ("share price volatility", "{:.0%}"),
    "drawdown": ("share price below its three-year high", "{:.1%}"),
    "leverage": ("debt's share of the firm's value", "{:.1%}"),
    "simple_distance_to_default": ("distance to default", "{:.2f}"),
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


def describe_input(name: str, value: float) -> str:
    """One input of the headline, with its value."""
    label, form = _INPUTS[name]
    return f"{label}, {form.format(value)}"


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
    label, form = _INPUTS[change["input"]]
    before, now = (form.format(change[name]) for name in ("previous_value", "value"))
    return f"{label}, from {before} to {now}"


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
        riskiest = [f"{called(one)} ({percent(one['pd'])})" for one in watched[:3]]
        told += f" Riskiest: {_listed(riskiest)}."
    if joined := [called(issuer) for issuer in watched if issuer["is_new"]]:
        told += f" New: {_listed(joined)}."
    yield "Watchlist", told
