"""An SQLite connection that waits for other programs' locks where the user can see it, and stop it.

A reader's open cursor keeps every writer out. Write-ahead logging would not, but it fails on the network file systems
of clusters. SQLite's own wait is silent and deaf to Ctrl-C, so it is kept short, and repeated from Python.
"""

import logging
import math
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_TRY_SECONDS = 0.5
"""One wait inside SQLite. Ctrl-C is held up for this long, and a shorter wait loses more often to busy readers."""
_PAUSE_SECONDS = 0.1
"""Between two tries. A waiting writer keeps new readers out, and this lets them in."""
_SILENT_SECONDS = 3.0
"""A wait is reported after this long. A lower value would also report the short reads of `study report`."""


class Connection(sqlite3.Connection):
    """A connection whose `execute` waits for as long as the file is locked."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, timeout=_TRY_SECONDS)
        self._path = path

    def execute(self, sql: str, parameters: Any = (), /, patience: float = math.inf) -> sqlite3.Cursor:
        """Run one statement. Raises `TimeoutError` if the file is still locked after `patience` seconds."""
        started, told = time.monotonic(), False
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:  # The higher bits only refine the code.
                    raise
            waited = time.monotonic() - started
            if waited >= patience:
                raise TimeoutError(f"{self._path} is locked by another program")
            if waited >= _SILENT_SECONDS and not told:
                told = True
                logging.getLogger("hybridshop").warning(
                    "Waiting for %s, which another connection has locked. "
                    "Close it in any notebook or database browser, or read its cursors to their end.",
                    self._path,
                )
            time.sleep(_PAUSE_SECONDS)

    @contextmanager
    def writing(self, patience: float = math.inf) -> Iterator["Connection"]:
        """A transaction that takes its lock first, so that nothing inside it has to wait."""
        with self:
            self.execute("BEGIN EXCLUSIVE", patience=patience)
            yield self
