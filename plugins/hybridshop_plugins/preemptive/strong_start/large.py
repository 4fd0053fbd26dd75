"""Starting schedules that need no interval LP."""

from hybridshop import Instance, Run, Schedule, shapes
from hybridshop_plugins import priorities, rules
from hybridshop_plugins.preemptive.bounds.closed_forms import fluid_order
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.large_shops.dual_guided import greedy_schedule, steered_schedule
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_plugins.preemptive.shop.job_times import for_priority
from hybridshop_plugins.preemptive.shop.workload import stage_workload


def large_start(instance: Instance, run: Run) -> Schedule:
    """A schedule without any interval LP. Each candidate is handed in as soon as it exists."""
    from hybridshop_plugins.preemptive.constructors.lpsr import by_stage_lp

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
    from hybridshop_plugins.preemptive.large_shops.lp_guided import PACES, Pacer

    pacer, schedules = Pacer(shop, run), []
    for pace in PACES if len(shop.workload.capacities) else PACES[:1]:
        schedules.append(pacer.schedule(pace))
        run.report(schedules[-1])
    return min(schedules, key=lambda schedule: schedule.makespan)
