"""A node of branch and bound: a set of crossing orders, and lower bounds on all of them at once.

The bounds are our own. A node fixes a prefix and a suffix of the order, and may fix precedences between the *unfixed*
jobs in the middle. Its relaxation is an interval LP in which the intervals of the prefix and the suffix are exact, and
an unfixed job is eligible wherever some order of the node allows it. With parallel machines at both stages, the unfixed
jobs share one interval.

With a one-machine stage each unfixed job keeps its interval, and penalties strengthen the Lagrangian bound. If only t
of them cross before a job, its interval's pricing value may be lower than the relaxation assumes. Each position needs a
job of its own, so the least total penalty is an assignment problem. docs/bounds.md has the arguments.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.relaxations.search_state import DualSolution, SearchState
from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints


class OrderSet(NamedTuple):
    """All crossing orders with this prefix and this suffix, and with some precedences between the other jobs."""

    prefix: tuple[int, ...]
    suffix: tuple[int, ...]
    precedes: Bools | None = None
    """[a, b]: a crosses before b. The relation is transitive. Only a shop with a one-machine stage has one."""


def all_orders(shop: OrientedShop) -> OrderSet:
    """The root. By dominance, jobs with no stage-1 work cross first, and those with no stage-2 work last."""
    first, second = shop.fastest
    prefix, suffix = np.flatnonzero(first == 0), np.flatnonzero((first > 0) & (second == 0))
    return OrderSet(tuple(prefix.tolist()), tuple(suffix.tolist()))


class Node:
    """A set of orders, with its relaxation. Arrays over the unfixed jobs are in the order of `unfixed`."""

    def __init__(self, state: SearchState, orders: OrderSet) -> None:
        self.state, self.shop, self.orders = state, state.shop, orders
        self.prefix, self.suffix, precedes = orders
        self.is_unfixed = np.ones(self.shop.size, dtype=bool)
        self.is_unfixed[[*self.prefix, *self.suffix]] = False
        self.unfixed = np.flatnonzero(self.is_unfixed)
        none = np.zeros((0, len(self.unfixed)), dtype=bool)
        self._precedes = none if precedes is None else precedes[self.unfixed][:, self.unfixed]
        self.can_be_next = ~self._precedes.any(axis=0)
        """For each unfixed job, whether it may come right after the prefix."""
        self.can_be_previous = self.can_be_next if precedes is None else ~self._precedes.any(axis=1)
        """And whether it may come right before the suffix."""

    def unfixed_like(self, like: Ints) -> Ints:
        """The unfixed jobs as in another order, but each no sooner than those that must precede it."""
        if self.orders.precedes is None:
            return like[self.is_unfixed[like]]
        places = np.argsort(like)[self.unfixed]
        places = np.maximum(places, (self._precedes * places[:, None]).max(axis=0, initial=0))
        return self.unfixed[np.lexsort((self._precedes.sum(axis=0), places))]

    def completed(self, like: Ints) -> Ints:
        """An order with the node's prefix and suffix, and the unfixed jobs as in another.

        It may break the precedences.
        """
        return np.array([*self.prefix, *like[self.is_unfixed[like]], *self.suffix], dtype=np.int64)

    @cached_property
    def sample_intervals(self) -> Intervals:
        """The intervals of one of the orders.

        With a one-machine stage, the relaxation differs only in what is eligible.
        """
        return self.shop.intervals(self.completed(self.unfixed))

    @cached_property
    def intervals(self) -> Intervals:
        """The relaxation: unfixed jobs are eligible as early, and as late, as any of the orders allows."""
        shop, first, exact = self.shop, len(self.prefix), self.sample_intervals
        eligible, unfixed_operations = exact.eligible.copy(), self.is_unfixed[shop.job_of]
        if not shop.has_one_machine_stage:
            eligible[first] |= unfixed_operations
            rows = np.r_[: first + 1, first + len(self.unfixed) + 1 : shop.size + 1]
            return Intervals(exact.keys[rows], exact.lengths[rows], exact.capacities[rows], eligible[rows], 0.0)
        # Each unfixed job keeps its interval, in which neither it nor its successors can run at stage 2.
        rows = self._unfixed_rows(exact.keys)
        eligible[rows] |= unfixed_operations & (shop.job_of != exact.keys[rows, None])
        if self.orders.precedes is not None:
            eligible[rows] &= ~(self.orders.precedes[exact.keys[rows]][:, shop.job_of] & unfixed_operations)
        return replace(exact, eligibility=eligible)

    def overlap(self, solution: Solution, jobs: Ints) -> Floats:
        """[a, b]: the time for which, in a solution, jobs[a] runs at stage 2 while jobs[b] runs at stage 1."""
        shop, split = self.shop, self.shop.workload.split
        slot = np.full(shop.size + 1, len(jobs))
        slot[jobs] = np.arange(len(jobs))
        running = slot[np.append(shop.job_of, IDLE)[solution.assignments]]
        first = slot[solution.keys, None] if shop.has_one_machine_stage else running[:, :split]
        times = np.zeros((len(jobs) + 1, len(jobs) + 1))
        np.add.at(times, (running[:, split:, None], first[:, None, :]), solution.durations[:, None, None])
        return times[:-1, :-1]

    def _unfixed_rows(self, keys: Ints) -> Ints:
        """The intervals of the unfixed jobs."""
        return np.flatnonzero((keys != FREE) & self.is_unfixed[keys])

    @cached_property
    def _position_pricing(self) -> tuple[Intervals, Ints, Ints]:
        """The pricing problems behind the penalties of the next positions, up to one position for each machine.

        For each distinct residual capacity of an unfixed job, there is one problem over the prefix alone, and for each
        t ≥ 1 one over at most t unfixed jobs. Also returns which residual capacity each unfixed job has, and its
        interval.
        """
        shop, m = self.shop, len(self.shop.workload.times)
        residuals, residual_of = np.unique(shop.residual_class[self.unfixed], return_inverse=True)
        crossed = np.zeros(shop.size, dtype=bool)
        crossed[list(self.prefix)] = True
        positions = min(m, len(self.unfixed))
        sets = np.vstack([crossed[shop.job_of], np.tile(self.is_unfixed[shop.job_of], (positions - 1, 1))])
        limits = np.repeat([m, *range(1, positions)], len(residuals))
        count = len(limits)
        problems = Intervals(
            np.full(count, FREE),
            np.zeros(count),
            np.tile(shop.residual[residuals], (positions, 1)),
            np.repeat(sets, len(residuals), axis=0),
            0.0,
            np.column_stack([limits, limits]),
        )
        return problems, residual_of, self._unfixed_rows(self.sample_intervals.keys)

    def _penalties(self, dual: DualSolution, pricing_values: Floats) -> Floats:
        """[unfixed job, t]: what the bound gains if exactly t unfixed jobs cross before this one.

        Only the prefix and t unfixed jobs can then be at stage 2, and a column of both has no more value than the best
        column of each. The value that the job's interval loses must be made up in the free one.
        """
        problems, residual_of, rows = self._position_pricing
        reachable = self.state.pricing_values(dual, problems).reshape(-1, residual_of.max() + 1)
        reachable[1:] += reachable[0]
        shortfall = np.maximum(pricing_values[rows, None] - reachable.T[residual_of], 0)
        penalties: Floats = self.sample_intervals.lengths[rows, None] * shortfall / pricing_values[-1]
        return penalties

    def bound(self, dual: DualSolution, limit: float) -> float:
        """The Lagrangian bound of a dual solution on the node, with penalties.

        Anything from `limit` up is good enough.
        """
        pricing_values = self.state.pricing_values(dual, self.intervals)
        if self.shop.has_one_machine_stage:
            return self.bound_from_pricing(dual, pricing_values, limit)
        return self.intervals.bound(dual.objective, pricing_values)

    def bound_from_pricing(self, dual: DualSolution, pricing_values: Floats, limit: float) -> float:
        """The same for a shop with a one-machine stage, given the pricing values of the relaxation's intervals."""
        bound = self.sample_intervals.bound(dual.objective, pricing_values)
        if bound >= limit or pricing_values[-1] <= 0 or not len(self.unfixed):
            return bound
        penalty = _assignment_bound(self._penalties(dual, pricing_values))
        return max(bound, self._unclipped_bound(dual, pricing_values) + penalty)

    def _unclipped_bound(self, dual: DualSolution, pricing_values: Floats) -> float:
        """The Lagrangian bound, even where it is below the load of the one-machine stage.

        Penalties add to this value.
        """
        intervals = self.sample_intervals
        return intervals.offset + float((dual.objective - intervals.lengths @ pricing_values) / pricing_values[-1])

    def prefix_child_bounds(self, dual: DualSolution) -> Floats:
        """For each unfixed job, a dual solution's bound on the child in which it comes right after the prefix."""
        if (
            not self.shop.has_one_machine_stage
            or (pricing_values := self.state.pricing_values(dual, self.intervals))[-1] <= 0
        ):
            return np.zeros(len(self.unfixed))
        penalties = self._penalties(dual, pricing_values)
        return self._unclipped_bound(dual, pricing_values) + penalties[:, 0] + _assignment_bound(penalties[:, 1:])

    @cached_property
    def suffix_child_bounds(self) -> Floats:
        """For each unfixed job, a bound on the child in which it comes right before the suffix.

        Its stage-2 work can then be done only in the suffix's intervals, and what they cannot hold falls in the free
        one.
        """
        shop, workload = self.shop, self.shop.workload
        if not shop.has_one_machine_stage:
            return np.zeros(len(self.unfixed))
        operations = np.flatnonzero(self.is_unfixed[shop.job_of])
        work_left = workload.work[operations].copy()
        for job in self.suffix:
            fits: Bools = (workload.demands[operations] <= shop.residual[job]).all(axis=2)
            work_left -= shop.fastest[0, job] * (workload.speeds[operations] * fits).max(axis=1)
        return shop.one_machine_load + np.maximum(work_left, 0)


def _assignment_bound(penalties: Floats) -> float:
    """The least total of penalties[job, position] that gives each position a job of its own.

    It is solved as a maximum over values that are all positive, so that every position is filled.
    """
    jobs, positions = penalties.shape
    if not positions or (greatest := float(penalties.max())) <= 0:
        return 0.0
    classes, chosen = np.zeros(jobs, dtype=np.int64), np.empty(positions, dtype=np.int64)
    best_assignment(
        np.ascontiguousarray(2 * greatest - penalties),
        np.arange(jobs),
        classes,
        np.array([positions]),
        positions,
        chosen,
    )
    return float(penalties[chosen, np.arange(positions)].sum())
