"""Lower bounds that need no solver.

The main one is a fluid relaxation. In a unit of time, a stage of m machines does at most m units of work, measured in
the jobs' shortest times q. So any schedule is also a preemptive schedule of two single machines with the times q / m,
and for those the order of Johnson 1954 is optimal.
"""

import numpy as np

from hybridshop import Instance, Stage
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


def fluid_completions(instance: Instance) -> tuple[Ints, Floats, Floats]:
    """The optimum of the fluid relaxation: Johnson's order, and the completion times along it at each stage."""
    order = fluid_order(*instance.stages)
    a, b = (stage.fastest[order] / len(stage.machines) for stage in instance.stages)
    first, work = np.cumsum(a), np.cumsum(b)
    return order, first, work + np.maximum.accumulate(first - (work - b))


def johnson(instance: Instance) -> float:
    """The optimum if each stage were one fast machine (Johnson 1954), or a one-machine stage with the shortest job."""
    first, second = instance.stages
    one_machine_bounds = [
        stage.fastest.sum() + other.fastest[stage.fastest > 0].min()
        for stage, other in ((first, second), (second, first))
        if len(stage.machines) == 1 and stage.fastest.any()
    ]
    return float(max([fluid_completions(instance)[2][-1], *one_machine_bounds]))
