"""Greedy schedules for one order of a large shop, steered by prices."""

import math

import numpy as np

from hybridshop import Run, Schedule
from hybridshop_plugins.preemptive.column_generation.dispatch import CANDIDATES, dispatch
from hybridshop_plugins.preemptive.column_generation.engine import earnings
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.relaxations.root import load_prices, root_of, root_rates
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints

_ROUNDS = 24
_CHOICE = 200
_RAISE = 0.3
"""What the operation with the most waste gains in weight in one round."""


def greedy_schedule(shop: Shop, order: Ints, run: Run) -> Schedule:
    """With no prices, and so with no LP. It is handed in."""
    run.checkpoint()
    run.report(schedule := shop.schedule(_greedy(shop, shop.intervals(order), np.ones(len(shop.job_of)))))
    return schedule


def steered_schedule(bench: Workbench, order: Ints) -> Schedule:
    """The best of some rounds, for a shop with a feeder. It is handed in however they end.

    A greedy schedule uses up the operations that pack well, and leaves the others to run nearly alone. So each round
    gives more weight to those that wasted time in the round before.
    """
    shop, run, root = bench.shop, bench.run, root_of(bench)
    cut, intervals = bench.cut(load_prices(shop, run)), shop.intervals(order)
    ceilings = np.zeros(shop.size + 1)
    ceilings[root.sample.keys] = rates = root_rates(root, cut)
    run.report_bound(root.fed_bound(cut, rates, math.inf), "columns")
    feeder_decides = root.sample.bound(cut.worth, rates) <= shop.fed

    def waste(solution: Solution) -> Floats:
        """Of each column: all time past the feeder's end if that is the bound, and else what it fails to earn."""
        if feeder_decides:
            return np.where(solution.keys == FREE, 1.0, 0.0)
        shares: Floats = earnings(cut.values, solution.assignments) / np.maximum(ceilings[solution.keys], 1e-300)
        return np.maximum(1 - shares, 0)

    weights = cut.duals + 1e-6 * (cut.duals.max() or 1.0)
    best = latest = _greedy(shop, intervals, weights, _CHOICE)
    try:
        for _ in range(_ROUNDS):
            if best.value <= run.lower_bound * (1 + 1e-9):
                break
            run.checkpoint()
            blame = _means(latest, waste(latest), len(weights))
            weights = weights * (1 + _RAISE * blame / (blame.max() or 1.0))
            latest = _greedy(shop, intervals, weights, _CHOICE)
            best = latest if latest.value < best.value else best
    finally:
        run.report(schedule := shop.schedule(best))
    return schedule


def _greedy(shop: Shop, intervals: Intervals, weights: Floats, choice: int = CANDIDATES) -> Solution:
    at, assignments, durations = dispatch(shop.workload, intervals, weights, choice)
    value = intervals.offset + float(durations[intervals.free[at]].sum())
    return Solution(value, intervals, intervals.keys[at], assignments, durations)


def _means(solution: Solution, of_columns: Floats, operations: int) -> Floats:
    """For each operation, the mean of a figure over the time for which it runs."""
    columns, machines = np.nonzero(solution.assignments != IDLE)
    running, durations = solution.assignments[columns, machines], solution.durations[columns]
    totals = np.bincount(running, durations * of_columns[columns], operations)
    return totals / np.maximum(np.bincount(running, durations, operations), 1e-300)
