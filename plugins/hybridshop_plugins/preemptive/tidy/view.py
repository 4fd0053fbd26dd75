"""One stage of a schedule, seen so that the other stage only sets deadlines and takes resources."""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance, kernel
from hybridshop_plugins.preemptive.shop.workload import Workload, unit_classes
from hybridshop_problems.arrays import Floats, Ints

NOISE = 1e-11
"""The share of the horizon that is only rounding."""


class Pieces(NamedTuple):
    """The pieces of one stage."""

    who: Ints
    """[piece]: job and machine."""
    when: Floats
    """[piece]: start and end."""

    def reversed(self, horizon: float) -> "Pieces":
        """The same, backwards in time."""
        return Pieces(self.who, np.ascontiguousarray(np.clip(horizon - self.when[:, ::-1], 0, horizon)))


class View(NamedTuple):
    """A stage in the direction of time in which it comes first."""

    horizon: float
    times: Floats
    """[job, machine]."""
    needs: Ints
    """[job, machine, resource]."""
    classes: Ints
    """Each job's resource if all needs are single units, and else empty."""
    deadlines: Floats
    edges: Floats
    """From 0 to the horizon: the times at which the other stage's use of resources changes."""
    room: Ints
    """[stretch between edges, resource]: the units that the other stage leaves."""
    tails: Floats
    """If the other stage is one machine with no needs, and so can take the jobs in any order: its times. Else empty."""


@kernel
def piece_penalty(length: float, time: float) -> float:
    """1 for a piece, and more for a sliver of its job's time."""
    return 1 + 0.3 * (length < 0.02 * time)


class Stages:
    """What the views of one instance have in common."""

    def __init__(self, instance: Instance, horizon: float) -> None:
        self.horizon = horizon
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

    def follows(self, stage: int) -> bool:
        """Whether a stage is one machine with no needs, which simply takes the jobs as they come."""
        return self._times[stage].shape[1] == 1 and not self._needs[stage].any()

    def view(self, stage: int, other: Pieces) -> View:
        """`other` holds the other stage's pieces, in the view's direction of time."""
        times, needs, classes = self._times[stage], self._needs[stage], self._classes[stage]
        deadlines = np.full(len(times), self.horizon)
        held = self._needs[1 - stage][other.who[:, 0], other.who[:, 1]] * needs.any(axis=(0, 1))
        np.minimum.at(deadlines, other.who[:, 0], other.when[:, 0])
        when = other.when[held.any(axis=1)]
        edges = np.unique([0.0, self.horizon, *when.ravel()])
        changes = np.zeros((len(edges), needs.shape[2]), dtype=np.int64)
        for side, sign in enumerate((1, -1)):
            np.add.at(changes, np.searchsorted(edges, when[:, side]), sign * held[held.any(axis=1)])
        return View(
            self.horizon,
            times,
            needs,
            np.empty(0, dtype=np.int64) if classes is None else classes,
            deadlines,
            edges,
            np.maximum(self._capacities - changes.cumsum(axis=0)[:-1], 0),
            self._fastest[1 - stage] if self.follows(1 - stage) else np.empty(0),
        )

    def queue(self, stage: int, before: Pieces, latest: bool) -> Pieces:
        """The pieces of a stage that follows, in the order of arrival: as early as possible, or as late."""
        times = self._fastest[stage]
        ready = np.zeros(len(times))
        np.maximum.at(ready, before.who[:, 0], before.when[:, 1])
        jobs = np.argsort(ready, kind="stable")
        jobs = jobs[times[jobs] > 0]
        done = np.cumsum(times[jobs])
        begun = done - times[jobs]
        delay = self.horizon - done[-1:] if latest else np.maximum.accumulate(ready[jobs] - begun)
        when = np.clip(np.column_stack([begun + delay, done + delay]), 0, self.horizon)
        return Pieces(np.column_stack([jobs, np.zeros_like(jobs)]), when)
