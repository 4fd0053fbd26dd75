"""The space of the 2006 and 2011 papers: the order of stage 1's partial schedules."""

import numpy as np

from hybridshop import CompiledEvaluator, Instance, Schedule, Space
from hybridshop_plugins.preemptive.shop.partial_schedules import cut, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE


def partial_schedules(instance: Instance, schedule: Schedule) -> Space:
    """Reorder the partial schedules of stage 1, which keeps its length (Figielska 2011, step 2)."""
    from hybridshop_plugins.preemptive.spaces.evaluator import makespan_of_order

    slices = cut(instance, schedule, stages=1)
    stage2_times = np.append(instance.stages[1].times[0], 0.0)
    jobs = np.ascontiguousarray(np.where(slices.jobs == IDLE, len(instance.jobs), slices.jobs))
    totals = slices.durations.sum(), stage2_times.sum()
    floats = np.concatenate([slices.durations, totals, stage2_times, stage2_times])
    return Space(
        start=np.arange(len(slices)),
        evaluate=lambda order: makespan_of_order(np.array(order), jobs, floats),
        decode=lambda order: to_schedule(instance, slices[order]),
        compiled=CompiledEvaluator(makespan_of_order, jobs, floats),
    )
