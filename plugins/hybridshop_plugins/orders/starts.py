"""Orders to start from."""

from collections.abc import Iterator

import numpy as np

from hybridshop_plugins import priorities
from hybridshop_plugins.arrays import IDLE, Ints
from hybridshop_plugins.engine.dispatch import dispatch
from hybridshop_plugins.engine.intervals import Intervals
from hybridshop_plugins.job_times import for_priority
from hybridshop_plugins.orders.nodes import Node, forced_ends
from hybridshop_plugins.orders.workbench import Workbench


def starting_orders(bench: Workbench) -> Iterator[Ints]:
    """Each order may build on the best of those before it."""
    shop = bench.shop
    first, second = (stage.fastest / len(stage.machines) for stage in shop.stages)
    yield priorities.johnson_order(first, second, first <= second)
    jobs = for_priority(shop.instance, shop.mirrored, bench.run.rng)
    yield priorities.P5(jobs)
    yield priorities.P2(jobs)
    if shop.has_feeder and len(shop.job_of):
        yield _as_needed(bench)


def _as_needed(bench: Workbench) -> Ints:
    """The order in which stage 2 would start the jobs if it had them all."""
    shop, workload = bench.shop, bench.shop.workload
    root = Node(bench, *forced_ends(shop))
    duals = bench.solve(root.intervals).duals
    _, assignments, _ = dispatch(workload, Intervals.single(workload), duals)
    operations, first = np.unique(assignments, return_index=True)
    needed = np.zeros(shop.size)
    needed[shop.job_of[operations[operations != IDLE]]] = first[operations != IDLE]
    return root.completed(np.argsort(needed, kind="stable"))
