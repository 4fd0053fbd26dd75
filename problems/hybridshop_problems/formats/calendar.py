"""The `calendar` of an instance, and the dates that it turns into working time."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

from hybridshop_problems import fields, limits
from hybridshop_problems.calendars import DAY, EVERY_HOUR, SECONDS_IN, Calendar, Spans
from hybridshop_problems.dates import parse_date, wall_time
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.formats.values import parse_amount

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"\s*(\d{1,2})(?:[:.]([0-5]\d))?\s*(?:[-–]|to)\s*(\d{1,2})(?:[:.]([0-5]\d))?\s*", re.ASCII)


def parse_calendar(value: object) -> Calendar:
    """Validate the block."""
    given = fields.mapping(value, '"calendar"', ("start", "unit", "shifts", "closed"), ("start", "unit"))
    with located('"calendar"'):
        start, unit = _date(given["start"], '"start"'), fields.name(given["unit"], '"unit"').casefold()
        if unit not in SECONDS_IN:
            raise InputError(f'"unit" is {quoted(unit)}. {suggestion(unit, SECONDS_IN)}')
        shifts = EVERY_HOUR if given.get("shifts") is None else _shifts(given["shifts"])
        if not any(shifts):
            raise InputError('there is no working time. Give a day some "shifts", or leave that key out.')
        closed = _closed([] if given.get("closed") is None else given["closed"])
    return Calendar(wall_time(start, False), unit, EVERY_HOUR if shifts == EVERY_HOUR else shifts, closed)


def parse_moment(value: object, what: str, calendar: Calendar | None, is_end: bool = False) -> float:
    """A release, or an end of a downtime, as a number or a date. A date before the start is the start."""
    dated = _dated(value, what, calendar, is_end)
    return parse_amount(value, what) if dated is None else max(dated, 0.0)


def parse_due_date(value: object, what: str, calendar: Calendar | None) -> float:
    """A number or a date. A negative one has passed before the plan begins."""
    due = fields.number(value, what) if (dated := _dated(value, what, calendar, True)) is None else dated
    if abs(due) > limits.LONGEST_TIME:
        raise InputError(f"{what} is {due:g}, and the limit is {limits.LONGEST_TIME:g}. For no due date, write null.")
    return due + 0.0


def parse_span(ends: Sequence[object], what: str, calendar: Calendar | None) -> tuple[float, float]:
    """From and to, as numbers or dates. A span that lies within a break is empty."""
    start, end = (parse_moment(value, f"a time in {what}", calendar, bool(at)) for at, value in enumerate(ends))
    first, last = map(parse_date, ends)
    if first and last and wall_time(last, True) < wall_time(first, False):
        raise InputError(f"{what} ends at {last}, before it starts at {first}.")
    if end < start:
        raise InputError(f"{what} ends at {end:g}, before it starts at {start:g}.")
    return start, end


def _dated(value: object, what: str, calendar: Calendar | None, is_end: bool) -> float | None:
    """The working time of a value that is a date, and None for any other."""
    if not isinstance(value, str | date):
        return None
    with located(what):
        if (moment := parse_date(value)) is None:
            return None
    if calendar is None:
        raise InputError(f"{what} is the date {moment}, but the shop has no calendar. Give one with --calendar FILE.")
    return calendar.time_of(wall_time(moment, is_end))


def _date(value: object, what: str) -> date:
    with located(what):
        if (moment := parse_date(value)) is None:
            raise InputError(f"{quoted(value)} is not a date such as 2027-01-04, with or without a time such as 06:00.")
    return moment


def _shifts(value: object) -> tuple[Spans, ...]:
    week: dict[int, Spans] = {}
    for key, given in fields.mapping(value, '"shifts"').items():
        what = f"the shifts of {quoted(key)}"
        items = [] if given is None else given.split(",") if isinstance(given, str) else fields.listed(given, what)
        spans = [_shift(item, what) for item in items]
        for day in _weekdays(fields.name(key, 'a day in "shifts"')):
            if day in week:
                raise InputError(f'"shifts" names {_DAYS[day].title()} twice. Give each day all its shifts at once.')
            week[day] = tuple(sorted(set(spans)))
    return tuple(week.get(day, ()) for day in range(7))


def _weekdays(key: str) -> list[int]:
    """Such as sat, mon-fri, sun-thu or mon,wed."""
    days = []
    for part in key.casefold().split(","):
        ends = [end.strip() for end in re.split("[-–]", part)]
        found = [day for end in ends for day, name in enumerate(_DAYS) if len(end) > 1 and name.startswith(end)]
        if len(found) != len(ends) or len(ends) > 2:
            raise InputError(f'{quoted(key)} in "shifts" is not a day or a range of days, such as sat or mon-fri.')
        days += [(found[0] + step) % 7 for step in range((found[-1] - found[0]) % 7 + 1)]
    return days


def _shift(value: object, what: str) -> tuple[int, int]:
    """One that ends before it starts runs into the next day."""
    if found := isinstance(value, str) and _SHIFT.fullmatch(value):
        start, end = (3600 * int(found[at]) + 60 * int(found[at + 1] or 0) for at in (1, 3))
        if start == end:
            raise InputError(f'{what}: {quoted(value)} has no working time. A whole day is "00:00-24:00".')
        if start < DAY and end <= DAY:
            return start, end + DAY * (end < start)
    raise InputError(f'{what}: {quoted(value)} is not a shift such as "06:00-14:00".')


def _closed(value: object) -> tuple[date, ...]:
    """Each entry is a day, or a pair of a first and a last day."""
    days: set[int] = set()
    for entry in fields.listed(value, '"closed"') if fields.is_list(value) else [value]:
        ends = [_date(end, '"closed"') for end in (fields.listed(entry, "") if fields.is_list(entry) else [entry] * 2)]
        if any(isinstance(end, datetime) and end.time() != time.min for end in ends):
            raise InputError(f'"closed" takes whole days, but it has {ends[0]}. For some hours, use "down".')
        if len(ends) != 2 or ends[1].toordinal() < ends[0].toordinal():
            raise InputError(f'"closed" has {quoted([str(end) for end in ends])}, which is no pair [first, last].')
        span = range(ends[0].toordinal(), ends[1].toordinal() + 1)
        limits.require_at_most(len(days) + len(span), limits.CLOSED_DAYS, "closed days")
        days.update(span)
    return tuple(map(date.fromordinal, sorted(days)))


def calendar_document(calendar: Calendar) -> dict[str, Any]:
    """The block from which `parse_calendar` builds the same calendar."""

    def clock(second: int) -> str:
        return f"{(second - DAY * (second > DAY)) // 3600:02}:{second // 60 % 60:02}"

    block: dict[str, Any] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
    if calendar.shifts != EVERY_HOUR:
        days = [(name[:3], spans) for name, spans in zip(_DAYS, calendar.shifts, strict=True) if spans]
        block["shifts"] = {name: [f"{clock(start)}-{clock(end)}" for start, end in spans] for name, spans in days}
    if calendar.closed:
        block["closed"] = [day.isoformat() for day in calendar.closed]
    return block
