"""An instance as the engine sees it. This is the one place where time is mirrored."""

from functools import cached_property

import numpy as np

from hybridshop import Instance, Schedule
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution, Spans
from hybridshop_plugins.preemptive.shop.partial_schedules import Slices, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Floats, Ints


class Shop:
    """A shop whose one-machine stage, the *feeder*, comes first if it has one. Stages and orders are in this direction.

    The feeder's work is not left to the LP: each of its jobs is a fixed interval, keyed by the job. Without a feeder,
    the workload has the operations and machines of both stages, and every interval is free.
    """

    def __init__(self, instance: Instance) -> None:
        counts = [len(stage.machines) for stage in instance.stages]
        self.instance = instance
        self.size = n = len(instance.jobs)
        self.mirrored = counts[1] == 1 < counts[0]
        self.has_feeder = 1 in counts
        self.stages = instance.stages[::-1] if self.mirrored else instance.stages
        self.fastest = np.array([stage.fastest for stage in self.stages])
        """[stage, job]."""
        first = len(self.stages[0].machines)
        times = np.full((sum(counts), 2 * n), np.inf)
        needs = np.zeros((len(instance.resources), *times.shape), dtype=np.int64)
        for stage, block in zip(self.stages, (np.s_[..., :first, :n], np.s_[..., first:, n:]), strict=True):
            times[block], needs[block] = np.where(stage.usable, stage.times, np.inf), stage.needs
        both = Workload.reduced("all pairs", times, needs, instance.capacities)

        operations = np.flatnonzero(self.fastest.ravel() > 0)
        self.whole = Workload("both stages", both.times[:, operations], both.needs[:, :, operations], both.capacities)
        """The work of both stages, with the feeder's. The stage-2 operations come last."""
        machines = slice(None)
        if self.has_feeder:
            operations, machines = operations[operations >= n], slice(1, None)
        self.stage_of, self.job_of = np.divmod(operations, n)
        self.workload = Workload(
            "fed stage" if self.has_feeder else self.whole.name,
            np.ascontiguousarray(both.times[machines, operations]),
            np.ascontiguousarray(both.needs[:, machines, operations]),
            both.capacities,
            split=0 if self.has_feeder else first,
        )
        self.room = np.ascontiguousarray(both.capacities - both.needs[:, 0, :n].T)
        """[job, resource]: what is left while the feeder runs the job."""

    @cached_property
    def fed(self) -> float:
        """The feeder's total time."""
        return float(self.fastest[0].sum())

    @cached_property
    def room_kind(self) -> Ints:
        """For each job, the first job that leaves the same room."""
        return _first_equal(self.room)

    def twins(self) -> Ints:
        """For each job, the first job with the same times and needs."""
        data = [array.reshape(-1, self.size) for stage in self.stages for array in (stage.times, stage.needs)]
        return _first_equal(np.vstack(data).T.astype(float))

    def oriented(self, order: Ints) -> Ints:
        """A crossing order of the instance as an order of this shop, or the other way round."""
        return order[::-1].copy() if self.mirrored else order

    def order_of(self, schedule: Schedule) -> Ints:
        """An order whose optimum is no longer than the schedule."""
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
        if not self.has_feeder:
            count, crossing = self.size + 1, position[self.job_of]
            spans = Spans(self.stage_of * (crossing + 1), np.where(self.stage_of, self.size, crossing))
            return Intervals(np.full(count, FREE), np.zeros(count), np.tile(capacities, (count, 1)), spans, 0.0)
        jobs = order[self.fastest[0, order] > 0]
        release = np.searchsorted(position[jobs], position[self.job_of], "right")
        return Intervals(
            np.append(jobs, FREE),
            np.append(self.fastest[0, jobs], 0.0),
            np.vstack([self.room[jobs], capacities]),
            Spans(release, np.full(len(release), len(jobs))),
            self.fed,
        )

    def schedule(self, solution: Solution) -> Schedule:
        """The schedule of the solution for an order."""
        slices = self._slices_with_feeder(solution) if self.has_feeder else self._slices_without_feeder(solution)
        if self.mirrored:
            slices = Slices(slices.durations[::-1], np.roll(slices.jobs[::-1], -1, axis=1))
        return to_schedule(self.instance, slices)

    def _jobs(self, assignments: Ints) -> Ints:
        jobs: Ints = np.append(self.job_of, IDLE)[assignments]
        return jobs

    def _slices_with_feeder(self, solution: Solution) -> Slices:
        """Each fixed interval is filled up to its length with the feeder's job alone."""
        keys, lengths = solution.intervals.keys, solution.intervals.lengths
        rank = np.empty(self.size + 1, dtype=np.int64)
        rank[keys] = np.arange(len(keys))
        at = rank[solution.keys]
        used = np.bincount(at, solution.durations, len(keys))
        squeeze = np.where(keys == FREE, 1.0, lengths / np.maximum(np.maximum(used, lengths), 1e-300))
        unfilled = np.flatnonzero(lengths - used > 1e-11 * lengths)
        idle = np.full((len(unfilled), solution.assignments.shape[1]), IDLE)
        durations = np.concatenate([solution.durations * squeeze[at], (lengths - used)[unfilled]])
        at = np.concatenate([at, unfilled])
        jobs = np.column_stack([keys[at], np.vstack([self._jobs(solution.assignments), idle])])
        return Slices(durations, jobs)[np.argsort(at, kind="stable")]

    def _slices_without_feeder(self, solution: Solution) -> Slices:
        """Each column goes to the first interval in which all of it is eligible."""
        release = np.append(solution.intervals.spans.release, 0)
        at = release[solution.assignments].max(axis=1, initial=0)
        return Slices(solution.durations, self._jobs(solution.assignments))[np.argsort(at, kind="stable")]


def _first_equal(rows: Floats | Ints) -> Ints:
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(row.tobytes(), index) for index, row in enumerate(rows)])
