"""The constructor of the 2007 and 2011 papers."""

import numpy as np

from hybridshop import InputError, Instance, JobTimes, Rule, Run, Schedule, use
from hybridshop_plugins.arrays import IDLE
from hybridshop_plugins.slices import Slices, to_schedule
from hybridshop_plugins.workload import stage_workload


def lpsr(
    instance: Instance, run: Run, *, rule: Rule = use("long_stage2"), least_work: bool = True, solver: str = "highs"
) -> Schedule:
    """Solve stage 1 optimally as an LP, and sequence it by a selection rule (Figielska 2007, 2011).

    `least_work` takes, among the LP's many optima, one with the least total processing time. `solver` is any that
    Pyomo knows.
    """
    run.checkpoint()
    from hybridshop_plugins.lpsr.selection import select_partial_schedules
    from hybridshop_plugins.lpsr.stage_lp import solve_stage

    workload, jobs = stage_workload(instance, 0)
    if not len(jobs):
        return to_schedule(instance, Slices(np.empty(0), np.empty((0, len(workload.times)), dtype=np.int64)))
    if workload.classes is None:
        raise InputError("the stage LP is exact only if each job needs at most one unit of one resource.")
    times = solve_stage(workload, 0, solver, run, least_work).times
    stage2_time = instance.stages[1].fastest[jobs]
    weights = rule(JobTimes(index=jobs, stage1_time=times.sum(axis=0), stage2_time=stage2_time, rng=run.rng))
    slices = select_partial_schedules(times, weights, workload.classes, workload.capacities, run)
    return to_schedule(instance, Slices(slices.durations, np.where(slices.jobs == IDLE, IDLE, jobs[slices.jobs])))
