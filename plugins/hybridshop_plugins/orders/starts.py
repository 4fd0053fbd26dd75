"""Orders to start from."""

from collections.abc import Iterator

import numpy as np

from hybridshop_plugins import priorities
from hybridshop_plugins.arrays import IDLE, Ints
from hybridshop_plugins.bounds.closed_forms import fluid_order
from hybridshop_plugins.engine.dispatch import dispatch
from hybridshop_plugins.engine.intervals import Intervals
from hybridshop_plugins.job_times import for_priority
from hybridshop_plugins.orders.nodes import Node, forced_ends
from hybridshop_plugins.orders.workbench import Workbench

_CHOICE = 600


def starting_orders(bench: Workbench) -> Iterator[Ints]:
    """Each order may build on the best of those before it."""
    shop = bench.shop
    yield fluid_order(*shop.stages)
    if shop.has_feeder and len(shop.job_of):
        yield from _dispatched(bench)
    if shop.room.size:
        jobs = for_priority(shop.instance, shop.mirrored, bench.run.rng)
        yield priorities.P5(jobs)
        yield priorities.P2(jobs)


def _dispatched(bench: Workbench) -> Iterator[Ints]:
    """Let stage 2 run on its own, steered by its duals. Feed the jobs as it starts them, or, with time turned round,
    as it ends them."""
    shop, workload = bench.shop, bench.shop.workload
    root, alone = Node(bench, *forced_ends(shop)), Intervals.single(workload)
    ratio = shop.fastest[0, shop.job_of] / workload.work
    rank = np.argsort(np.argsort(ratio)) / len(ratio)
    outcome = bench.solve(root.intervals)
    bench.run.report_bound(max(outcome.bound, root.bound(bench.cut(outcome.duals), np.inf)), "columns")
    if bench.run.lower_bound >= bench.cutoff:
        return
    # With time to spare, the root's duals are all 0 and say nothing of what is scarce.
    duals = outcome.duals if outcome.bound > shop.fed else bench.engine.solve(alone).duals
    duals = duals + 0.01 * (duals.max() or 1.0)
    for backwards in (True, False):
        _, assignments, _ = dispatch(workload, alone, duals * (1 + 0.02 * (rank if backwards else -rank)), _CHOICE)
        operations, first = np.unique(assignments[::-1] if backwards else assignments, return_index=True)
        needed = np.zeros(shop.size)
        needed[shop.job_of[operations[operations != IDLE]]] = first[operations != IDLE]
        yield root.completed(np.argsort(needed, kind="stable"))
