"""The bound `ramp`: a stage fills slowly at the start, or empties slowly at the end. It is our own.

Until k + 1 jobs can have passed stage 1, at most k run at stage 2. These periods, for k below the number of machines,
are stage 2's *ramp*. The bound is the interval LP of stage 2 alone, with a fixed interval for each period and one free
interval after them. The same holds for stage 1, backwards in time. docs/bounds.md has the argument.
"""

import numpy as np

from hybridshop import Instance, Run, Stage
from hybridshop_plugins.preemptive.shop.workload import stage_workload
from hybridshop_problems.arrays import Floats


def ramp_lengths(stage: Stage, other: Stage) -> Floats:
    """For k = 0, 1, …: how long at most k jobs can be at a stage, because the other stage cannot pass more.

    With q the other stage's shortest times in rising order, k jobs take it at least max(q_k, (q_1 + … + q_k) / m).
    """
    q = np.sort(other.fastest[stage.fastest > 0])[: len(stage.machines)]
    return np.diff(np.maximum(q, np.cumsum(q) / len(other.machines)), prepend=0.0)


def ramp(instance: Instance, run: Run) -> float:
    """The optimum of each stage alone, where stage 2 fills, and stage 1 empties, no faster than the other allows."""
    best = 0.0
    for index in sorted((0, 1), key=lambda index: len(instance.stages[index].machines)):
        stage, other = instance.stages[index], instance.stages[1 - index]
        lengths = ramp_lengths(stage, other)
        if len(stage.machines) == 1:
            best = max(best, float(stage.fastest.sum() + lengths.sum()))
        else:
            run.checkpoint()
            from hybridshop_plugins.preemptive.bounds.ramp_lp import relaxation_bound, with_ramps

            workload = stage_workload(instance, index)[0]
            best = max(best, relaxation_bound(workload, with_ramps(workload, np.empty(0), lengths), best, "ramp", run))
    return best
