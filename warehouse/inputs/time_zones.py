"""Finds time stamps that belong to another day in their own zone.

Midnight in Berlin is 23:00 of the day before in UTC. Read as written, a week of such stamps runs
from Sunday to Thursday, and that shows the mistake. Seen from Tokyo, New York's closes run from
Tuesday to Saturday.
"""

import datetime as dt
from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY, THURSDAY
from collections import defaultdict
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.dates import DateStyle, readings, universal_time

_GULF_HOURS = range(5, 13)
"""In UTC. The exchanges that do trade from Sunday to Thursday are open then."""
_EUROPEAN_MIDNIGHTS = {dt.time(22), dt.time(23)}


@dataclass
class ZoneSurvey:
    """Collects the days of the week on which a file's stamps fall, by their time of day in UTC."""

    weekdays: dict[dt.time, set[int]] = field(default_factory=lambda: defaultdict(set))

    def add(self, cells: pa.Array, style: DateStyle) -> None:
        """Take note of a column of trimmed text."""
        for text in pc.unique(cells).drop_null().to_pylist():
            time = universal_time(text)
            if not time or time.minute % 15 or time.second or time.hour in _GULF_HOURS:
                continue
            if len(dates := set(filter(None, readings(text, style)))) == 1:
                self.weekdays[time].add(min(dates).weekday())

    def shifts(self) -> dict[dt.time, int]:
        """By time of day, the days to add to stamps that have fallen on another market's day."""
        return {time: days for time in self.weekdays if (days := self._shift(time))}

    def notes(self) -> list[str]:
        """What was made of the stamps, where that is not obvious."""
        if shifts := self.shifts():
            times = " and ".join(f"{time:%H:%M}" for time in sorted(shifts))
            return [f"stamps at {times} UTC are of another zone's day, as their weekends show"]
        is_unclear = any(
            self._shift(time) is None for time in _EUROPEAN_MIDNIGHTS & set(self.weekdays)
        )
        return ["if its stamps are midnights of another zone, set files.time_zone"] * is_unclear

    def _shift(self, time: dt.time) -> int | None:
        """None if the days of the week do not tell."""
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
