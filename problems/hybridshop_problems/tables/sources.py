"""The rows of a delimited text or of a workbook, read lazily and within limits."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hybridshop_problems import limits
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.tables.writing import unescaped, unguarded
from hybridshop_problems.text import decode

Row = tuple[int, list[Any]]
"""A row's number, and its cells. An empty cell is None."""
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")


@dataclass(frozen=True)
class Unevaluated:
    """A formula that no program has calculated yet."""

    formula: str


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a sheet of a workbook, or a text with one delimiter."""

    place: str
    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty."""
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False


def sheets_of(content: bytes, path: Path, options: ReadOptions) -> list[Sheet]:
    """Every way in which a file might hold the table."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or an encrypted Excel file. Save it as xlsx, without a password.")
    if not content.startswith(b"PK\x03\x04"):  # xlsx is a zip archive.
        return _delimited(decode(content, path, options.encoding), path)
    sheets = _workbook(content, path)
    if options.sheet is None:
        return sheets
    if chosen := [s for s in sheets if s.name == options.sheet] or [
        s for s in sheets if str(s.name).casefold() == options.sheet.casefold()
    ]:
        return chosen
    raise InputError(
        f"{path}: there is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, [str(s.name) for s in sheets])}"
    )


def _delimited(text: str, path: Path) -> list[Sheet]:
    with located(path):
        limits.require_at_most(max(map(text.count, "\r\n")), limits.ROWS, "lines")
        limits.require_at_most(max(map(text.count, _DELIMITERS)), limits.VALUES, "cells")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\s*?[\r\n]', text[:4096], re.IGNORECASE)
    delimiters = declared[1] if declared and declared[1] not in '"\r\n' else _DELIMITERS
    return [Sheet(str(path), partial(_text_rows, text, d, path), delimiter=d) for d in delimiters]


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(text.rstrip("\x1a")))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for number, row in enumerate(reader, 1):
            with located(f"{path}, row {number}"):
                limits.require_at_most(len(row), limits.COLUMNS, "cells")
            if "".join(row).strip():
                yield number, [unguarded(cell) if cell.strip() else None for cell in row]
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: {error}. Is a quotation mark left open?") from None


def _inspect(content: bytes) -> dict[str, tuple[bool, list[bytes]]]:
    """Refuse an archive that would not fit in memory. For each part: whether it has formulas, and its merged ranges."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.require_at_most(len(archive.infolist()), limits.ARCHIVE_PARTS, "parts in the archive")
        limits.require_at_most(
            sum(part.file_size for part in archive.infolist()), limits.UNPACKED_BYTES, "bytes once unpacked"
        )
        strings = 0
        for part in archive.infolist():
            formulas, merged, tail, unbroken = False, [], b"", 0
            with archive.open(part) as stream:
                while chunk := stream.read(1 << 18):
                    window = tail + chunk
                    formulas = formulas or re.search(rb"<(?:\w+:)?f[ >]", window) is not None
                    merged += re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', window)
                    # Rows and shared strings are parsed one at a time. Whatever else a part holds is parsed whole.
                    unbroken = 0 if re.search(rb"</(?:\w+:)?(?:row|si)>", window) else unbroken + chunk.count(b"<")
                    strings, tail = strings + chunk.count(b"</si>"), chunk[-64:]
                    limits.require_at_most(
                        max(unbroken, strings, len(merged)), limits.ARCHIVE_ELEMENTS, "elements to hold in memory"
                    )
            parts[part.filename] = formulas, merged
    return parts


def _damaged(path: Path, error: Exception) -> InputError:
    cause = f"{type(error).__name__}: {str(error)[:120]}"
    return InputError(f"{path}: this is not a readable xlsx workbook ({cause}). Save it again as xlsx or CSV.")


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with located(path), warnings.catch_warnings(action="ignore"):
            parts = _inspect(content)
            load = partial(load_workbook, read_only=True, keep_links=False)
            stored = load(io.BytesIO(content), data_only=True)
            typed = load(io.BytesIO(content)) if any(formulas for formulas, _ in parts.values()) else None
        sheets = []
        for index, sheet in enumerate(stored.worksheets):
            formulas, merged = parts[sheet._worksheet_path]
            rows = partial(_sheet_rows, sheet, typed.worksheets[index] if typed and formulas else None, merged, path)
            place = f"{path}, sheet {quoted(sheet.title)}"
            sheets.append(Sheet(place, rows, sheet.title, hidden=sheet.sheet_state != "visible"))
        return sheets
    except InputError:
        raise
    except Exception as error:  # A damaged file makes openpyxl, zipfile and the XML parser raise nearly anything.
        raise _damaged(path, error) from None


def _sheet_rows(sheet: Any, typed: Any, merged: list[bytes], path: Path) -> Iterator[Row]:
    from openpyxl.utils import range_boundaries

    try:
        ranges = sorted({range_boundaries(text.decode()) for text in merged}, key=lambda box: -box[1])
        open_ranges: list[tuple[int, int, int, Any]] = []
        for source in (sheet, typed or sheet):
            source.reset_dimensions()  # Some programs state a wrong size.
        formulas = typed.iter_rows(values_only=True) if typed else None
        rows, number, cells = sheet.iter_rows(), 0, 0
        while True:
            with warnings.catch_warnings(action="ignore"):
                stored = next(rows, None)
                texts = next(formulas, ()) if formulas else ()
            if stored is None:
                return
            number, cells = number + 1, cells + len(stored)
            with located(path):
                limits.require_at_most(number, limits.ROWS, "rows")
                limits.require_at_most(cells, limits.VALUES, "cells")
            row = [
                (unescaped(c.value) if c.value.strip() else None) if isinstance(c.value, str) else c.value
                for c in stored
            ]
            for column, text in enumerate(texts):
                # A formula whose value is empty text is stored with the type "str".
                if (
                    text is not None
                    and stored[column].value is None
                    and stored[column].data_type == "n"
                    and str(text).strip()
                ):
                    row[column] = Unevaluated(str(text))
            if any(cell is not None for cell in row):
                while ranges and ranges[-1][1] <= number:
                    left, top, right, bottom = ranges.pop()
                    value = row[left - 1] if top == number and left <= len(row) else None
                    if bottom > top or not isinstance(
                        value, str
                    ):  # Text across columns is a title, not several values.
                        open_ranges.append((left, min(right, limits.COLUMNS), bottom, value))
                open_ranges = [box for box in open_ranges if box[2] >= number]
                for left, right, _, value in open_ranges:
                    row += [None] * (right - len(row))
                    row[left - 1 : right] = [value] * (right - left + 1)
                yield number, row
    except InputError:
        raise
    except Exception as error:
        raise _damaged(path, error) from None
