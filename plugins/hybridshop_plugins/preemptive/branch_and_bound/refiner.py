"""The refiner `branch_and_bound`, which interleaves the trees with the order search as their primal heuristic."""

from typing import Annotated

from annotated_types import Ge, Lt

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.workload import is_large

_WIDE_GAP = 0.005
"""The relative gap above which a large shop first solves the pooled LP.

A lower value spends that time on more shops.
"""


def branch_and_bound(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    search_share: Annotated[float, Ge(0), Lt(1)] = 0.3,
    nodes: Annotated[int, Ge(1)] | None = None,
) -> None:
    """Prove the optimum by branching on the ends of the crossing order, and on which of two jobs crosses first.

    `search_share` of the effort goes to the order search, and more while that finds better schedules. `nodes` limits
    the nodes whose LP is solved. Without it, a small shop that stays open also gets compiled searches of its own.
    """
    from hybridshop_plugins.preemptive.branch_and_bound.turns import take_turns
    from hybridshop_plugins.preemptive.relaxations.root import pooled_bound
    from hybridshop_plugins.preemptive.relaxations.search_state import searching

    with searching(instance, run) as state:
        if is_large(instance) and state.shop.has_one_machine_stage and run.makespan > (1 + _WIDE_GAP) * run.lower_bound:
            run.report_bound(pooled_bound(state), "pooled columns")
        state.warm_start(schedule)
        take_turns(state, search_share, nodes)
