"""A run for testing the parts below the components."""

import numpy as np

from hybridshop import Run
from hybridshop.running.state import State


def bare_run(instance=None):
    return Run(State(instance), "test", "test", np.random.default_rng(0), stops_at_bound=False)
