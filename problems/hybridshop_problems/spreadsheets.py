"""Rows as CSV and xlsx files, in which no text can turn into a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """Text with an apostrophe in front if a spreadsheet would run it. `unguarded` takes that off again."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def csv_text(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    """None and NaN are empty cells."""

    def cell(value: Any) -> Any:
        return (
            guarded(value)
            if isinstance(value, str)
            else None
            if isinstance(value, float) and math.isnan(value)
            else value
        )

    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(map(cell, row) for row in rows)
    return stream.getvalue()
