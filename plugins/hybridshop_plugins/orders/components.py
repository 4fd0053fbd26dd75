"""The parts of `best` as plugins."""

from itertools import islice
from typing import Annotated

from annotated_types import Ge, Lt

from hybridshop import Bound, Instance, Run, Schedule, shapes, use
from hybridshop_plugins.bounds.closed_forms import johnson, johnson_schedule
from hybridshop_plugins.solvers.loading import load_solvers
from hybridshop_plugins.workload import is_large

_WIDE_GAP = 0.005


def strong_start(instance: Instance, run: Run, *, orders: Annotated[int, Ge(1)] = 5) -> Schedule:
    """The best of a few orders, each scheduled optimally. Two machines with no shared resource get Johnson's order.

    A shop of more than 400 jobs, or 200 with parallel machines at both stages, gets schedules that the stage LP steers.
    """
    run.report_bound(johnson(instance), "johnson")
    if (schedule := johnson_schedule(instance)) is not None:
        return schedule
    load_solvers(run)
    from hybridshop_plugins.orders.starts import large_start, starting_orders
    from hybridshop_plugins.orders.workbench import workbench

    if is_large(instance):
        return large_start(instance, run)
    with workbench(instance, run) as bench:
        for order in islice(starting_orders(bench), orders):
            if bench.solution is None or bench.screen_order(order, bench.cutoff) < bench.cutoff:
                bench.evaluate(order)
            run.checkpoint()
        return bench.schedule()


def window_search(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    size: Annotated[int, Ge(2)] = 80,
    above: Annotated[int, Ge(0)] | None = None,
) -> None:
    """Solve one window of time after another, each of about `size` jobs.

    It runs on a shop of more than `above` jobs: by default 400, or 200 with parallel machines at both stages.
    """
    if is_large(instance) if above is None else len(instance.jobs) > above:
        from hybridshop_plugins.orders.horizon import sweep_windows

        sweep_windows(instance, schedule, size, run)


def order_search(instance: Instance, schedule: Schedule, run: Run, *, patience: Annotated[int, Ge(1)] = 5000) -> None:
    """Local search over crossing orders, in which the duals of past LPs reject most moves without an LP.

    It stops after `patience` moves without a better schedule.
    """
    from hybridshop_plugins.orders.walk import walk
    from hybridshop_plugins.orders.workbench import workbench

    with workbench(instance, run) as bench:
        bench.adopt(schedule)
        best, last_success = bench.cutoff, 0
        for move, _ in enumerate(walk(bench)):
            if bench.value < best:
                best, last_success = bench.cutoff, move
            if move - last_success >= patience:
                break


def end_search(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    size: Annotated[int, Ge(2)] = 32,
    nodes: Annotated[int, Ge(1)] = 80,
) -> None:
    """Branch and bound on about `size` jobs that decide each end of a long order, each set as a shop of its own.

    It does nothing for a shop of up to 1.5 times that size or of more than 200 jobs, or with a one-machine stage.
    """
    if 1.5 * size < len(instance.jobs) and not is_large(instance) and not shapes.ONE_MACHINE_STAGE.fits(instance):
        from hybridshop_plugins.orders.ends import search_ends
        from hybridshop_plugins.orders.workbench import workbench

        with workbench(instance, run) as bench:
            bench.adopt(schedule)
            search_ends(bench, size, nodes)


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
    from hybridshop_plugins.orders.root import pooled_bound
    from hybridshop_plugins.orders.tree import search_trees
    from hybridshop_plugins.orders.walk import walk
    from hybridshop_plugins.orders.workbench import workbench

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


def tighten(instance: Instance, schedule: Schedule, run: Run, *, bound: Bound = use("columns")) -> None:
    """Compute a bound as a step: only if the schedule is not proved optimal yet, and within the step's time share."""
    run.report_bound(bound(instance, run), bound.name)
