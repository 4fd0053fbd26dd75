"""The array types of the models and kernels."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hybridshop_problems.instance import Bools, Floats, Ints

__all__ = ["IDLE", "Bools", "Floats", "Indices", "Ints"]

Indices: TypeAlias = NDArray[np.int32]

IDLE = -1
"""In an assignment, which gives each machine a job or an operation: the machine has none."""
