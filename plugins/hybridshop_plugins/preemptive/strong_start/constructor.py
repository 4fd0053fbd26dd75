"""The constructor `strong_start`, which chooses a start by the shop's shape and size.

Two machines that never compete for a resource get Johnson's optimum. A large shop gets dispatched schedules, and a wide
one a dive in the time-indexed relaxation. Any other gets the interval LP's optimum for each of a few crossing orders,
unless the duals of those before rule the order out.
"""

from itertools import islice
from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson
from hybridshop_plugins.preemptive.shop.workload import is_large
from hybridshop_plugins.preemptive.strong_start.two_machines import johnson_schedule


def strong_start(instance: Instance, run: Run, *, orders: Annotated[int, Ge(1)] = 5) -> Schedule:
    """The best of a few orders, each scheduled optimally. Two machines with no shared resource get Johnson's order.

    A shop of more than 400 jobs, or 200 with parallel machines at both stages, gets schedules that the stage LP guides.
    A smaller one with 12 machines or more may get the order that a time-indexed relaxation suggests.
    """
    run.report_bound(johnson(instance), "johnson")
    if (schedule := johnson_schedule(instance)) is not None:
        return schedule
    with run.loading():
        from hybridshop_plugins.preemptive.relaxations.search_state import searching
        from hybridshop_plugins.preemptive.strong_start.large import large_start
        from hybridshop_plugins.preemptive.strong_start.orders import starting_orders
        from hybridshop_plugins.preemptive.strong_start.wide import needs_wide_start, wide_start

    if is_large(instance):
        return large_start(instance, run)
    with searching(instance, run) as state:
        if needs_wide_start(state):
            return wide_start(state)
        for order in islice(starting_orders(state), orders):
            if state.solution is None or state.order_bound(order, state.cutoff) < state.cutoff:
                state.evaluate(order)
            run.checkpoint()
        return state.schedule()
