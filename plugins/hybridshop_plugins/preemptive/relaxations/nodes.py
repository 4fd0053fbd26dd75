"""The orders that begin and end with given jobs, and what can be proved about all of them at once."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.relaxations.search_state import Cut, Workbench
from hybridshop_plugins.preemptive.shop.assignments import best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

_MOST_SUGGESTED = 300


class Orders(NamedTuple):
    """All orders with this head and this tail, and with some pairs of the open jobs between them decided."""

    head: tuple[int, ...]
    tail: tuple[int, ...]
    before: Bools | None = None
    """[a, b]: a crosses before b. It is transitive. Only a shop with a feeder has it."""


def all_orders(shop: Shop) -> Orders:
    """A job with no stage-1 work loses nothing by crossing first, nor one with no stage-2 work by crossing last."""
    first, second = shop.fastest
    head, tail = np.flatnonzero(first == 0), np.flatnonzero((first > 0) & (second == 0))
    return Orders(tuple(head.tolist()), tuple(tail.tolist()))


class Node:
    """Some orders, with their relaxation."""

    def __init__(self, bench: Workbench, orders: Orders) -> None:
        self.bench, self.shop, self.orders = bench, bench.shop, orders
        self.head, self.tail, before = orders
        self.is_open = np.ones(self.shop.size, dtype=bool)
        self.is_open[[*self.head, *self.tail]] = False
        self.open = np.flatnonzero(self.is_open)
        self._before = np.zeros((0, len(self.open)), dtype=bool) if before is None else before[self.open][:, self.open]
        self.can_be_next = ~self._before.any(axis=0)
        """For each open job, whether no other must come before it."""
        self.can_be_previous = self.can_be_next if before is None else ~self._before.any(axis=1)

    def ranked(self, like: Ints) -> Ints:
        """The open jobs as in another order, but each no sooner than those that must come before it."""
        if self.orders.before is None:
            return like[self.is_open[like]]
        places = np.argsort(like)[self.open]
        places = np.maximum(places, (self._before * places[:, None]).max(axis=0, initial=0))
        return self.open[np.lexsort((self._before.sum(axis=0), places))]

    def completed(self, like: Ints) -> Ints:
        """An order with its head and tail, and the open jobs as in another."""
        return np.array([*self.head, *like[self.is_open[like]], *self.tail], dtype=np.int64)

    @cached_property
    def sample(self) -> Intervals:
        """The intervals of one of the orders. With a feeder, the relaxation differs only in what is eligible."""
        return self.shop.intervals(self.completed(self.open))

    @cached_property
    def intervals(self) -> Intervals:
        """The relaxation: open jobs are eligible as early, and as late, as any order allows."""
        shop, first, exact = self.shop, len(self.head), self.sample
        eligible, open_operations = exact.eligible.copy(), self.is_open[shop.job_of]
        if not shop.has_feeder:
            eligible[first] |= open_operations
            rows = np.r_[: first + 1, first + len(self.open) + 1 : shop.size + 1]
            return Intervals(exact.keys[rows], exact.lengths[rows], exact.capacities[rows], eligible[rows], 0.0)
        # Each open job keeps its interval on the feeder, in which it cannot itself run at stage 2, nor those after it.
        rows = self._open_rows(exact.keys)
        eligible[rows] |= open_operations & (shop.job_of != exact.keys[rows, None])
        if self.orders.before is not None:
            eligible[rows] &= ~(self.orders.before[exact.keys[rows]][:, shop.job_of] & open_operations)
        return replace(exact, eligibility=eligible)

    def suggested_order(self, solution: Solution, like: Ints) -> Ints:
        """An order that keeps most of a solution of the relaxation.

        A job that runs at stage 2 beside another's stage 1 should cross before it. Starting from `like`, each open job
        is moved to where the least time contradicts that.
        """
        jobs = like[self.is_open[like]]
        if len(jobs) > _MOST_SUGGESTED:
            return self.completed(like)
        beside, order = self.beside(solution, jobs), np.arange(len(jobs))
        _sift(beside - beside.T, order)
        return self.completed(jobs[order])

    def beside(self, solution: Solution, jobs: Ints) -> Floats:
        """[a, b]: the time for which jobs[a] runs at stage 2 while jobs[b] runs at stage 1."""
        shop, split = self.shop, self.shop.workload.split
        slot = np.full(shop.size + 1, len(jobs))
        slot[jobs] = np.arange(len(jobs))
        running = slot[np.append(shop.job_of, IDLE)[solution.assignments]]
        first = slot[solution.keys, None] if shop.has_feeder else running[:, :split]
        times = np.zeros((len(jobs) + 1, len(jobs) + 1))
        np.add.at(times, (running[:, split:, None], first[:, None, :]), solution.durations[:, None, None])
        return times[:-1, :-1]

    def _open_rows(self, keys: Ints) -> Ints:
        return np.flatnonzero((keys != FREE) & self.is_open[keys])

    @cached_property
    def _ramp(self) -> tuple[Intervals, Ints, Ints]:
        """What is priced to bound the next few positions, for each distinct room that an open job leaves: the head
        alone, and for each t the best t open jobs. Also each open job's room, and its row in the relaxation."""
        shop, m = self.shop, len(self.shop.workload.times)
        rooms, room_of = np.unique(shop.room_kind[self.open], return_inverse=True)
        crossed = np.zeros(shop.size, dtype=bool)
        crossed[list(self.head)] = True
        positions = min(m, len(self.open))
        sets = np.vstack([crossed[shop.job_of], np.tile(self.is_open[shop.job_of], (positions - 1, 1))])
        limits = np.repeat([m, *range(1, positions)], len(rooms))
        count = len(limits)
        probes = Intervals(
            np.full(count, FREE),
            np.zeros(count),
            np.tile(shop.room[rooms], (positions, 1)),
            np.repeat(sets, len(rooms), axis=0),
            0.0,
            np.column_stack([limits, limits]),
        )
        return probes, room_of, self._open_rows(self.sample.keys)

    def _losses(self, cut: Cut, rates: Floats) -> Floats:
        """[open job, t]: the time that the relaxation overlooks if the job is the t-th open one on the feeder.

        Only the head and t open jobs can then be at stage 2, and together they earn no more than they do apart.
        """
        probes, room_of, rows = self._ramp
        earned = self.bench.rates(cut, probes).reshape(-1, room_of.max() + 1)
        earned[1:] += earned[0]
        shortfall = np.maximum(rates[rows, None] - earned.T[room_of], 0)
        losses: Floats = self.sample.lengths[rows, None] * shortfall / rates[-1]
        return losses

    def bound(self, cut: Cut, limit: float) -> float:
        """What a cut proves for the node. Anything from `limit` up is good enough."""
        rates = self.bench.rates(cut, self.intervals)
        return self.fed_bound(cut, rates, limit) if self.shop.has_feeder else self.intervals.bound(cut.worth, rates)

    def fed_bound(self, cut: Cut, rates: Floats, limit: float) -> float:
        """The same for a shop with a feeder, given the most that each interval of the relaxation earns."""
        bound = self.sample.bound(cut.worth, rates)
        if bound >= limit or rates[-1] <= 0 or not len(self.open):
            return bound
        return max(bound, self._level(cut, rates) + _least_total(self._losses(cut, rates)))

    def _level(self, cut: Cut, rates: Floats) -> float:
        """The cut's bound on the relaxation, even where that is below the feeder's time."""
        return self.sample.offset + float((cut.worth - self.sample.lengths @ rates) / rates[-1])

    def next_bounds(self, cut: Cut) -> Floats:
        """For each open job, what a cut proves if that job comes next after the head."""
        if not self.shop.has_feeder or (rates := self.bench.rates(cut, self.intervals))[-1] <= 0:
            return np.zeros(len(self.open))
        losses = self._losses(cut, rates)
        return self._level(cut, rates) + losses[:, 0] + _least_total(losses[:, 1:])

    @cached_property
    def previous_bounds(self) -> Floats:
        """For each open job, a bound if it comes just before the tail: it has only the tail's intervals left."""
        shop, workload = self.shop, self.shop.workload
        if not shop.has_feeder:
            return np.zeros(len(self.open))
        operations = np.flatnonzero(self.is_open[shop.job_of])
        left = workload.work[operations].copy()
        for job in self.tail:
            fits: Bools = (workload.demands[operations] <= shop.room[job]).all(axis=2)
            left -= shop.fastest[0, job] * (workload.speeds[operations] * fits).max(axis=1)
        return shop.fed + np.maximum(left, 0)


def _least_total(losses: Floats) -> float:
    """The least loss of giving each position a job of its own."""
    jobs, positions = losses.shape
    if not positions or (top := float(losses.max())) <= 0:
        return 0.0
    classes, chosen = np.zeros(jobs, dtype=np.int64), np.empty(positions, dtype=np.int64)
    best_assignment(
        np.ascontiguousarray(2 * top - losses), np.arange(jobs), classes, np.array([positions]), positions, chosen
    )
    return float(losses[chosen, np.arange(positions)].sum())


@kernel
def _sift(preference: Floats, order: Ints) -> None:
    """Reinsert each item at its best place, where preference[a, b] is the gain of having a before b."""
    for _ in range(8):
        for x in range(len(order)):
            item, best, place = order[x], 1e-9, x
            for step in (-1, 1):
                gain = 0.0
                for y in range(x + step, -1 if step < 0 else len(order), step):
                    gain -= step * preference[item, order[y]]
                    if gain > best:
                        best, place = gain, y
            for y in range(x, place, 1 if place > x else -1):
                order[y] = order[y + (1 if place > x else -1)]
            order[place] = item
