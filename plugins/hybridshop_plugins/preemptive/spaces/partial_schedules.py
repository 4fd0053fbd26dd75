"""The search space of Figielska 2006 and 2011: the order of stage 1's partial schedules.

Each partial schedule is feasible on its own, so every order gives a stage 1 of the same length. The order decides when
jobs reach the one machine of stage 2, and so how long that stands idle.
"""

import numpy as np

from hybridshop import CompiledEvaluator, Instance, Schedule, Space
from hybridshop_plugins.preemptive.shop.partial_schedules import to_partial_schedules, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints


def partial_schedules(instance: Instance, schedule: Schedule) -> Space:
    """Reorder the partial schedules of stage 1, which keeps its length (Figielska 2011, step 2)."""
    from hybridshop_plugins.preemptive.spaces.evaluator import makespan_of_order

    partials = to_partial_schedules(instance, schedule, stages=1)
    stage2_times = np.append(instance.stages[1].times[0], 0.0)
    jobs = np.ascontiguousarray(np.where(partials.jobs == IDLE, len(instance.jobs), partials.jobs))
    floats = _floats(partials.durations, stage2_times, stage2_times.sum())
    skips_stage1 = np.bincount(jobs.ravel(), minlength=len(stage2_times)) == 0

    def partial(order: Ints) -> float:
        """Stage 1 runs only these partial schedules. Stage 2 gets their jobs, and those with no work at stage 1."""
        arrives = skips_stage1.copy()
        arrives[jobs[order]] = True
        own = _floats(partials.durations[order], stage2_times, stage2_times[arrives].sum())
        return makespan_of_order(np.arange(len(order)), jobs[order], own)

    return Space(
        start=np.arange(len(partials)),
        evaluate=lambda order: makespan_of_order(np.array(order), jobs, floats),
        decode=lambda order: to_schedule(instance, partials[order]),
        compiled=CompiledEvaluator(makespan_of_order, jobs, floats),
        partial=partial,
    )


def _floats(durations: Floats, stage2_times: Floats, stage2_work: float) -> Floats:
    """The vector that `makespan_of_order` takes."""
    return np.concatenate([durations, [durations.sum(), stage2_work], stage2_times, stage2_times])
