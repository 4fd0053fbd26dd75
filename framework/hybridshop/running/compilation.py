"""numba kernels, and a clock that stands still while they compile."""

import logging
import os
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
listeners: list[Callable[[bool], None]] = []
"""Each is told when compilation starts (true) and ends."""


class _Pauses:
    """The time that this process has spent compiling. Compilations nest."""

    total = 0.0
    depth = 0
    since = 0.0


def now() -> float:
    """Seconds on a monotonic clock that leaves out compilation."""
    return (_Pauses.since if _Pauses.depth else time.perf_counter()) - _Pauses.total


def kernel(function: _Function) -> _Function:
    """Compile a function with numba on its first call, and keep the result on disk where possible."""
    compiled: _Function = cached(lambda cache: _numba().njit(cache=cache, error_model="numpy")(function))
    return compiled


def cached(decorate: Callable[[bool], Any]) -> Any:
    """Apply a numba decorator with its cache on: in numba's usual folders, else in a private temporary one."""
    numba = _numba()
    try:
        return decorate(True)
    except RuntimeError:
        usual = numba.config.CACHE_DIR
    try:
        folder = Path(tempfile.gettempdir(), f"hybridshop-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o077:  # A cache is code, so nobody else may write it.
            return decorate(False)
        numba.config.CACHE_DIR = str(folder)
        return decorate(True)
    except (RuntimeError, OSError, AttributeError):
        return decorate(False)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if not _Pauses.since:
                logging.getLogger("hybridshop").warning("Compiling kernels for later runs. The clock waits for this.")
            if not _Pauses.depth:
                _Pauses.since = time.perf_counter()
                for listener in listeners:
                    listener(True)
            _Pauses.depth += 1

        def on_end(self, _: Any) -> None:
            if _Pauses.depth == 1:
                _Pauses.total += time.perf_counter() - _Pauses.since
            _Pauses.depth -= 1
            for listener in () if _Pauses.depth else listeners:
                listener(False)

    event.register("numba:compile", Listener())
    return numba
