"""Finds time stamps that belong to the next day of a zone further east.

Midnight in Berlin is 23:00 of the day before in UTC. Read as written, a week of such stamps runs
from Sunday to Thursday, and that shows the mistake.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.dates import DateStyle, readings, universal_time

_FRIDAY = 4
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

    def early_times(self) -> set[dt.time]:
        """The times of day whose stamps are a day early."""
        return {time for time in self.weekdays if self._verdict(time) == "early"}

    def notes(self) -> list[str]:
        """What was made of the stamps, where that is not obvious."""
        if early := sorted(self.early_times()):
            times = " and ".join(f"{time:%H:%M}" for time in early)
            return [f"stamps at {times} UTC are of the next day, as they have no Friday"]
        unclear = [
            time for time in _EUROPEAN_MIDNIGHTS & set(self.weekdays) if not self._verdict(time)
        ]
        return ["if its stamps are midnights of another zone, set files.time_zone"] * bool(unclear)

    def _verdict(self, time: dt.time) -> str:
        # Summer time moves a zone's midnight by an hour.
        seen = {
            weekday
            for other, weekdays in self.weekdays.items()
            if other.minute == time.minute and abs(other.hour - time.hour) <= 1
            for weekday in weekdays
        }
        if _FRIDAY in seen:
            return "right"
        return "early" if max(seen) > _FRIDAY and len(seen) > 2 else ""
