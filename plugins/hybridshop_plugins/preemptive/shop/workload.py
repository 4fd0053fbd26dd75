"""Operations that compete for machines and resources: the data of the stage LP and of the interval LP.

An operation is one job at one stage. Its *work* is its time on its fastest machine, and the models count progress in
that unit, so a machine works on it at a speed between 0 and 1. A workload may hold one stage or both.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybridshop import Instance, shapes
from hybridshop_problems.arrays import Bools, Floats, Ints

_MAX_OPERATIONS = 400
"""A shop with more operations is *large*. One interval LP over them all takes seconds, so other methods take its place.

A higher value keeps the stronger bounds and starts for larger shops, but they may not finish within a time limit.
"""
_WIDE_MACHINES, _WIDE_JOBS = 12, 16
"""A *wide* shop has at least so many machines and jobs.

With fewer, interval LPs are quick and the tree over orders gets far, which the time-indexed relaxation would delay.
"""
_WIDE_RESOURCES = 8
"""And at most so many resources, since each adds as much memory to that relaxation as all machines do."""

IDLE = -1
"""In an assignment, which gives each machine a job or an operation: the machine has none."""


@dataclass(frozen=True, eq=False)
class Workload:
    """Operations of positive length. Resources that can never run short are left out."""

    name: str
    """Which part of the instance this is. The steps of a run share LP solutions under this name."""
    times: Floats
    """[machine, operation]; infinite where the machine cannot run it."""
    needs: Ints
    """[resource, machine, operation]; 0 where the machine cannot run it."""
    capacities: Ints
    split: int = 0
    """If the machines are those of both stages, how many belong to the first."""

    @staticmethod
    def reduced(name: str, times: Floats, needs: Ints, capacities: Ints) -> "Workload":
        """A workload without the resources that can never run short, and with each other in its largest common unit.

        Both shrink the state space of pricing, and neither changes which assignments are feasible.
        """
        needs = np.where(np.isfinite(times), needs, 0)
        most = np.minimum(needs.max(axis=2, initial=0).sum(axis=1), needs.max(axis=1, initial=0).sum(axis=1))
        kept = most > capacities
        unit = np.gcd.reduce(needs[kept], axis=(1, 2))
        needs = np.ascontiguousarray(needs[kept] // unit[:, None, None])
        return Workload(name, np.array(times, order="C"), needs, capacities[kept] // unit)

    @property
    def is_large(self) -> bool:
        """Whether it has too many operations for the interval LP."""
        return len(self.work) > _MAX_OPERATIONS

    @cached_property
    def usable(self) -> Bools:
        """[machine, operation]: whether the machine can run it."""
        return np.isfinite(self.times)

    @cached_property
    def work(self) -> Floats:
        """Each operation's time on its fastest machine."""
        fastest: Floats = self.times.min(axis=0)
        return fastest

    @cached_property
    def speeds(self) -> Floats:
        """[operation, machine]: the work done in a unit of time. It is 1 on the fastest machine, and 0 if barred."""
        return np.ascontiguousarray((self.work / self.times).T)

    @cached_property
    def demands(self) -> Ints:
        """The needs as [operation, machine, resource], which suits the kernels."""
        return np.array(self.needs.T, order="C")

    @cached_property
    def scale(self) -> float:
        """A time near the optimum. Models divide by it, so that solver tolerances are relative."""
        return float(max(self.work.sum() / len(self.times), self.work.max(initial=0))) or 1.0

    @cached_property
    def classes(self) -> Ints | None:
        """Each operation's resource if all needs are single units, and else None. See `unit_classes`."""
        return unit_classes(self.needs, self.usable)


def unit_classes(needs: Ints, usable: Bools) -> Ints | None:
    """Each operation's resource, if each needs at most one unit of one, the same on every machine. Else None.

    An operation that needs none gets the number of resources as its class.
    """
    most = needs.max(axis=1, initial=0)
    if (most.sum(axis=0) > 1).any() or (usable & (needs != most[:, None, :])).any():
        return None
    classes: Ints = np.vstack([most, np.ones(usable.shape[1], dtype=np.int64)]).argmax(axis=0)
    return classes


def is_large(instance: Instance) -> bool:
    """Whether a shop has too many operations for the interval LP. Those of a one-machine stage do not count."""
    return len(instance.jobs) * (1 if shapes.ONE_MACHINE_STAGE.fits(instance) else 2) > _MAX_OPERATIONS


def is_wide(instance: Instance) -> bool:
    """Whether a shop suits the time-indexed relaxation: many machines, work at both stages, and not large."""
    return (
        sum(len(stage.machines) for stage in instance.stages) >= _WIDE_MACHINES
        and len(instance.jobs) >= _WIDE_JOBS
        and len(instance.resources) <= _WIDE_RESOURCES
        and all(stage.fastest.any() for stage in instance.stages)
        and not is_large(instance)
    )


def stage_workload(instance: Instance, stage: int) -> tuple[Workload, Ints]:
    """One stage on its own, and the job of each of its operations."""
    data = instance.stages[stage]
    jobs = np.flatnonzero(data.fastest > 0)
    return Workload.reduced(
        f"stage {stage + 1}", data.times[:, jobs], data.needs[:, :, jobs], instance.capacities
    ), jobs
