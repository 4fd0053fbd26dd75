"""One stage of a schedule, seen so that the other stage only sets deadlines and takes resources.

Stage 2 is seen backwards in time, which turns its release times into deadlines. So the neighbourhoods solve one problem
for both: parallel machines with deadlines, and residual capacities that change over time.

A *FIFO stage* is one machine with no needs. It can take the jobs in whatever order they arrive, so the deadlines that
it sets may move, and it is sequenced again afterwards.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance, kernel
from hybridshop_plugins.preemptive.shop.workload import Workload, unit_classes
from hybridshop_problems.arrays import Floats, Ints

_SLIVER_SHARE = 0.02
"""A piece shorter than this share of its job's time is a sliver. A higher value asks for more even pieces."""
_SLIVER_PENALTY = 0.3
"""What a sliver costs beyond any piece, in pieces. A higher value would accept more interruptions to avoid slivers."""


class Pieces(NamedTuple):
    """The pieces of one stage."""

    pairs: Ints
    """[piece]: job and machine."""
    spans: Floats
    """[piece]: start and end."""

    def reversed(self, makespan: float) -> "Pieces":
        """The same, backwards in time."""
        return Pieces(self.pairs, np.ascontiguousarray(np.clip(makespan - self.spans[:, ::-1], 0, makespan)))


class StageView(NamedTuple):
    """A stage in the direction of time in which it comes first."""

    makespan: float
    """The time by which everything must end."""
    times: Floats
    """[job, machine]."""
    needs: Ints
    """[job, machine, resource]."""
    classes: Ints
    """Each job's resource if all needs are single units, and else empty."""
    deadlines: Floats
    """For each job, when the other stage starts it."""
    breakpoints: Floats
    """From 0 to the makespan: the times at which the other stage's use of resources changes."""
    residual: Ints
    """[segment between breakpoints, resource]: the capacity that the other stage leaves."""
    fifo_times: Floats
    """Each job's time at the other stage if that is a FIFO stage, and else empty."""


@kernel
def piece_penalty(length: float, time: float) -> float:
    """1 for a piece, and more for a sliver of its job's time."""
    return 1 + _SLIVER_PENALTY * (length < _SLIVER_SHARE * time)


class StageViews:
    """What the views of one instance have in common, and the way to make them."""

    def __init__(self, instance: Instance, makespan: float) -> None:
        self.makespan = makespan
        first = len(instance.stages[0].machines)
        times = np.vstack([np.where(stage.usable, stage.times, np.inf) for stage in instance.stages])
        both = Workload.reduced(
            "all machines", times, np.hstack([stage.needs for stage in instance.stages]), instance.capacities
        )
        self._capacities = both.capacities
        self._times = [np.ascontiguousarray(part.T) for part in np.split(both.times, [first])]
        self._needs = [np.ascontiguousarray(part.T) for part in np.split(both.needs, [first], axis=1)]
        self._classes = [unit_classes(n.T, np.isfinite(t.T)) for n, t in zip(self._needs, self._times, strict=True)]
        shared = (self._needs[0].any(axis=(0, 1)) & self._needs[1].any(axis=(0, 1))).any()
        self.has_unit_needs = not shared and all(classes is not None for classes in self._classes)
        self._fastest = [stage.fastest.copy() for stage in instance.stages]

    def is_fifo(self, stage: int) -> bool:
        """Whether a stage is one machine with no needs, which can take the jobs as they come."""
        return self._times[stage].shape[1] == 1 and not self._needs[stage].any()

    def view(self, stage: int, other: Pieces) -> StageView:
        """`other` holds the other stage's pieces, in the view's direction of time."""
        times, needs, classes = self._times[stage], self._needs[stage], self._classes[stage]
        deadlines = np.full(len(times), self.makespan)
        held = self._needs[1 - stage][other.pairs[:, 0], other.pairs[:, 1]] * needs.any(axis=(0, 1))
        np.minimum.at(deadlines, other.pairs[:, 0], other.spans[:, 0])
        spans = other.spans[held.any(axis=1)]
        breakpoints = np.unique([0.0, self.makespan, *spans.ravel()])
        changes = np.zeros((len(breakpoints), needs.shape[2]), dtype=np.int64)
        for side, sign in enumerate((1, -1)):
            np.add.at(changes, np.searchsorted(breakpoints, spans[:, side]), sign * held[held.any(axis=1)])
        return StageView(
            self.makespan,
            times,
            needs,
            np.empty(0, dtype=np.int64) if classes is None else classes,
            deadlines,
            breakpoints,
            np.maximum(self._capacities - changes.cumsum(axis=0)[:-1], 0),
            self._fastest[1 - stage] if self.is_fifo(1 - stage) else np.empty(0),
        )

    def queue(self, stage: int, before: Pieces, latest: bool) -> Pieces:
        """The pieces of a FIFO stage, in the order in which jobs end in `before`: as early as possible, or as late."""
        times = self._fastest[stage]
        ready = np.zeros(len(times))
        np.maximum.at(ready, before.pairs[:, 0], before.spans[:, 1])
        jobs = np.argsort(ready, kind="stable")
        jobs = jobs[times[jobs] > 0]
        done = np.cumsum(times[jobs])
        begun = done - times[jobs]
        delay = self.makespan - done[-1:] if latest else np.maximum.accumulate(ready[jobs] - begun)
        spans = np.clip(np.column_stack([begun + delay, done + delay]), 0, self.makespan)
        return Pieces(np.column_stack([jobs, np.zeros_like(jobs)]), spans)
