"""numba kernels, compiled once and kept on disk."""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from hybridshop.running import clock

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with numba on its first call, and keep the result on disk where possible."""
    # numba watches only the kernel's own file, but it names the stored code after the function.
    function.__qualname__ += f"_{_sources_digest(function.__module__)}"
    compiled: _Function = _cached(lambda cache: _numba().njit(cache=cache, error_model="numpy")(function))
    return compiled


def _sources_digest(module: str) -> str:
    """A hash of a module's file, and of those from which it has kernels and named tuples, at any remove."""
    names = [module]
    for name in names:
        for value in list(getattr(sys.modules.get(name), "__dict__", {}).values()):
            compiled_in = _numba().extending.is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple))
            if compiled_in and value.__module__ not in names:
                names.append(value.__module__)
    files = (Path(getattr(sys.modules.get(name), "__file__", None) or "") for name in names)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()[:8]


def _cached(decorate: Callable[[bool], Any]) -> Any:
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
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                logging.getLogger("hybridshop.kernels").warning(
                    "Compiling kernels for later runs. The clock waits for this."
                )
            clock.pause()

        def on_end(self, _: Any) -> None:
            clock.resume()

    event.register("numba:compile", Listener())
    return numba
