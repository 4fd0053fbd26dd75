"""Bounds that need no solver."""

import numpy as np

from hybridshop import Instance, Schedule, Stage
from hybridshop_plugins.priorities import johnson_order
from hybridshop_problems.arrays import Floats, Ints


def longest_job(instance: Instance) -> float:
    """A job passes both stages, one after the other."""
    first, second = instance.stages
    return float((first.fastest + second.fastest).max())


def fluid_order(first: Stage, second: Stage) -> Ints:
    """Johnson's order, with each stage as one machine that is as fast as all of its machines together."""
    a, b = (stage.fastest / len(stage.machines) for stage in (first, second))
    return johnson_order(a, b, a <= b)


def _ends(instance: Instance) -> tuple[Ints, Floats, Floats]:
    order = fluid_order(*instance.stages)
    a, b = (stage.fastest[order] / len(stage.machines) for stage in instance.stages)
    first, work = np.cumsum(a), np.cumsum(b)
    return order, first, work + np.maximum.accumulate(first - (work - b))


def johnson(instance: Instance) -> float:
    """The optimum if each stage were one fast machine (Johnson 1954), or a one-machine stage with the shortest job."""
    first, second = instance.stages
    singles = [
        stage.fastest.sum() + other.fastest[stage.fastest > 0].min()
        for stage, other in ((first, second), (second, first))
        if len(stage.machines) == 1 and stage.fastest.any()
    ]
    return float(max([_ends(instance)[2][-1], *singles]))


def johnson_schedule(instance: Instance) -> Schedule | None:
    """The optimum of two machines that never compete for a resource. None for any other shop."""
    most = sum((stage.needs * stage.usable).max(axis=(1, 2), initial=0) for stage in instance.stages)
    if any(len(stage.machines) > 1 for stage in instance.stages) or np.any(most > instance.capacities):
        return None
    order, *ends = _ends(instance)
    pieces = []
    for stage, own in enumerate(ends):
        times = instance.stages[stage].fastest[order]
        starts = np.maximum(own - times, 0)
        pieces += [
            (job, stage, 0, start, end) for job, start, end, time in zip(order, starts, own, times, strict=True) if time
        ]
    return Schedule.from_indices(instance, pieces)
