"""Dual-guided dispatching with reweighting, for a large shop with a one-machine stage. The method is our own.

The crossing order is fixed, and `column_generation.dispatch` fills its intervals greedily, with the stage LP's duals as
the operations' weights. A greedy schedule uses up the operations that pack well, and leaves the others to run nearly
alone at the end. So it is built again and again, each time with more weight on the operations that wasted time, as in
squeaky wheel optimisation (Joslin and Clements 1999).
"""

import math

import numpy as np

from hybridshop import Run, Schedule
from hybridshop_plugins.preemptive.column_generation.dispatch import MAX_CANDIDATES, dispatch
from hybridshop_plugins.preemptive.column_generation.engine import column_values
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.relaxations.root import root_of, root_pricing_values, stage_lp_duals
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import OBJECTIVE_TOLERANCE, TINY

_ROUNDS = 24
"""The most times that the schedule is built again. Each costs as much as the first, and later ones gain less."""
_CANDIDATES = 200
"""The operations that each assignment is chosen from.

More pack the resources better, and take proportionally longer.
"""
_WEIGHT_STEP = 0.3
"""The share by which one round raises the weight of the operation with the most waste.

More adapts faster, and overshoots.
"""
_DUAL_FLOOR = 1e-6
"""What is added to every dual, as a share of the greatest, so that a weight of 0 can be raised too.

More blurs the duals.
"""


def greedy_schedule(shop: OrientedShop, order: Ints, run: Run) -> Schedule:
    """Dispatch with equal weights, which takes no LP, and report the schedule."""
    run.checkpoint()
    run.report(schedule := shop.schedule(_greedy(shop, shop.intervals(order), np.ones(len(shop.job_of)))))
    return schedule


def dual_guided_schedule(state: SearchState, order: Ints) -> Schedule:
    """The best schedule of all rounds, which is reported however they end.

    The duals' bound on the root is reported too.
    """
    shop, run, root = state.shop, state.run, root_of(state)
    dual, intervals = state.dual_solution(stage_lp_duals(shop, run)), shop.intervals(order)
    best_values = np.zeros(shop.size + 1)
    best_values[root.sample_intervals.keys] = pricing_values = root_pricing_values(root, dual)
    run.report_bound(root.bound_from_pricing(dual, pricing_values, math.inf), "columns")
    one_machine_decides = root.sample_intervals.bound(dual.objective, pricing_values) <= shop.one_machine_load

    def waste(solution: Solution) -> Floats:
        """The share of each column's time that is wasted.

        If the bound is the load of the one-machine stage, that is all time after its end. Otherwise it is the share by
        which the column's value falls short of its interval's pricing value.
        """
        if one_machine_decides:
            return np.where(solution.keys == FREE, 1.0, 0.0)
        shares: Floats = column_values(dual.values, solution.assignments) / np.maximum(best_values[solution.keys], TINY)
        return np.maximum(1 - shares, 0)

    weights = dual.prices + _DUAL_FLOOR * (dual.prices.max() or 1.0)
    best = latest = _greedy(shop, intervals, weights, _CANDIDATES)
    try:
        for _ in range(_ROUNDS):
            if best.value <= run.lower_bound * (1 + OBJECTIVE_TOLERANCE):
                break
            run.checkpoint()
            mean_waste = _means(latest, waste(latest), len(weights))
            weights = weights * (1 + _WEIGHT_STEP * mean_waste / (mean_waste.max() or 1.0))
            latest = _greedy(shop, intervals, weights, _CANDIDATES)
            best = latest if latest.value < best.value else best
    finally:
        run.report(schedule := shop.schedule(best))
    return schedule


def _greedy(
    shop: OrientedShop, intervals: Intervals, weights: Floats, max_candidates: int = MAX_CANDIDATES
) -> Solution:
    """One dispatched schedule, as a solution of the interval LP."""
    interval_of, assignments, durations = dispatch(shop.workload, intervals, weights, max_candidates)
    value = intervals.offset + float(durations[intervals.free[interval_of]].sum())
    return Solution(value, intervals, intervals.keys[interval_of], assignments, durations)


def _means(solution: Solution, of_columns: Floats, operations: int) -> Floats:
    """For each operation, the mean of a figure over the time for which it runs."""
    columns, machines = np.nonzero(solution.assignments != IDLE)
    running, durations = solution.assignments[columns, machines], solution.durations[columns]
    totals = np.bincount(running, durations * of_columns[columns], operations)
    return totals / np.maximum(np.bincount(running, durations, operations), TINY)
