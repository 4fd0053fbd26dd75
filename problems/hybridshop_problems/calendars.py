"""Between the model's clock, which counts working time, and the clock on the wall.

Wall time has no time zone, and no daylight saving: a shift from 22:00 to 06:00 always has eight hours. Inside this
module a day is its ordinal, and all amounts are whole seconds, so that the end of a shift is met exactly.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias, TypeVar

SECONDS_IN = {"hours": 3600, "minutes": 60, "seconds": 1}
DAY = 86_400
Spans: TypeAlias = tuple[tuple[int, int], ...]
"""Pairs (from, to), in seconds after a midnight."""
EVERY_HOUR: tuple[Spans, ...] = (((0, DAY),),) * 7
_LAST_DAY = date.max.toordinal() - 1
_Time = TypeVar("_Time", int, float)


def merged(spans: Iterable[tuple[_Time, _Time]]) -> tuple[tuple[_Time, _Time], ...]:
    """The same time as spans that are sorted, and of which none touches another."""
    result: list[tuple[_Time, _Time]] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif start < end:
            result.append((start, end))
    return tuple(result)


@dataclass(frozen=True)
class Calendar:
    """When the whole shop works. Dates are given to the second, and end with the year 9999."""

    start: datetime
    """The moment of time 0."""
    unit: str
    """That of the shop's times: hours, minutes or seconds."""
    shifts: tuple[Spans, ...] = EVERY_HOUR
    """For Monday to Sunday, the shifts that begin on that day. They may overlap, and end on the next day."""
    closed: tuple[date, ...] = ()
    """The days on which no shift begins."""

    def start_at(self, time: float) -> datetime:
        """When work that starts at this time starts. At the end of a shift, that is with the next one."""
        return self._moment(self._origin + round(time * SECONDS_IN[self.unit]))

    def end_at(self, time: float) -> datetime:
        """When work that ends at this time ends. At the end of a shift, that is at once, unless the time is 0."""
        if not (seconds := round(time * SECONDS_IN[self.unit])):
            return self.start_at(0)
        return self._moment(self._origin + seconds - 1) + timedelta(seconds=1)

    def period(self, start: float, end: float) -> tuple[datetime, datetime]:
        """When work starts and ends. Work that rounds to no second between two shifts ends as it starts."""
        first = self.start_at(start)
        return first, max(first, self.end_at(end))

    def time_of(self, moment: datetime) -> float:
        """The working time from the start to a moment. It is negative before the start."""
        return (self._worked_until(moment) - self._origin) / SECONDS_IN[self.unit]

    @cached_property
    def _origin(self) -> int:
        return self._worked_until(self.start)

    @cached_property
    def _closed_days(self) -> frozenset[int]:
        return frozenset(day.toordinal() for day in self.closed)

    def _spans(self, day: int, closed: frozenset[int]) -> Spans:
        """The working time of a day: its own shifts until midnight, and what is left of those of the day before."""
        own, before = (() if other in closed else self.shifts[(other - 1) % 7] for other in (day, day - 1))
        return merged([(start, min(end, DAY)) for start, end in own] + [(0, end - DAY) for _, end in before])

    def _length(self, day: int, closed: frozenset[int]) -> int:
        return sum(end - start for start, end in self._spans(day, closed))

    @cached_property
    def _week(self) -> list[int]:
        """The working time of an ordinary week before each of its days, and in all. Day 1 is a Monday."""
        return [0, *accumulate(self._length(day, frozenset()) for day in range(1, 8))]

    @cached_property
    def _losses(self) -> tuple[list[int], list[int]]:
        """The days that a closure shortens, and the time that is lost before each of them, and in all."""
        days = sorted({day + after for day in self._closed_days for after in (0, 1)})
        lost = (self._length(day, frozenset()) - self._length(day, self._closed_days) for day in days)
        return days, [0, *accumulate(lost)]

    def _worked_before(self, day: int) -> int:
        (weeks, weekday), (days, lost) = divmod(day - 1, 7), self._losses
        return weeks * self._week[7] + self._week[weekday] - lost[bisect_left(days, day)]

    def _worked_until(self, moment: datetime) -> int:
        day, second = moment.toordinal(), 3600 * moment.hour + 60 * moment.minute + moment.second
        today = sum(min(end, second) - start for start, end in self._spans(day, self._closed_days) if start < second)
        return self._worked_before(day) + today

    def _moment(self, worked: int) -> datetime:
        """The start of the working second that has this many before it."""
        worked = min(max(worked, 0), self._worked_before(_LAST_DAY) - 1)
        first, last = (7 * ((worked + lost) // self._week[7]) + 1 for lost in (0, self._losses[1][-1]))
        day = first + bisect_right(range(first, last + 7), worked, key=self._worked_before) - 1
        second = worked - self._worked_before(day)
        position = 0
        for start, end in self._spans(day, self._closed_days):
            second, position = second + start - position, end
            if second < end:
                break
        return datetime.fromordinal(day) + timedelta(seconds=second)
