"""numba kernels, compiled once and kept on disk."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from hybridshop.running import clock

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with numba on its first call, and keep the result on disk where possible."""
    from hybridshop.running.kernel_cache import KernelCache

    dispatcher = _numba().njit(error_model="numpy")(function)
    dispatcher._cache = KernelCache(function)
    compiled: _Function = dispatcher
    return compiled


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
