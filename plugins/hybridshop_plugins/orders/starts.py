"""Orders to start from."""

from collections.abc import Iterator

import numpy as np

from hybridshop import Instance, Run, Schedule, shapes
from hybridshop_plugins import priorities, rules
from hybridshop_plugins.arrays import IDLE, Ints
from hybridshop_plugins.bounds.closed_forms import fluid_order
from hybridshop_plugins.engine.dispatch import dispatch
from hybridshop_plugins.engine.intervals import Intervals
from hybridshop_plugins.engine.shop import Shop
from hybridshop_plugins.job_times import for_priority
from hybridshop_plugins.orders.root import root_bound, root_of, solve_root
from hybridshop_plugins.orders.steering import greedy_schedule, steered_schedule
from hybridshop_plugins.orders.workbench import Workbench
from hybridshop_plugins.workload import stage_workload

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


def large_start(instance: Instance, run: Run) -> Schedule:
    """A schedule without any interval LP. Each candidate is handed in as soon as it exists."""
    from hybridshop_plugins.constructors.lpsr import by_stage_lp

    bench = Workbench(instance, run)
    shop = bench.shop
    order = fluid_order(*shop.stages)
    if not len(shop.job_of):
        return shop.schedule(bench.evaluate(order).solution)
    schedule = greedy_schedule(shop, order, run)
    if (
        shapes.FREE_STAGE2.fits(instance)
        and instance.stages[0].fastest.any()
        and stage_workload(instance, 0)[0].classes is not None
    ):
        for rule in (rules.ratio, rules.long_stage2, rules.short_stage1):
            run.report(by_stage_lp(instance, run, rule, True, "highs"))
        return schedule
    if not shop.has_feeder:
        return paced_start(shop, run)
    if shop.stages[0].has_needs:
        order = priorities.P5(for_priority(instance, shop.mirrored, run.rng))
        greedy_schedule(shop, order, run)
    return steered_schedule(bench, order)


def paced_start(shop: Shop, run: Run) -> Schedule:
    """The best of a few paced schedules, for a shop with some work and no feeder. Each is handed in."""
    from hybridshop_plugins.orders.pacing import PACES, Pacer

    pacer, schedules = Pacer(shop, run), []
    for pace in PACES if len(shop.workload.capacities) else PACES[:1]:
        schedules.append(pacer.schedule(pace))
        run.report(schedules[-1])
    return min(schedules, key=lambda schedule: schedule.makespan)
