"""Pyomo's modelling layer, without the half second that it would spend on importing scipy.stats.

Pyomo imports that as soon as it finds scipy loaded, or sees it being loaded, and numba always loads scipy. If scipy is
loaded first and is out of sight while Pyomo starts, Pyomo waits with it until it is needed.
"""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import scipy

__all__ = ["no_collection", "pyo"]

try:
    del sys.modules["scipy"]
    import pyomo.common.dependencies  # noqa: F401
finally:
    sys.modules["scipy"] = scipy

import pyomo.core as pyo


@contextmanager
def no_collection() -> Iterator[None]:
    """Pause the garbage collector. Pyomo's PauseGC raises if two threads leave it out of order."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
