"""The constructors that rest on column generation."""

from collections import deque

import numpy as np

from hybridshop import Component, Instance, Pricer, Priority, Rule, Run, Schedule, Stop, use
from hybridshop_plugins.preemptive.shop.job_times import for_priority, for_rule
from hybridshop_plugins.preemptive.shop.partial_schedules import Slices, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE, stage_workload
from hybridshop_plugins.solvers.loading import load_solvers


def cg(instance: Instance, run: Run, *, rule: Rule = use("johnson"), pricer: Pricer = use("exact")) -> Schedule:
    """Solve stage 1 by column generation, with any needs (Figielska 2006). The rule orders the partial schedules."""
    return stage1_by_columns(instance, run, rule, pricer)


def stage1_by_columns(instance: Instance, run: Run, rule: Component, pricer: Component | None) -> Schedule:
    """The partial schedules of the job with the greatest weight come first, then those of the next, and so on."""
    load_solvers(run)
    from hybridshop_plugins.preemptive.column_generation.engine import Engine, shortest_stage
    from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution

    workload, jobs = stage_workload(instance, 0)
    engine = Engine(workload, run, pricer)
    latest: deque[Solution] = deque(maxlen=1)
    try:
        if engine.prices_itself:
            solution = shortest_stage(engine, latest.append).solution
        else:
            solution = engine.solve(Intervals.single(workload), watch=latest.append).solution
    except Stop:
        if not latest:
            raise
        solution = latest[0]
    slices = Slices(solution.durations, np.append(jobs, IDLE)[solution.assignments])
    if not len(jobs):
        return to_schedule(instance, slices)
    columns, machines = np.nonzero(solution.assignments != IDLE)
    running, durations = solution.assignments[columns, machines], solution.durations[columns]
    done = np.bincount(running, durations / workload.times[machines, running], len(jobs))
    times = np.maximum(np.bincount(running, durations, len(jobs)) / np.maximum(done, 1), workload.work)
    ranks = np.argsort(-rule(for_rule(instance, jobs, times, run.rng)), kind="stable").argsort()
    keys = np.sort(np.append(ranks, len(jobs))[solution.assignments], axis=1)
    return to_schedule(instance, slices[np.lexsort(keys.T[::-1])])


def sequence(
    instance: Instance, run: Run, *, priority: Priority = use("P5"), pricer: Pricer = use("exact")
) -> Schedule:
    """Order the jobs by a priority, and schedule that order by column generation (Figielska 2014).

    With an exact pricer, the schedule is the optimum for the order.
    """
    load_solvers(run)
    from hybridshop_plugins.preemptive.column_generation.engine import Engine
    from hybridshop_plugins.preemptive.column_generation.intervals import Solution
    from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop

    shop = Shop(instance)
    intervals = shop.intervals(priority(for_priority(instance, shop.mirrored, run.rng)))
    engine = Engine(shop.workload, run, pricer)
    latest: deque[Solution] = deque(maxlen=1)

    def watch(solution: Solution) -> None:
        latest.append(solution)
        run.trace(makespan=solution.value)

    try:
        outcome = engine.solve(intervals, watch=watch)
    except (Stop, KeyboardInterrupt):
        if latest:
            run.report(shop.schedule(latest[0]))
        raise
    return shop.schedule(outcome.solution)
