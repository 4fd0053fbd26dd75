import numpy as np

import hybridshop


def resource_load(instance):
    """Each resource must supply every job's least units × time, and supplies its capacity in a unit of time."""
    loads = np.zeros(len(instance.resources))
    for stage in instance.stages:
        runs = np.isfinite(stage.times)
        loads += np.where(runs, stage.needs * np.where(runs, stage.times, 0), np.inf).min(axis=1).sum(axis=1)
    return (loads / np.maximum(instance.capacities, 1)).max(initial=0)


@hybridshop.hookimpl
def register_bounds(register):
    register(resource_load)
