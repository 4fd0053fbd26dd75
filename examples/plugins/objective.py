import numpy as np

import hybridshop


def squared_tardiness(instance, completion):
    """The weighted sum of the squares of the tardiness, so that one long delay is worse than several short ones."""
    return instance.weight @ np.maximum(completion - instance.due, 0) ** 2


@hybridshop.hookimpl
def register_objectives(register):
    register(squared_tardiness)
