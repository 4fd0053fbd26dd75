"""Pyomo's modelling layer, without the half second that it would spend on importing scipy.stats.

Pyomo imports that as soon as it finds scipy loaded, or sees it being loaded, and numba always loads scipy. If scipy is
loaded first and is out of sight while Pyomo starts, Pyomo waits with it until it is needed.
"""

import sys

import scipy

__all__ = ["PauseGC", "pyo"]

try:
    del sys.modules["scipy"]
    import pyomo.common.dependencies  # noqa: F401
finally:
    sys.modules["scipy"] = scipy

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
