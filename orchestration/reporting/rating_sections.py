"""The tables of `tailwatch explain --details` on an issuer's rating and its accounts PD."""

import math
from collections.abc import Iterator

from compute.horizons import Horizon
from orchestration.output.terminal import percent
from orchestration.reporting.day import Day
from orchestration.reporting.sections import Section
from orchestration.reporting.words import describe_input, why_none
from warehouse.store.execution import Record

_SMALLEST_PART = 0.05


def odds_factors(parts: list[Record]) -> tuple[list[tuple[str, str]], float]:
    """Return a table row for each input's factor on the odds of default, and the base odds."""
    factors = {part["input"]: math.exp(min(part["log_odds"], 700)) for part in parts}
    rows = [
        (describe_input(part["input"], part["value"]), f"{factors[part['input']]:.3g}")
        for part in parts
        if part["input"] != "intercept" and part["log_odds"]
    ]
    return rows, factors["intercept"]


def rating_section(day: Day, issuer: str) -> Iterator[Section]:
    """Yield what each input adds to a listed issuer's rating, if that is stored."""
    if not (parts := day.read.parts_of("rating_parts", issuer, "notches")):
        return
    rows = [
        (describe_input(part["input"], part["value"]), f"{part['notches']:+.1f}")
        for part in parts
        if part["input"] != "intercept" and abs(part["notches"]) >= _SMALLEST_PART
    ]
    start = next(part["notches"] for part in parts if part["input"] == "intercept")
    note = (
        f"A typical rated issuer is at notch {start:.1f}, and this one at "
        f"{sum(part['notches'] for part in parts):.1f}. Notch 1 is AAA, 10 is BBB- and 19 is CCC-."
    )
    notes = [note, *filter(None, [_size_hint(day)])]
    yield Section("What makes the rating", ("input", "notches added (+ is worse)"), rows, notes)


def _size_hint(day: Day) -> str:
    if day.context.parameters.inputs.money_unit:
        return ""
    return "Size does not count, so a very large issuer is rated too low. Set inputs.money_unit."


def accounts_section(day: Day, issuer: str) -> Iterator[Section]:
    """Yield the accounts PD with each input's factor, if the issuer has statements."""
    title = "The PD from the accounts alone"
    if not (row := day.read.today([issuer], "accounts").get(issuer)):
        return
    if row["status"] != "ok":
        yield Section(title, (), [], [f"{why_none(row['status'])} --date picks an earlier day."])
        return
    rows, base = odds_factors(day.read.parts_of("accounts_pd_parts", issuer, "log_odds"))
    horizons = (f"{each.label} {percent(pd)}" for each, pd in zip(Horizon, row["pds"], strict=True))
    notes = [
        f"The factors multiply base odds of {base:.3g}. They rest on the balance sheet of "
        f"{row['period_end']}"
        + (", with flows scaled up to a year." if row["annualized"] else "."),
        f"The implied rating is {row['notch']}.",
        f"The PDs by horizon are: {', '.join(horizons)}.",
    ]
    yield Section(title, ("input", "factor on the odds"), rows, notes)
