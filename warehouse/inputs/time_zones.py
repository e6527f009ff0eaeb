"""Detects timestamps that fall on a different date in their market's own time zone.

Midnight in Berlin in winter is 23:00 UTC on the previous day. Read as written, a week of such
timestamps runs from Sunday to Thursday, which reveals the shift. Likewise, New York's closes run
from Tuesday to Saturday in Tokyo time.
"""

import datetime as dt
from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY, THURSDAY
from collections import defaultdict
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.dates import DateStyle, readings, universal_time

_GULF_HOURS = range(5, 13)
"""The UTC hours in which the exchanges that really trade from Sunday to Thursday are open."""
_EUROPEAN_MIDNIGHTS = {dt.time(22), dt.time(23)}


@dataclass
class ZoneSurvey:
    """Collects the days of the week on which a file's timestamps fall, by UTC time of day."""

    weekdays: dict[dt.time, set[int]] = field(default_factory=lambda: defaultdict(set))

    def add(self, cells: pa.Array, style: DateStyle) -> None:
        """Record the timestamps in a column of trimmed text."""
        for text in pc.unique(cells).drop_null().to_pylist():
            time = universal_time(text)
            if not time or time.minute % 15 or time.second or time.hour in _GULF_HOURS:
                continue
            if len(dates := set(filter(None, readings(text, style)))) == 1:
                self.weekdays[time].add(min(dates).weekday())

    def shifts(self) -> dict[dt.time, int]:
        """Return the days to add to timestamps that fall on the wrong date, by UTC time of day."""
        return {time: days for time in self.weekdays if (days := self._shift(time))}

    def notes(self) -> list[str]:
        """Return notes on timestamps that were shifted or may need the setting `time_zone`."""
        if shifts := self.shifts():
            times = " and ".join(f"{time:%H:%M}" for time in sorted(shifts))
            return [f"stamps at {times} UTC are of another zone's day, as their weekends show"]
        is_unclear = any(
            self._shift(time) is None for time in _EUROPEAN_MIDNIGHTS & set(self.weekdays)
        )
        return ["if its stamps are midnights of another zone, set files.time_zone"] * is_unclear

    def _shift(self, time: dt.time) -> int | None:
        """Return the days to add at one time of day, or None if the weekdays are inconclusive."""
        # Summer time moves a zone's clock by an hour.
        seen = {
            weekday
            for other, weekdays in self.weekdays.items()
            if other.minute == time.minute and abs(other.hour - time.hour) <= 1
            for weekday in weekdays
        }
        if FRIDAY in seen:
            return -1 if seen >= {THURSDAY, SATURDAY} and seen.isdisjoint((SUNDAY, MONDAY)) else 0
        return 1 if max(seen) > FRIDAY and len(seen) > 2 else None
