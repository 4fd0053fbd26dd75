"""Warnings about a table that can be read, but perhaps not as its author meant it."""

import logging
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from hybridshop_problems.errors import enumerated, quoted
from hybridshop_problems.formats.values import column_letters
from hybridshop_problems.tables.headers import Table
from hybridshop_problems.tables.numbers import is_clock_time
from hybridshop_problems.tables.sheets import Doubt

logger = logging.getLogger("hybridshop")

_UNIT_WORDS = {
    "seconds": "secs?|seconds|sek|sekunden",
    "minutes": "mins?|minutes?|minuten|minutos",
    "hours": "hrs?|hours?|stunden|heures|horas",
    "days": "days|tage|jours",
}
_UNIT_SIGNS = {"seconds": "s|秒", "minutes": "分钟?", "hours": "h|[Ss]td|小时|時間", "days": "d|day"}
"""These count only in brackets or after "in", since a machine may well be called "press h"."""
_UNITS = {
    unit: re.compile(
        rf"[\W_](?i:{words})(?:/\w+)?[.)\]\s]*$|(?:[(\[]|[ _]in[ _])\s*(?:{_UNIT_SIGNS[unit]})(?:/\w+)?[.)\]\s]*$"
    )
    for unit, words in _UNIT_WORDS.items()
}
_QUANTITY = re.compile(
    r"qty|quantit|menge\b|数量|\b(?:pieces|pcs|units|count|amount|(?:lot|batch) ?size|(?:no|number) of (?:parts|items)"
    r"|anzahl|stück(?:zahl)?|stk|cantidad|qté|aantal|ilość)\b"
)


def warn_of_findings(table: Table, rows: Collection[int], columns: Collection[int]) -> None:
    """Warn of what the reader noticed, as far as it concerns the rows (by number) and the columns that are used."""
    place, findings, used = table.sheet.place, table.findings, set(rows)
    for warning in findings.warnings:
        logger.warning("%s: %s", place, warning)
    if table.sheet.hidden:
        logger.warning("%s: this sheet is hidden, but it is the one that is read. --sheet chooses a shop's.", place)
    if hidden := sorted(findings.hidden_rows & used):
        logger.warning(
            "%s, %s: rows that are hidden or filtered out are read like all others. To leave one out, delete it.",
            place,
            enumerated("row", hidden),
        )
    if hidden := [column for column in sorted(columns) if any(column in span for span in findings.hidden_columns)]:
        logger.warning(
            "%s, %s: hidden columns are read like all others. Show them, and check that they belong.",
            place,
            enumerated("column", [f"{column_letters(column)} ({quoted(table.titles[column])})" for column in hidden]),
        )
    for doubt in Doubt:
        cells = [(row, column) for column in columns for row in findings.doubts.get((doubt, column), ()) if row in used]
        if cells:
            more = f" and {len(cells) - 1} more" * (len(cells) > 1)
            logger.warning("%s%s: %s", table.cell(*min(cells)), more, doubt.value)


class TimeUnits:
    """Watches the cells that hold times for signs that they are not all in one unit."""

    def __init__(self, table: Table, time_unit: str | None) -> None:
        self._table, self._time_unit = table, time_unit
        self._has_clock_times = False
        self._plain: dict[int, tuple[int, Any]] = {}
        """For each column, the row and the content of its first cell with a plain number."""

    def note(self, row: int, column: int, cell: Any, value: float | None) -> None:
        """Take in a cell and the number that was read from it. A 0 is the same in every unit."""
        if not value:
            return
        if self._time_unit and is_clock_time(cell):
            self._has_clock_times = True
        elif column not in self._plain:
            self._plain[column] = row, cell

    def warn(self) -> None:
        """Warn of plain numbers beside clock times, and of titles that name different units."""
        table = self._table
        if self._has_clock_times and self._plain:
            column, (row, cell) = next(iter(self._plain.items()))
            logger.warning(
                "%s: %s is a plain number among clock times, and all such are read as %s. "
                "If that is not their unit, write them as clock times too.",
                table.cell(row, column),
                quoted(cell),
                self._time_unit,
            )
        titles = {unit: table.titles[column] for column in self._plain for unit in _units_in(table.titles[column])}
        if len(titles) > 1:
            logger.warning(
                "%s: the titles name different units, but the numbers are taken as they are: %s. "
                "Bring all times to one unit.",
                table.sheet.place,
                ", ".join(f"{quoted(title)} is in {unit}" for unit, title in titles.items()),
            )


def _units_in(title: str) -> Iterator[str]:
    title = unicodedata.normalize("NFKC", title)
    return (unit for unit, pattern in _UNITS.items() if pattern.search(title))


def quantity_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """The columns whose title says that they hold a number of pieces."""

    def words(title: str) -> str:
        return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", title).casefold()

    return [column for column in columns if _QUANTITY.search(words(table.titles[column]))]
