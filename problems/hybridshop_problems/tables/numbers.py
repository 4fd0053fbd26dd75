"""Numbers as people write them. What could mean two things is never guessed."""

import datetime
import re
import unicodedata
from typing import Any

from hybridshop_problems.errors import InputError, quoted
from hybridshop_problems.options import SECONDS_IN, ReadOptions
from hybridshop_problems.tables.sources import Unevaluated

_DASHES = {"-", "–", "—", "−", "null"}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|(?=\{mark}\d))(?:\{mark}\d*)?(?:[eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}


class Ambiguous(Exception):
    """A number such as 1,234, which the rest of the table may still settle."""


class Numbers:
    """Reads the cells of one table, and learns its decimal mark from those that show it."""

    def __init__(self, options: ReadOptions, delimiter: str | None, optional_columns: bool = True) -> None:
        self._optional = optional_columns
        self._options = options
        self._marks_seen: set[str] = set()
        self._point_is_usual = delimiter != ";"

    def read(self, cell: Any, last_try: bool = False) -> float | None:
        """A cell's number, or None if it is empty or a dash. Raises `Ambiguous` unless this is the last try."""
        if cell is None or type(cell) is float:
            return cell
        if type(cell) is int or (isinstance(cell, str) and cell.isascii() and cell.isdigit()):
            return float(str(cell)[:400])
        if isinstance(cell, Unevaluated):
            raise InputError(
                f"the formula {quoted(cell.formula)} has no stored value. Open and save the file in a spreadsheet "
                "program." + self._optional * " Or leave the column out with --ignore."
            )
        if isinstance(cell, datetime.time):
            return self._duration(cell, 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
        if isinstance(cell, datetime.timedelta):
            return self._duration(cell, cell.total_seconds())
        if isinstance(cell, datetime.date):
            raise InputError(f"{cell:%Y-%m-%d} is a date. The spreadsheet may have made it of a number such as 1.5.")
        text = unicodedata.normalize("NFKC", str(cell)).strip().strip("\u200b").removeprefix("'")
        if quoted_number := re.fullmatch(r'="(.*)"', text):
            text = quoted_number[1]
        if text.casefold() in _DASHES:
            return None
        if clock := _CLOCK.fullmatch(text):
            return self._duration(
                text, 3600 * int(clock[1]) + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
            )
        return self._decimal(text.replace("−", "-"), last_try)

    def _duration(self, cell: object, seconds: float) -> float:
        if self._options.time_unit is None:
            raise InputError(
                f"{quoted(str(cell))} is a clock time. To read it as hours:minutes, give the table's unit with "
                "--time-unit hours, minutes or seconds."
            )
        return seconds / SECONDS_IN[self._options.time_unit]

    def _decimal(self, text: str, last_try: bool) -> float:
        given = self._options.decimal
        marks = [mark for mark in given or ".," if _WITH_MARK[mark].fullmatch(text)]
        if not marks:
            raise InputError(
                f"{quoted(text)} is not a number" + (f' with the decimal mark "{given}".' if given else ".")
            )
        if len(marks) == 1:
            self._marks_seen.add(marks[0])
        elif _EITHER.fullmatch(text):
            if not last_try:
                raise Ambiguous
            marks = list(self._marks_seen) or ["."] * (self._point_is_usual and "." in text)
            if len(marks) != 1:
                raise InputError(
                    f"{quoted(text)} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}. "
                    'Give the decimal mark with --decimal "," or --decimal ".".'
                )
        return float(re.sub(rf"[^\d{marks[0]}eE+-]", "", text).replace(",", "."))
