"""A run for testing the parts below the components."""

import numpy as np

from hybridshop import Run
from hybridshop.running.state import State
from support.shops import shop


def bare_run(instance=None):
    return Run(State(instance or shop([[1]], [[1]])), "test", "test", np.random.default_rng(0), stops_at_bound=False)
