"""The parts of `best` as plugins."""

from typing import Annotated

from annotated_types import Ge, Lt

from hybridshop import Instance, Run, Schedule, Stop


def strong_start(instance: Instance, run: Run) -> Schedule:
    """The best of a few orders, each scheduled optimally."""
    run.checkpoint()
    from hybridshop_plugins.orders.starts import starting_orders
    from hybridshop_plugins.orders.workbench import workbench

    with workbench(instance, run) as bench:
        for order in starting_orders(bench):
            if bench.screen_order(order, bench.cutoff) < bench.cutoff:
                bench.evaluate(order)
    raise Stop


def branch_and_bound(
    instance: Instance, schedule: Schedule, run: Run, *, search_share: Annotated[float, Ge(0), Lt(1)] = 0.5
) -> None:
    """Prove the optimum by branching on the first and last positions of the crossing order."""
    from hybridshop_plugins.orders.tree import Tree
    from hybridshop_plugins.orders.walk import walk
    from hybridshop_plugins.orders.workbench import workbench

    with workbench(instance, run) as bench:
        bench.adopt(schedule)
        moves, searched = walk(bench), 0.0
        tree = Tree(bench)
        try:
            for _ in tree.search():
                while searched < search_share * bench.effort - 200:
                    before = bench.effort
                    next(moves)
                    searched += bench.effort - before
        finally:
            run.note(f"nodes {tree.nodes} queue {len(tree._queue)} depth {[(len(w.head), len(w.tail)) for w in tree._queue[:1]]} effort {bench.effort}")
