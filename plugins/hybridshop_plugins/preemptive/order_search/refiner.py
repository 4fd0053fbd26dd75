"""The refiner `order_search`: the annealing of `annealing.py` on its own, until it stops improving."""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule


def order_search(instance: Instance, schedule: Schedule, run: Run, *, patience: Annotated[int, Ge(1)] = 5000) -> None:
    """Local search over crossing orders, in which the duals of past LPs reject most moves without an LP.

    It stops after `patience` moves without a better schedule.
    """
    from hybridshop_plugins.preemptive.order_search.annealing import anneal_orders
    from hybridshop_plugins.preemptive.relaxations.search_state import searching

    with searching(instance, run) as state:
        state.warm_start(schedule)
        best, last_success = state.cutoff, 0
        for move, _ in enumerate(anneal_orders(state)):
            if state.makespan < best:
                best, last_success = state.cutoff, move
            if move - last_success >= patience:
                break
