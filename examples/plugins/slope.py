import numpy as np

import hybridshop


@hybridshop.component("priority")
def slope(jobs, *, power: float = 1.0):
    """Jobs whose times rise from stage to stage go first. With a power of 1 this is Palmer's (1965) slope index."""
    position = np.linspace(-1, 1, len(jobs.times))
    weights = np.sign(position) * np.abs(position) ** power
    return np.argsort(-weights @ jobs.times, kind="stable")
