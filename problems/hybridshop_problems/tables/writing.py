"""Rows as CSV and xlsx files, in which no text can turn into a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from hybridshop_problems.errors import printable

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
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


def unescaped(text: str) -> str:
    """A workbook writes a character that XML cannot hold as _x001B_."""
    return re.sub(r"_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)


def workbook_bytes(sheets: Iterable[tuple[str, Iterable[Iterable[Any]]]]) -> bytes:
    """Each sheet has its first row in bold, and kept in view."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    book, bold = Workbook(write_only=True), Font(bold=True)
    for name, rows in sheets:
        title = stem = re.sub(r"[\\/*?:\[\]']", "_", printable(name))[:26]
        while title.casefold() in map(str.casefold, book.sheetnames):
            title = f"{stem} {len(book.sheetnames)}"
        sheet = book.create_sheet(title)
        sheet.freeze_panes, sheet.sheet_format.defaultColWidth = "A2", 16
        for number, row in enumerate(rows):
            cells = list(row)
            for column, value in enumerate(cells):
                if isinstance(value, str | float):  # openpyxl would take text for a formula, and round to 16 digits.
                    text = (
                        _NOT_IN_XML.sub(lambda m: f"_x{ord(m[0]):04X}_", value)
                        if isinstance(value, str)
                        else repr(value)
                    )
                    cell = cells[column] = WriteOnlyCell(sheet, text)
                    cell.data_type = "s" if isinstance(value, str) else "n"
                    if number == 0:
                        cell.font = bold
            sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
