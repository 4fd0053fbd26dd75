"""Cells that hold a moment: a date, or a number on the model's clock."""

import logging
import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

from hybridshop_problems.calendars import Calendar
from hybridshop_problems.dates import DAY_FIRST, MONTH_FIRST, AmbiguousDate, order_shown, parse_date
from hybridshop_problems.errors import InputError, located, quoted
from hybridshop_problems.tables.headers import Table, label
from hybridshop_problems.tables.numbers import Numbers, is_blank, is_clock_time, is_number_text

logger = logging.getLogger("hybridshop")
Cells = Mapping[int, Mapping[int, Any]]
"""By column, and then by the number of the row."""
_COMPACT_DATE = re.compile(r"20\d\d(?:0[1-9]|1[0-2])[0-3]\d")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_NEAR_THE_START = (-366, 2 * 366)
"""Days. A column of spreadsheet dates that lost its format lies here. A wider range would doubt more real times."""


def read_moments(table: Table, cells: Cells, numbers: Numbers, calendar: Calendar | None, order: str | None) -> Cells:
    """Each cell as a date, a number or None. One date such as 25/04/2027 settles the order of all the others."""
    order = order or _order_in(table, cells)
    numbers = numbers if table.sheet.delimiter else numbers.without_a_usual_mark()
    moments = {}
    for column, own in cells.items():
        values = {}
        for row, cell in own.items():
            with located(table.cell(row, column)):
                values[row] = _moment(cell, numbers, calendar, order)
        moments[column] = _with_whole_days(own, values)
        _doubt_numbers(table, column, values, calendar)
    return moments


def _order_in(table: Table, cells: Cells) -> str | None:
    shown: dict[str, str] = {}
    for column, own in cells.items():
        for row, cell in own.items():
            if (order := order_shown(cell)) and order not in shown:
                if shown:
                    raise InputError(
                        f"{table.cell(row, column)}: {quoted(cell)} is written {order}, but {shown.popitem()[1]}. "
                        "Write all dates in one way."
                    )
                shown[order] = f"{quoted(cell)} in row {row} is written {order}"
    return next(iter(shown), None)


def _moment(cell: Any, numbers: Numbers, calendar: Calendar | None, order: str | None) -> date | float | None:
    if is_blank(cell):
        return None
    if calendar and is_clock_time(cell):
        raise InputError(f"{quoted(str(cell))} is a time without a day. Write both, as in 2027-01-04 14:00.")
    if calendar and _COMPACT_DATE.fullmatch(label(cell)):
        cell = label(cell)
    elif not isinstance(cell, str | date) or (isinstance(cell, str) and is_number_text(cell)):
        return numbers.read(cell, last_try=True)
    try:
        moment = parse_date(cell, order)
    except AmbiguousDate as error:
        raise InputError(f"{error} Or pass --date-order {DAY_FIRST} or --date-order {MONTH_FIRST}.") from None
    if moment is None:
        raise InputError(f"{quoted(cell)} is neither a number nor a date such as 2027-01-04 or 2027-01-04 14:00.")
    return moment


def _with_whole_days(cells: Mapping[int, Any], values: dict[int, Any]) -> dict[int, Any]:
    """pandas stores a day as its midnight. So cells that are not text, and are all at midnight, are whole days."""
    timed = {row: value for row, value in values.items() if isinstance(value, datetime)}
    if any(value.time() != time.min or isinstance(cells[row], str) for row, value in timed.items()):
        return values
    return values | {row: value.date() for row, value in timed.items()}


def _doubt_numbers(table: Table, column: int, values: Mapping[int, Any], calendar: Calendar | None) -> None:
    """Numbers that are probably dates."""
    numbers = {row: value for row, value in values.items() if isinstance(value, float)}
    for row, value in list(numbers.items())[:1]:
        if calendar is None and all(_COMPACT_DATE.fullmatch(label(number)) for number in numbers.values()):
            logger.warning("%s: %.0f is read as a time. Dates need --calendar FILE.", table.cell(row, column), value)
        start = (calendar.start.date() - _SPREADSHEET_EPOCH).days if calendar else None
        if start and all(_NEAR_THE_START[0] <= number - start <= _NEAR_THE_START[1] for number in numbers.values()):
            raise InputError(
                f"{table.cell(row, column)}: {value:g} could be a working time, or the date "
                f"{_SPREADSHEET_EPOCH + timedelta(value)} as a spreadsheet counts it. Write or format it as a date."
            )
