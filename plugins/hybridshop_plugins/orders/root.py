"""The node of all orders, for a shop with a feeder. Starts and the bound `columns` share its LP."""

import math

from hybridshop import Run
from hybridshop_plugins.arrays import Floats
from hybridshop_plugins.engine.generation import Outcome
from hybridshop_plugins.engine.shop import Shop
from hybridshop_plugins.orders.nodes import Node, all_orders
from hybridshop_plugins.orders.workbench import Workbench
from hybridshop_plugins.workload import is_large, stage_workload


def root_of(bench: Workbench) -> Node:
    """Only the positions that cost nothing are fixed."""
    return Node(bench, all_orders(bench.shop))


def solve_root(bench: Workbench) -> Outcome:
    """The optimum of the root's relaxation."""
    return bench.run.shared("root LP", lambda: bench.engine.prove(root_of(bench).intervals, 0.0, "columns"))


def root_bound(bench: Workbench) -> float:
    """What the root's duals prove, or for a large shop what a guess at them does."""
    shop = bench.shop
    if not len(shop.job_of):
        return shop.fed
    if is_large(shop.instance):
        return root_of(bench).bound(bench.cut(load_prices(shop, bench.run)), math.inf)
    outcome = solve_root(bench)
    return max(outcome.bound, root_of(bench).bound(bench.cut(outcome.duals), math.inf))


def load_prices(shop: Shop, run: Run) -> Floats:
    """A guess at the duals of a large shop, from the stage LP: over both stages if the feeder has needs."""
    from hybridshop_plugins.loads.stage_lp import solve_stage

    workload = shop.whole if shop.stages[0].has_needs else stage_workload(shop.instance, 0 if shop.mirrored else 1)[0]
    return solve_stage(workload, "highs", run).prices[-len(shop.job_of) :]
