"""The constructor `strong_start`."""

from itertools import islice
from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, johnson_schedule
from hybridshop_plugins.preemptive.shop.workload import is_large
from hybridshop_plugins.solvers.loading import load_solvers


def strong_start(instance: Instance, run: Run, *, orders: Annotated[int, Ge(1)] = 5) -> Schedule:
    """The best of a few orders, each scheduled optimally. Two machines with no shared resource get Johnson's order.

    A shop of more than 400 jobs, or 200 with parallel machines at both stages, gets schedules that the stage LP steers.
    """
    run.report_bound(johnson(instance), "johnson")
    if (schedule := johnson_schedule(instance)) is not None:
        return schedule
    load_solvers(run)
    from hybridshop_plugins.preemptive.relaxations.search_state import workbench
    from hybridshop_plugins.preemptive.strong_start.large import large_start
    from hybridshop_plugins.preemptive.strong_start.orders import starting_orders

    if is_large(instance):
        return large_start(instance, run)
    with workbench(instance, run) as bench:
        for order in islice(starting_orders(bench), orders):
            if bench.solution is None or bench.screen_order(order, bench.cutoff) < bench.cutoff:
                bench.evaluate(order)
            run.checkpoint()
        return bench.schedule()
