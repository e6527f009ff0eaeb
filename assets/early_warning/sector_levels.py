"""Decides a sector's alert level on a day from its index and members, and writes the reason."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from assets.engine.parameters import Alerts
from compute.arrays import Floats, Ints
from compute.early_warning.levels import LEVELS, LookBack, held_level, median_and_rank

Signal = Callable[[Ints], Floats]
"""Returns a series' values on the given trading days, with NaN where there is none."""
_NONE = -1


@dataclass(frozen=True)
class AlertRules:
    """Computes the columns of `sector_warnings` that depend on earlier days."""

    settings: Alerts
    look_back: LookBack

    def row(self, members: dict[str, Any], index_pd: Signal, mean_pd: Signal) -> dict[str, Any]:
        """Return the alert columns for one sector and day.

        `members` is a row of `member_figures`. `mean_pd` uses the built-in calibration.
        """
        day, rate = int(members["day"]), members["expected_default_rate"]
        (index_today,), (today,) = (signal(np.array([day])) for signal in (index_pd, mean_pd))
        # Today's ratio rescales past PDs from the built-in calibration to the one in force.
        scale = rate / today if today > 0.0 else np.nan
        months = scale * mean_pd(self.look_back.months(day))
        usual, rank = median_and_rank(rate, months)

        settings, by_index, by_members = self.settings, _NONE, _NONE
        recent, weeks = self.look_back.recent(day), self.look_back.weeks(day)
        if not np.isnan(index_today):
            levels = settings.watch, settings.warning, settings.crisis
            by_index = held_level(index_pd(recent), index_pd(weeks), levels)
        rates = settings.members_watch, settings.members_warning, settings.members_crisis
        rates_now = np.maximum(rates, settings.members_multiple * usual).tolist()
        if members["issuers_with_pd"] >= settings.min_members and not np.isnan(usual):
            by_members = held_level(scale * mean_pd(recent), scale * mean_pd(weeks), rates_now)

        worst, reasons = max(by_index, by_members), []
        if by_members > 0 or by_members == worst == 0:
            held = _held(by_members > 0 and rate < rates_now[by_members - 1])
            reasons.append(
                f"{members['expected_defaults']:.1f} of {members['issuers_with_pd']:,.0f} members "
                f"expected to default ({rate:.1%} against a usual {usual:.2%}{held})"
            )
            reasons[-1] += f", led by {members['top_issuers']}" if by_members else ""
        if by_index > 0 or by_index == worst == 0:
            held = _held(by_index > 0 and index_today < levels[by_index - 1])
            reasons.append(f"index PD {index_today:.1%}{held}")
        names = (*LEVELS, None)
        return {
            "alert": names[worst],
            "member_alert": names[by_members],
            "reason": "; ".join(reasons) or None,
            "rate_change": rate - months[-3] if months.size >= 3 else np.nan,
            "usual_rate": usual,
            "rate_rank": rank,
        }


def _held(is_below: bool) -> str:
    return ", and higher lately" if is_below else ""
