"""LP-guided dispatching, for many jobs on parallel machines at both stages. The method is our own.

The stage LP says how long each operation runs on each machine, and each such pair is a *task*. No schedule is shorter
than the greatest load of a machine or a resource, and one comes close to it if whatever has the most load left is never
idle. So machines and resources get prices that rise steeply with their remaining load, and a task's value is the price
of what it uses, with a bonus for being early in Johnson's order. At each event the most valuable assignment is run.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridshop import Run, Schedule
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch_and_bound
from hybridshop_plugins.preemptive.shop.greedy_assignment import assign_greedily
from hybridshop_plugins.preemptive.shop.partial_schedules import PartialSchedules, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload, stage_workload
from hybridshop_plugins.preemptive.stage_lp.model import solve_stage
from hybridshop_plugins.priorities import johnson_order
from hybridshop_problems.arrays import Bools, Floats, Ints
from hybridshop_problems.tolerances import FINISHED_TASK

_LOOKAHEAD = 100
"""The ready tasks in each machine's queue that are considered. More pack the resources better, and slow each event."""
_EFFORT = 20_000
"""The pairs that branch and bound may examine for one assignment.

More find the best more often, and slow each event.
"""
_PRICE_FLOOR = 0.01
"""What is added to every price, where the greatest is 1, so that lightly loaded machines work too.

More blurs the prices.
"""


class Weights(NamedTuple):
    """The bonuses of a task, as shares of its value."""

    priority: float
    """For being first in Johnson's order. More of it keeps stage 2 supplied, and balances the loads less well."""
    half_distance: float
    """How far behind the first task half of that bonus is left, in mean task times.

    More lets tasks stray from the order.
    """
    continuation: float
    """For running already. More of it means fewer interruptions, and a looser fit of the resources."""


WEIGHT_SETTINGS = Weights(0.1, 40, 0.02), Weights(0.2, 40, 0.005), Weights(0.3, 10, 0.01), Weights(0.05, 20, 0.005)
"""The settings that are tried. None is best on every shop, and each costs one schedule."""


class LpGuidedDispatcher:
    """The tasks of a shop with parallel machines at both stages: machine by machine, and on each in Johnson's order."""

    def __init__(self, shop: OrientedShop, run: Run) -> None:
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

    def schedule(self, weights: Weights) -> Schedule:
        """Choose the most valuable assignment, run it until a task ends, and repeat."""
        shop, left, loads = self._shop, self._times.copy(), self._times @ self._uses
        unfinished = np.bincount(self._job[self._stage == 0], minlength=shop.size)
        ready = (self._stage == 0) | (unfinished[self._job] == 0)
        running = np.empty(0, dtype=np.int64)
        durations, rows = [], []
        while len(tasks := self._candidates(ready, running)):
            self._run.checkpoint()
            values = self._values(tasks, running, loads, weights)
            running = tasks[_choose(shop.workload, self._operation[tasks], self._machine[tasks], values)]
            durations.append(duration := left[running].min())
            rows.append(row := np.full(len(shop.workload.times), IDLE))
            row[self._machine[running]] = self._job[running]
            left[running] -= duration
            loads -= duration * self._uses[running].sum(axis=0)
            for task in running[left[running] <= FINISHED_TASK * self._times[running]].tolist():
                ready[task], job = False, self._job[task]
                unfinished[job] -= 1
                if self._stage[task] == 0 and not unfinished[job]:
                    ready |= (self._job == job) & (self._stage == 1)
            running = running[ready[running]]
        return to_schedule(shop.instance, PartialSchedules(np.array(durations), np.array(rows)))

    def _candidates(self, ready: Bools, running: Ints) -> Ints:
        """The running tasks, and the first ready task of each kind within each machine's lookahead."""
        tasks = np.flatnonzero(ready)
        starts = np.searchsorted(tasks, np.searchsorted(self._machine, np.arange(self._machine[-1] + 2))).tolist()
        tasks = np.concatenate([tasks[low:high][:_LOOKAHEAD] for low, high in pairwise(starts)])
        return np.union1d(tasks[np.unique(self._kind[tasks], return_index=True)[1]], running)

    def _values(self, tasks: Ints, running: Ints, loads: Floats, weights: Weights) -> Floats:
        """Each task's value.

        A machine or a resource has a high price while its load is within about a task of the greatest.
        """
        typical = self._times.mean()
        prices = np.exp((loads - loads.max()) / typical) + _PRICE_FLOOR
        due, stage, first = self._due[tasks], self._stage[tasks], np.full(2, np.inf)
        np.minimum.at(first, stage, due)
        early = weights.priority / (1 + (due - first[stage]) / (weights.half_distance * typical))
        values: Floats = self._uses[tasks] @ prices * (1 + early)
        values[np.searchsorted(tasks, running)] *= 1 + weights.continuation
        return values


def _planned_times(shop: OrientedShop, run: Run) -> Floats:
    """The stage LP's times [machine, operation]. Stages that share no resource are balanced each on its own."""
    workload = shop.workload
    first, second = (needs.any(axis=(1, 2)) for needs in np.split(workload.needs, [workload.split], axis=1))
    if (first & second).any():
        return _solved(workload, run)
    times = np.zeros(workload.times.shape)
    for stage, machines in enumerate((np.s_[: workload.split], np.s_[workload.split :])):
        times[machines, shop.stage_of == stage] = _solved(stage_workload(shop.instance, stage)[0], run)
    return times


def _solved(workload: Workload, run: Run) -> Floats:
    """The stage LP's times. Its bound is reported too, since the stronger ones may not finish where pricing is slow."""
    solution = solve_stage(workload, "highs", run)
    run.report_bound(solution.bound, "stage LP")
    return solution.times


def _due_times(shop: OrientedShop, times: Floats) -> Floats:
    """When each operation would end if its stage were one fast machine, and took the jobs in Johnson's order."""
    lengths = np.zeros((2, shop.size))
    lengths[shop.stage_of, shop.job_of] = times
    lengths /= [[len(stage.machines)] for stage in shop.stages]
    order = johnson_order(lengths[0], lengths[1], lengths[0] <= lengths[1])
    ends = np.empty_like(lengths)
    ends[:, order] = np.cumsum(lengths[:, order], axis=1)
    return ends[shop.stage_of, shop.job_of]


def _choose(workload: Workload, operations: Ints, machines: Ints, task_values: Floats) -> Ints:
    """The positions of the pairs in a good assignment: the best, unless the search for it takes too long."""
    distinct, local = np.unique(operations, return_inverse=True)
    m, every = len(workload.times), np.arange(len(distinct))
    values, chosen = np.full((len(distinct), m), -np.inf), np.empty(m, dtype=np.int64)
    values[local, machines] = task_values
    problem = values, workload.demands[distinct], workload.capacities, every, np.full(2, m), workload.split
    assign_greedily(*problem, IDLE, chosen)
    branch_and_bound(*problem, _EFFORT, chosen)
    return np.flatnonzero(chosen[machines] == local)
