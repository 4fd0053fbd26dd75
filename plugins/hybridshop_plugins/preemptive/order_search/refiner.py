"""The refiner `order_search`."""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule


def order_search(instance: Instance, schedule: Schedule, run: Run, *, patience: Annotated[int, Ge(1)] = 5000) -> None:
    """Local search over crossing orders, in which the duals of past LPs reject most moves without an LP.

    It stops after `patience` moves without a better schedule.
    """
    from hybridshop_plugins.preemptive.order_search.annealing import walk
    from hybridshop_plugins.preemptive.relaxations.search_state import workbench

    with workbench(instance, run) as bench:
        bench.adopt(schedule)
        best, last_success = bench.cutoff, 0
        for move, _ in enumerate(walk(bench)):
            if bench.value < best:
                best, last_success = bench.cutoff, move
            if move - last_success >= patience:
                break
