"""The two-machine flow shop, which Johnson's rule solves without interruptions (Johnson 1954).

Jobs that are no longer at stage 1 than at stage 2 go first, by rising stage-1 time. The others follow by falling
stage-2 time. With one machine a stage, the fluid relaxation is the shop itself, so its completion times are the
schedule.
"""

import numpy as np

from hybridshop import Instance, Schedule
from hybridshop_plugins.preemptive.bounds.closed_forms import fluid_completions


def johnson_schedule(instance: Instance) -> Schedule | None:
    """The optimum of two machines that never compete for a resource. None for any other shop."""
    most = sum((stage.needs * stage.usable).max(axis=(1, 2), initial=0) for stage in instance.stages)
    if any(len(stage.machines) > 1 for stage in instance.stages) or np.any(most > instance.capacities):
        return None
    order, *ends = fluid_completions(instance)
    pieces = []
    for stage, own in enumerate(ends):
        times = instance.stages[stage].fastest[order]
        starts = np.maximum(own - times, 0)
        pieces += [
            (job, stage, 0, start, end) for job, start, end, time in zip(order, starts, own, times, strict=True) if time
        ]
    return Schedule.from_indices(instance, pieces)
