"""A schedule for many jobs on parallel machines at both stages, which keeps to the stage LP's loads.

The LP says how long each operation runs on each machine. These *tasks* are dispatched so that the loads left on all
machines and resources fall together. They then end together, close to the LP's optimum.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridshop import Run, Schedule
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch
from hybridshop_plugins.preemptive.shop.assignments import assign_greedily
from hybridshop_plugins.preemptive.shop.partial_schedules import Slices, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload, stage_workload
from hybridshop_plugins.preemptive.stage_lp.model import solve_stage
from hybridshop_plugins.priorities import johnson_order
from hybridshop_problems.arrays import Bools, Floats, Ints

_LOOKAHEAD = 100
"""The tasks in each machine's queue that are considered."""
_EFFORT = 20_000


class Pace(NamedTuple):
    """What a task gains, as shares of its worth."""

    priority: float
    """For being first in Johnson's order."""
    reach: float
    """The places in its queue after which half of that is left."""
    staying: float
    """For running already. More of it means fewer interruptions, and a looser fit of the resources."""


PACES = Pace(0.1, 40, 0.02), Pace(0.2, 40, 0.005), Pace(0.3, 10, 0.01), Pace(0.05, 20, 0.005)


class Pacer:
    """The tasks of a shop with no feeder: machine by machine, and on each in Johnson's order."""

    def __init__(self, shop: Shop, run: Run) -> None:
        self._shop, self._run, workload = shop, run, shop.workload
        times = _planned_times(shop, run)
        due = _due_times(shop, times.sum(axis=0))
        order = np.argsort(due, kind="stable")
        self._machine, places = np.nonzero(times[:, order])
        self._operation = order[places]
        self._times, self._due = times[self._machine, self._operation], due[self._operation]
        self._job, self._stage = shop.job_of[self._operation], shop.stage_of[self._operation]
        needs = workload.demands[self._operation, self._machine]
        self._uses: Floats = np.hstack([np.eye(len(times))[self._machine], needs / workload.capacities])
        """[task]: its share of each machine, then of each resource."""
        # Of tasks of one kind, only the first is worth a look. One that its operation's other tasks can block is alone.
        alone = np.where(np.bincount(self._operation)[self._operation] > 1, self._operation, IDLE)
        self._kind = np.unique(np.column_stack([self._machine, alone, needs]), axis=0, return_inverse=True)[1].ravel()

    def schedule(self, pace: Pace) -> Schedule:
        """Choose the most valuable assignment, run it until a task ends, and repeat."""
        shop, left, loads = self._shop, self._times.copy(), self._times @ self._uses
        unfinished = np.bincount(self._job[self._stage == 0], minlength=shop.size)
        ready = (self._stage == 0) | (unfinished[self._job] == 0)
        running = np.empty(0, dtype=np.int64)
        durations, rows = [], []
        while len(tasks := self._candidates(ready, running)):
            self._run.checkpoint()
            values = self._values(tasks, running, loads, pace)
            running = tasks[_choose(shop.workload, self._operation[tasks], self._machine[tasks], values)]
            durations.append(duration := left[running].min())
            rows.append(row := np.full(len(shop.workload.times), IDLE))
            row[self._machine[running]] = self._job[running]
            left[running] -= duration
            loads -= duration * self._uses[running].sum(axis=0)
            for task in running[left[running] <= 1e-10 * self._times[running]].tolist():
                ready[task], job = False, self._job[task]
                unfinished[job] -= 1
                if self._stage[task] == 0 and not unfinished[job]:
                    ready |= (self._job == job) & (self._stage == 1)
            running = running[ready[running]]
        return to_schedule(shop.instance, Slices(np.array(durations), np.array(rows)))

    def _candidates(self, ready: Bools, running: Ints) -> Ints:
        tasks = np.flatnonzero(ready)
        starts = np.searchsorted(tasks, np.searchsorted(self._machine, np.arange(self._machine[-1] + 2))).tolist()
        tasks = np.concatenate([tasks[low:high][:_LOOKAHEAD] for low, high in pairwise(starts)])
        return np.union1d(tasks[np.unique(self._kind[tasks], return_index=True)[1]], running)

    def _values(self, tasks: Ints, running: Ints, loads: Floats, pace: Pace) -> Floats:
        """A machine or a resource has a high price while its load is within about one task of the greatest."""
        typical = self._times.mean()
        prices = np.exp((loads - loads.max()) / typical) + 0.01
        due, stage, first = self._due[tasks], self._stage[tasks], np.full(2, np.inf)
        np.minimum.at(first, stage, due)
        early = pace.priority / (1 + (due - first[stage]) / (pace.reach * typical))
        values: Floats = self._uses[tasks] @ prices * (1 + early)
        values[np.searchsorted(tasks, running)] *= 1 + pace.staying
        return values


def _planned_times(shop: Shop, run: Run) -> Floats:
    """[machine, operation]. Stages that share no resource are balanced each on its own."""
    workload = shop.workload
    first, second = (needs.any(axis=(1, 2)) for needs in np.split(workload.needs, [workload.split], axis=1))
    if (first & second).any():
        return _solved(workload, run)
    times = np.zeros(workload.times.shape)
    for stage, machines in enumerate((np.s_[: workload.split], np.s_[workload.split :])):
        times[machines, shop.stage_of == stage] = _solved(stage_workload(shop.instance, stage)[0], run)
    return times


def _solved(workload: Workload, run: Run) -> Floats:
    """The LP's bound is handed in too, since the stronger ones may not finish where pricing is slow."""
    solution = solve_stage(workload, "highs", run)
    run.report_bound(solution.bound, "stage LP")
    return solution.times


def _due_times(shop: Shop, times: Floats) -> Floats:
    """When each operation would end if its stage were one fast machine, and took the jobs in Johnson's order."""
    lengths = np.zeros((2, shop.size))
    lengths[shop.stage_of, shop.job_of] = times
    lengths /= [[len(stage.machines)] for stage in shop.stages]
    order = johnson_order(lengths[0], lengths[1], lengths[0] <= lengths[1])
    ends = np.empty_like(lengths)
    ends[:, order] = np.cumsum(lengths[:, order], axis=1)
    return ends[shop.stage_of, shop.job_of]


def _choose(workload: Workload, operations: Ints, machines: Ints, worth: Floats) -> Ints:
    """The positions of the pairs in a good assignment: the best, unless the search for it takes too long."""
    distinct, local = np.unique(operations, return_inverse=True)
    m, every = len(workload.times), np.arange(len(distinct))
    values, chosen = np.full((len(distinct), m), -np.inf), np.empty(m, dtype=np.int64)
    values[local, machines] = worth
    problem = values, workload.demands[distinct], workload.capacities, every, np.full(2, m), workload.split
    assign_greedily(*problem, IDLE, chosen)
    branch(*problem, _EFFORT, chosen)
    return np.flatnonzero(chosen[machines] == local)
