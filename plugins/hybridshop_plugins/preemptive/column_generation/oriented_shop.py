"""From a crossing order to its interval LP, and from the LP's solution to a schedule.

The crossing order is the order in which jobs leave stage 1. Between two crossings it is known which operations may run,
so these periods are the intervals of the LP.

A flow shop read backwards in time, with its stages exchanged, has the same makespan. So a shop with one machine at
stage 2 only is *mirrored*, and the methods need to know just two shapes: one machine first, or parallel machines at
both stages. This module is the one place where time is mirrored.
"""

from functools import cached_property

import numpy as np

from hybridshop import Instance, Schedule
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution, Spans
from hybridshop_plugins.preemptive.shop.partial_schedules import PartialSchedules, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, TINY


class OrientedShop:
    """A shop whose one-machine stage, if it has one, comes first. Stages and orders are in this direction of time.

    That machine runs its jobs in the crossing order without interruption or idle time, so its work is not left to the
    LP. Each of its jobs is a fixed interval, keyed by the job, and `workload` holds only the parallel stage. With
    parallel machines at both stages, `workload` holds the operations and machines of both, and every interval is free.
    """

    def __init__(self, instance: Instance) -> None:
        counts = [len(stage.machines) for stage in instance.stages]
        self.instance = instance
        self.size = n = len(instance.jobs)
        self.mirrored = counts[1] == 1 < counts[0]
        self.has_one_machine_stage = 1 in counts
        self.stages = instance.stages[::-1] if self.mirrored else instance.stages
        self.fastest = np.array([stage.fastest for stage in self.stages])
        """[stage, job]: the time on the fastest machine."""
        first = len(self.stages[0].machines)
        times = np.full((sum(counts), 2 * n), np.inf)
        needs = np.zeros((len(instance.resources), *times.shape), dtype=np.int64)
        for stage, block in zip(self.stages, (np.s_[..., :first, :n], np.s_[..., first:, n:]), strict=True):
            times[block], needs[block] = np.where(stage.usable, stage.times, np.inf), stage.needs
        both = Workload.reduced("all pairs", times, needs, instance.capacities)

        operations = np.flatnonzero(self.fastest.ravel() > 0)
        self.both_stages = Workload(
            "both stages", both.times[:, operations], both.needs[:, :, operations], both.capacities
        )
        """The operations of both stages, even those of a one-machine stage. Stage 2's come last."""
        machines = slice(None)
        if self.has_one_machine_stage:
            operations, machines = operations[operations >= n], slice(1, None)
        self.stage_of, self.job_of = np.divmod(operations, n)
        """The stage and the job of each operation of `workload`."""
        self.workload = Workload(
            "parallel stage" if self.has_one_machine_stage else self.both_stages.name,
            np.ascontiguousarray(both.times[machines, operations]),
            np.ascontiguousarray(both.needs[:, machines, operations]),
            both.capacities,
            split=0 if self.has_one_machine_stage else first,
        )
        self.residual = np.ascontiguousarray(both.capacities - both.needs[:, 0, :n].T)
        """[job, resource]: the residual capacity while the one-machine stage runs the job."""

    @cached_property
    def one_machine_load(self) -> float:
        """The total time of the one-machine stage."""
        return float(self.fastest[0].sum())

    @cached_property
    def residual_class(self) -> Ints:
        """For each job, the first job that leaves the same residual capacities."""
        return _first_equal(self.residual)

    def oriented(self, order: Ints) -> Ints:
        """A crossing order of the instance as an order of this shop, or the other way round."""
        return order[::-1].copy() if self.mirrored else order

    def order_of(self, schedule: Schedule) -> Ints:
        """A schedule's crossing order, in this shop's direction. Its optimum is no longer than the schedule."""
        crossing = np.full(self.size, -np.inf)
        for job, stage, _, start, end in schedule.to_indices(self.instance):
            if stage == self.mirrored and self.fastest[0, job] > 0:
                crossing[job] = max(crossing[job], -start if self.mirrored else end)
        return np.argsort(crossing, kind="stable")

    def intervals(self, order: Ints) -> Intervals:
        """In interval k, the first k jobs of the order may run at stage 2, and the others at stage 1."""
        position = np.empty(self.size, dtype=np.int64)
        position[order] = np.arange(self.size)
        capacities = self.workload.capacities
        if not self.has_one_machine_stage:
            count, crossing = self.size + 1, position[self.job_of]
            spans = Spans(self.stage_of * (crossing + 1), np.where(self.stage_of, self.size, crossing))
            return Intervals(np.full(count, FREE), np.zeros(count), np.tile(capacities, (count, 1)), spans, 0.0)
        jobs = order[self.fastest[0, order] > 0]
        release = np.searchsorted(position[jobs], position[self.job_of], "right")
        return Intervals(
            np.append(jobs, FREE),
            np.append(self.fastest[0, jobs], 0.0),
            np.vstack([self.residual[jobs], capacities]),
            Spans(release, np.full(len(release), len(jobs))),
            self.one_machine_load,
        )

    def schedule(self, solution: Solution) -> Schedule:
        """The schedule, in the instance's direction of time, of a solution for the intervals of an order."""
        partials = (
            self._partials_of_fixed_intervals(solution)
            if self.has_one_machine_stage
            else self._partials_of_free_intervals(solution)
        )
        if self.mirrored:
            partials = PartialSchedules(partials.durations[::-1], np.roll(partials.jobs[::-1], -1, axis=1))
        return to_schedule(self.instance, partials)

    def _jobs(self, assignments: Ints) -> Ints:
        jobs: Ints = np.append(self.job_of, IDLE)[assignments]
        return jobs

    def _partials_of_fixed_intervals(self, solution: Solution) -> PartialSchedules:
        """Each fixed interval's columns, beside its job on the one-machine stage.

        That job runs alone for the time left over. Columns that overfill an interval, within the solver's tolerance,
        are shrunk to fit.
        """
        keys, lengths = solution.intervals.keys, solution.intervals.lengths
        rank = np.empty(self.size + 1, dtype=np.int64)
        rank[keys] = np.arange(len(keys))
        interval_of = rank[solution.keys]
        used = np.bincount(interval_of, solution.durations, len(keys))
        shrinkage = np.where(keys == FREE, 1.0, lengths / np.maximum(np.maximum(used, lengths), TINY))
        unfilled = np.flatnonzero(lengths - used > ACCUMULATED_ROUNDING * lengths)
        idle = np.full((len(unfilled), solution.assignments.shape[1]), IDLE)
        durations = np.concatenate([solution.durations * shrinkage[interval_of], (lengths - used)[unfilled]])
        interval_of = np.concatenate([interval_of, unfilled])
        jobs = np.column_stack([keys[interval_of], np.vstack([self._jobs(solution.assignments), idle])])
        return PartialSchedules(durations, jobs)[np.argsort(interval_of, kind="stable")]

    def _partials_of_free_intervals(self, solution: Solution) -> PartialSchedules:
        """Each column goes to the first interval in which all of it is eligible."""
        release = np.append(solution.intervals.spans.release, 0)
        interval_of = release[solution.assignments].max(axis=1, initial=0)
        return PartialSchedules(solution.durations, self._jobs(solution.assignments))[
            np.argsort(interval_of, kind="stable")
        ]


def _first_equal(rows: Floats | Ints) -> Ints:
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(row.tobytes(), index) for index, row in enumerate(rows)])
