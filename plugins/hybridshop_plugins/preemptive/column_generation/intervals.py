"""The data of one interval LP, and of its solution."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_problems.arrays import Bools, Floats, Ints

FREE = -1
"""The key of every interval whose length the LP chooses."""


class Spans(NamedTuple):
    """The first and the last interval in which each operation is eligible."""

    release: Ints
    due: Ints


@dataclass(frozen=True, eq=False)
class Intervals:
    """Intervals in the order of time. At least one is free."""

    keys: Ints
    """The master's row of each fixed interval, or FREE. A key always stands for the same capacities and limits."""
    lengths: Floats
    """0 for a free interval."""
    capacities: Ints
    """[interval, resource]."""
    eligibility: Bools | Spans
    """An order has spans without holes. They spare a large shop the table, which grows with the square of its jobs."""
    offset: float
    """The time that is not in a free interval."""
    limits: Ints | None = None
    """[interval, stage]: how many operations may run at once. Only relaxations have limits."""

    @staticmethod
    def single(workload: Workload) -> "Intervals":
        """One free interval with everything in it: a stage on its own."""
        everything = np.ones((1, workload.times.shape[1]), dtype=bool)
        return Intervals(np.array([FREE]), np.zeros(1), workload.capacities[None, :].copy(), everything, 0.0)

    @cached_property
    def free(self) -> Bools:
        """Which intervals are free."""
        return np.equal(self.keys, FREE)

    @cached_property
    def eligible(self) -> Bools:
        """[interval, operation]."""
        return _table(*self.eligibility, len(self.keys)) if isinstance(self.eligibility, Spans) else self.eligibility

    @cached_property
    def spans(self) -> Spans:
        """Those of a table may have holes."""
        return self.eligibility if isinstance(self.eligibility, Spans) else Spans(*_spans(self.eligibility))

    def bound(self, worth: float, rates: Floats) -> float:
        """The length that some duals prove. The operations are worth `worth` in all, and interval k earns at most
        rates[k] a unit of time."""
        best = rates[self.free].max()
        return self.offset + (max(0.0, float((worth - self.lengths @ rates) / best)) if best > 0 else 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible solution: the columns of positive duration."""

    value: float
    intervals: Intervals
    keys: Ints
    assignments: Ints
    """[column, machine]."""
    durations: Floats


@kernel
def _table(release: Ints, due: Ints, count: int) -> Bools:
    eligible = np.empty((count, len(due)), np.bool_)
    for k in range(count):
        for operation in range(len(due)):
            eligible[k, operation] = (release[operation] <= k) & (k <= due[operation])
    return eligible


@kernel
def _spans(eligible: Bools) -> tuple[Ints, Ints]:
    count, n = eligible.shape
    release, due = np.full(n, count - 1), np.full(n, 0)
    for k in range(count):
        for operation in range(n):
            if eligible[k, operation]:
                release[operation], due[operation] = min(release[operation], k), k
    return release, due
