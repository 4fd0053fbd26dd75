"""numba kernels, compiled once and kept on disk."""

import logging
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar, overload

from hybridshop.running import clock

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function) -> _Function: ...
@overload
def kernel(*, inline: bool) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, *, inline: bool = False) -> Any:
    """Compile a function with numba on its first call, and keep the result on disk where possible.

    With `inline=True` it becomes part of each kernel that calls it, and may make no array. That spares copying its
    arguments and counting their references, which can take ten times as long as a small kernel in an inner loop.
    """
    if function is None:
        return partial(kernel, inline=inline)
    if _numba().config.DISABLE_JIT:
        return function
    from hybridshop.running.kernel_cache import KernelCache
    from hybridshop.running.kernel_linking import Kernel

    dispatcher = Kernel(function, error_model="numpy", forceinline=inline, _nrt=not inline)
    dispatcher._cache = KernelCache(function)
    return dispatcher


@cache
def _numba() -> Any:
    with clock.loading():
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
