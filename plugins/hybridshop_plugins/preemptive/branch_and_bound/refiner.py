"""The refiner `branch_and_bound`."""

from typing import Annotated

from annotated_types import Ge, Lt

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.workload import is_large

_WIDE_GAP = 0.005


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
    from hybridshop_plugins.preemptive.branch_and_bound.tree import search_trees
    from hybridshop_plugins.preemptive.order_search.annealing import walk
    from hybridshop_plugins.preemptive.relaxations.root import pooled_bound
    from hybridshop_plugins.preemptive.relaxations.search_state import workbench

    with workbench(instance, run) as bench:
        if is_large(instance) and bench.shop.has_feeder and run.makespan > (1 + _WIDE_GAP) * run.lower_bound:
            run.report_bound(pooled_bound(bench), "pooled columns")
        bench.adopt(schedule)
        moves, credit, spent = walk(bench), -100.0, bench.effort
        for solved in search_trees(bench):
            if nodes is not None and solved >= nodes:
                break
            credit += (bench.effort - spent) * search_share / (1 - search_share)
            while credit > 0:
                before, value = bench.effort, bench.cutoff
                if next(moves, "over") == "over":
                    break
                credit -= bench.effort - before
                if bench.value < value:
                    credit = max(credit, 300.0)
            spent = bench.effort
