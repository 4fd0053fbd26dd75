import numpy as np

import hybridshop


def one_point(a, b, rng):
    """Each child begins as one parent does, and has the remaining items in the order of the other."""
    cut = rng.integers(len(a))
    return [np.concatenate([head[:cut], tail[~np.isin(tail, head[:cut])]]) for head, tail in ((a, b), (b, a))]


@hybridshop.hookimpl
def register_crossovers(register):
    register(one_point)
