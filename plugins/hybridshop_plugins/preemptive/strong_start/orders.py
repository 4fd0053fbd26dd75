"""Orders to start from."""

from collections.abc import Iterator

import numpy as np

from hybridshop_plugins import priorities
from hybridshop_plugins.preemptive.bounds.closed_forms import fluid_order
from hybridshop_plugins.preemptive.column_generation.dispatch import dispatch
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals
from hybridshop_plugins.preemptive.relaxations.root import root_bound, root_of, solve_root
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_plugins.preemptive.shop.job_times import for_priority
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.strong_start.large import paced_start
from hybridshop_problems.arrays import Ints

_CHOICE = 600


def starting_orders(bench: Workbench) -> Iterator[Ints]:
    """Each order may build on the best of those before it."""
    shop = bench.shop
    if not shop.has_feeder and bench.engine.is_slow:
        yield shop.order_of(paced_start(shop, bench.run))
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
    root, alone = root_of(bench), Intervals.single(workload)
    ratio = shop.fastest[0, shop.job_of] / workload.work
    rank = np.argsort(np.argsort(ratio)) / len(ratio)
    outcome = solve_root(bench)
    bench.remember(outcome.duals)
    bench.run.report_bound(root_bound(bench), "columns")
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
