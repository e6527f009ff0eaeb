"""Decides which names need attention, and which of them come first."""

from collections.abc import Sequence

from orchestration.output.terminal import percent
from warehouse.store.execution import Record

NOTABLE_CHANGE = 0.001
"""The smallest change in a PD that counts as a rise or a fall in a ranking."""
_CRASH = -1 / 3
_MATERIAL_SHARE, _MATERIAL_CHANGE = 0.05, 0.00005
_SHARE_OF_ALLOWANCE, _LEAST_RISE = 0.01, 1.25


def is_material(previous_pd: float, pd: float) -> bool:
    """Return whether a PD has changed enough for its causes to be worth listing."""
    change = abs(pd - previous_pd)
    return change >= _MATERIAL_CHANGE and change >= min(_MATERIAL_SHARE * previous_pd, 0.01)


def pd_change(issuer: Record) -> float:
    """Return the change in an issuer's PD, or 0 if it is unknown or only the model changed."""
    if None in (issuer["pd"], issuer["previous_pd"]) or issuer.get("by_model"):
        return 0.0
    return float(issuer["pd"] - issuer["previous_pd"])


def has_crashed(issuer: Record) -> bool:
    """Return whether the share has lost a third or more, and the PD has risen."""
    return (issuer.get("price_change") or 0) <= _CRASH and pd_change(issuer) > 0


def market_urgency(issuer: Record) -> tuple[int, float]:
    """Return a sort key: first crashed shares, then rises in the PD, then the highest PDs."""
    if has_crashed(issuer):
        return 0, -pd_change(issuer)
    if (change := pd_change(issuer)) >= NOTABLE_CHANGE:
        return 1, -change
    return 2, -(issuer["pd"] or 0)


def names_to_call(
    held: list[Record], high_pd: float, this_month: Sequence[Record] = ()
) -> list[Record]:
    """Return the `BookReader.held_issuers` that need a call, each with the reason as `why`.

    New defaults and crashed shares come first. Within that group and after it, the order is by
    the rise in the allowance. Names whose allowance has not risen come last, the riskiest first.
    `this_month` has the same rows compared with the last month end. An issuer that has moved to a
    worse stage since then stays on the list. An unlisted borrower cannot be on the watchlist, so it
    needs a call if its PD is `high_pd` or more.
    """
    worsened = {
        one["issuer_id"]: one for one in this_month if one["new_stage"] or one["lost_cover"]
    }
    large_rise = _SHARE_OF_ALLOWANCE * sum(abs(one["ecl"] or 0) for one in held)
    calls = [
        one | {"why": why}
        for one in held
        if (why := _why_to_call(one, worsened.get(one["issuer_id"]), large_rise, high_pd))
    ]
    return sorted(calls, key=_call_urgency)


def _call_urgency(issuer: Record) -> tuple[int, float]:
    if issuer["new_stage"] == 3 or has_crashed(issuer):
        return 0, -issuer["rise"]
    if issuer["lost_cover"]:
        # Its loss is no longer measured, so its whole allowance is in question.
        return 1, -(issuer["previous_ecl"] or 0)
    if issuer["new_stage"] or issuer["rise"] > 0.01 * abs(issuer["ecl"] or 0):
        return 1, -issuer["rise"]
    return 2, -(issuer["pd"] or issuer["loss_pd"] or 0)


def _why_to_call(
    issuer: Record, this_month: Record | None, large_rise: float, high_pd: float
) -> str:
    reasons = []
    if has_crashed(issuer):
        reasons.append(f"Its share fell by {-issuer['price_change']:.0%}.")
    if issuer["new_stage"]:
        reasons.append(f"Moved to stage {issuer['new_stage']}. {issuer['stage_reason']}")
        if issuer["new_stage"] == 2 and issuer["staging_pd"]:
            reasons.append(f"Its staging PD is {percent(issuer['staging_pd'])}.")
    elif rise := _describe_rise(issuer, _LEAST_RISE if issuer["rise"] >= large_rise else 2):
        reasons.append(rise)
    if issuer["lost_cover"]:
        reasons.append(f"{issuer['lost_cover']} Its PD was {percent(issuer['previous_pd'])}.")
    if this_month and not (issuer["new_stage"] or issuer["lost_cover"]):
        stage = this_month["new_stage"]
        change = f"Moved to stage {stage}" if stage else "Its allowance became unmeasurable"
        reasons.append(f"{change} recently. {this_month['lost_cover'] or issuer['stage_reason']}")
    if (issuer["days_past_due"] or 0) > 0:
        reasons.append(f"The oldest unpaid amount is {issuer['days_past_due']} days late.")
    if issuer["is_unlisted"] and (issuer["pd"] or 0) >= high_pd:
        reasons.append(f"Its PD from the accounts is {100 * high_pd:g}% or more.")
    if issuer["reason"]:
        reasons.append(f"On the watchlist: {issuer['reason']}.")
    return " ".join(reasons)


def _describe_rise(issuer: Record, multiple: float) -> str:
    """Describe a rise by `multiple` or more in the issuer's PD, or in the PD that its loss uses."""
    if issuer["by_model"]:
        return ""
    for subject, before, now in (
        ("Its PD", issuer["previous_pd"], issuer["pd"]),
        ("The PD that its allowance uses", issuer["previous_loss_pd"], issuer["loss_pd"]),
    ):
        if before and now and now >= multiple * before and now - before >= NOTABLE_CHANGE:
            return f"{subject} rose from {percent(before)} to {percent(now)}."
    return ""
