"""The interval LP: its data, its solutions and its Lagrangian bound.

Time is divided into intervals, each with its own capacities and its own eligible operations. A *fixed* interval has a
known length, and the LP chooses that of a *free* one. A column c is a feasible assignment of operations to machines in
one interval. It runs for x[c], and works on operation j at the speed a[j, c]:

    minimise offset + Σ x[c] over the columns of free intervals
    Σ_c a[j, c] · x[c] ≥ work[j]                       each operation, with the dual y[j] ≥ 0
    Σ x[c] over the columns of k ≤ length[k]           each fixed interval k

The *value* of a column is Σ_j y[j] · a[j, c], and the *pricing value* of an interval is the greatest value of any of
its columns. With one machine at stage 1 this is the LP of Figielska 2014, equations 10 to 13. Free intervals for
parallel machines at both stages, and limits on the operations that run at once, are our own.
"""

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
    """What names each fixed interval, and so its row in the master, from one LP to the next; or FREE.

    A key always stands for the same capacities and limits. With a one-machine stage, it is the job on that machine.
    """
    lengths: Floats
    """0 for a free interval."""
    capacities: Ints
    """[interval, resource]."""
    eligibility: Bools | Spans
    """A table [interval, operation], or spans.

    An order needs only spans, which spares a large shop a quadratic table.
    """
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
        """[interval, operation]: whether it may run there."""
        return _table(*self.eligibility, len(self.keys)) if isinstance(self.eligibility, Spans) else self.eligibility

    @cached_property
    def spans(self) -> Spans:
        """Each operation's first and last interval.

        If they come from a table, it may be barred from some in between.
        """
        return self.eligibility if isinstance(self.eligibility, Spans) else Spans(*_spans(self.eligibility))

    def bound(self, dual_objective: float, pricing_values: Floats) -> float:
        """The Lagrangian bound of any duals y ≥ 0, given Σ y[j] · work[j] and each interval's exact pricing value.

        The columns of a solution collect the dual objective between them. A fixed interval collects at most its length
        times its pricing value, and the free ones must collect the rest, at no more than the best pricing value among
        them. Without fixed intervals this is the bound of Farley 1990; see also Lübbecke and Desrosiers 2005.
        """
        best = pricing_values[self.free].max()
        return self.offset + (
            max(0.0, float((dual_objective - self.lengths @ pricing_values) / best)) if best > 0 else 0.0
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible solution: the columns of positive duration."""

    value: float
    """The objective value, with the offset. For the intervals of an order, it is the makespan."""
    intervals: Intervals
    keys: Ints
    """The key of each column's interval."""
    assignments: Ints
    """[column, machine]: an operation or IDLE."""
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
