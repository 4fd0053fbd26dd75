"""The refiner `branch_and_bound`, which interleaves the trees with the order search as their primal heuristic.

Each node earns the order search some credit, in the search state's units of effort. The clock decides nothing, so a run
that ends with a proof is repeatable.
"""

from typing import Annotated

from annotated_types import Ge, Lt

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.workload import is_large

_WIDE_GAP = 0.005
"""The relative gap above which a large shop first solves the pooled LP.

A lower value spends that time on more shops.
"""
_INITIAL_CREDIT = -100.0
"""The order search's credit at the start, in pricing passes.

The debt lets easy shops be proved first, and delays the rest.
"""
_SUCCESS_CREDIT = 300.0
"""Its credit after it improves the incumbent, in pricing passes.

More follows a lucky streak further, and stalls the bound.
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
    the nodes whose LP is solved.
    """
    from hybridshop_plugins.preemptive.branch_and_bound.portfolio import search_trees
    from hybridshop_plugins.preemptive.order_search.annealing import anneal_orders
    from hybridshop_plugins.preemptive.relaxations.root import pooled_bound
    from hybridshop_plugins.preemptive.relaxations.search_state import searching

    with searching(instance, run) as state:
        if is_large(instance) and state.shop.has_one_machine_stage and run.makespan > (1 + _WIDE_GAP) * run.lower_bound:
            run.report_bound(pooled_bound(state), "pooled columns")
        state.warm_start(schedule)
        moves, credit, spent = anneal_orders(state), _INITIAL_CREDIT, state.effort
        for solved in search_trees(state):
            if nodes is not None and solved >= nodes:
                break
            credit += (state.effort - spent) * search_share / (1 - search_share)
            while credit > 0:
                before, cutoff = state.effort, state.cutoff
                if next(moves, "over") == "over":
                    break
                credit -= state.effort - before
                if state.makespan < cutoff:
                    credit = max(credit, _SUCCESS_CREDIT)
            spent = state.effort
