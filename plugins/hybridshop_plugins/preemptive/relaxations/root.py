"""The root relaxation for a shop with a one-machine stage: the interval LP that holds for all crossing orders.

Each job on that machine is a fixed interval, in which every other job may run at the parallel stage, within the
residual capacities. `strong_start` and the bound `columns` share this LP. For a large shop it is too slow, but any
duals give a Lagrangian bound on it, so those of two smaller LPs stand in: the stage LP, and an aggregated, *pooled* LP.
"""

import math

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.engine import Engine, Outcome
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.column_generation.pricing.exact import Priced, in_blocks
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import DualSolution, SearchState
from hybridshop_plugins.preemptive.shop.workload import is_large, stage_workload
from hybridshop_problems.arrays import Floats, Ints


def root_of(state: SearchState) -> Node:
    """The node of all orders. Only the positions that dominance decides are fixed."""
    return Node(state, all_orders(state.shop))


def solve_root(state: SearchState) -> Outcome:
    """The optimum of the root's relaxation, which the steps of a run share."""
    return state.run.shared("root LP", lambda: state.engine.solve_relaxation(root_of(state).intervals, 0.0, "columns"))


def root_bound(state: SearchState) -> float:
    """The root's bound with penalties, under its optimal duals or, for a large shop, under those of the stage LP."""
    shop = state.shop
    if not len(shop.job_of):
        return shop.one_machine_load
    if is_large(shop.instance):
        root, dual = root_of(state), state.dual_solution(stage_lp_duals(shop, state.run))
        return root.bound_from_pricing(dual, root_pricing_values(root, dual), math.inf)
    outcome = solve_root(state)
    return max(outcome.bound, root_of(state).bound(state.dual_solution(outcome.duals), math.inf))


def pooled_bound(state: SearchState) -> float:
    """The root's bound under the duals of the pooled LP, which has one interval for each residual capacity.

    All jobs are eligible in each. The stage LP lets needs fill a resource in fractions. With few machines they cannot,
    and these duals reflect that.
    """
    shop, root = state.shop, root_of(state)
    if not len(shop.job_of):
        return shop.one_machine_load
    residuals, residual_of = _distinct_residuals(root)
    pooled = Intervals(
        np.append(np.arange(len(residuals) - 1), FREE),
        np.bincount(residual_of, root.sample_intervals.lengths).astype(float),
        residuals,
        np.ones((len(residuals), len(shop.job_of)), dtype=bool),
        shop.one_machine_load,
    )
    engine = Engine(shop.workload, state.run)  # The search state's engine has other keys.
    outcome = engine.solve_relaxation(pooled, state.run.lower_bound, "pooled columns", stage_lp_duals(shop, state.run))
    dual = state.dual_solution(outcome.duals)
    return max(outcome.bound, root.bound_from_pricing(dual, root_pricing_values(root, dual), math.inf))


def root_pricing_values(root: Node, dual: DualSolution) -> Floats:
    """The pricing value of each interval of the root, without pricing them all.

    An interval bars only its own job. So one problem for each distinct residual capacity is enough, except for the few
    intervals whose job is in that problem's best assignment.
    """
    shop, keys = root.shop, root.sample_intervals.keys
    residuals, residual_of = _distinct_residuals(root)
    assignments, pricing_values = _price_without(root.state, dual, residuals, np.full(len(residuals), FREE))
    running = np.append(shop.job_of, shop.size)[assignments[residual_of]]
    own = np.flatnonzero((running == keys[:, None]).any(axis=1))
    pricing_values = pricing_values[residual_of]
    if len(own):
        pricing_values[own] = _price_without(root.state, dual, root.sample_intervals.capacities[own], keys[own])[1]
    return pricing_values


def _distinct_residuals(root: Node) -> tuple[Ints, Ints]:
    """The distinct residual capacities of the fixed intervals, then the free one's.

    Also which of them each interval has.
    """
    shop = root.shop
    classes, residual_of = np.unique(shop.residual_class[root.sample_intervals.keys[:-1]], return_inverse=True)
    return np.vstack([shop.residual[classes], shop.workload.capacities]), np.append(residual_of, len(classes))


def _price_without(state: SearchState, dual: DualSolution, residuals: Ints, barred: Ints) -> Priced:
    """Price each row of capacities without its barred job. Blocks keep the table of eligible operations small."""
    jobs = state.shop.job_of

    def price(rows: slice) -> Priced:
        return state.engine.exact.price(dual.values, residuals[rows], jobs != barred[rows, None], None, state.run)

    return in_blocks(price, len(residuals), len(jobs), state.run)


def stage_lp_duals(shop: OrientedShop, run: Run) -> Floats:
    """A guess at the root's duals from the stage LP, which covers both stages if the one-machine stage has needs."""
    with run.loading():
        from hybridshop_plugins.preemptive.stage_lp.model import solve_stage

    workload = (
        shop.both_stages if shop.stages[0].has_needs else stage_workload(shop.instance, 0 if shop.mirrored else 1)[0]
    )
    return solve_stage(workload, "highs", run).prices[-len(shop.job_of) :]
