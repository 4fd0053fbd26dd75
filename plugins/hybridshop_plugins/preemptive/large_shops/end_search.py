"""Searching the two ends of a long order on their own, where an LP is small."""

import numpy as np

from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.large_shops.prefix_search import good_opening
from hybridshop_plugins.preemptive.large_shops.subproblems import solve_part
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_problems.arrays import Ints
from hybridshop_problems.parts import part_of

_SHARE_OF_TIME = 0.3


def search_ends(bench: Workbench, size: int, nodes: int) -> None:
    """The jobs that are quickest at stage 1 decide how fast stage 2 starts, and those quickest at stage 2 how soon it
    ends after stage 1. Each set is solved as a shop of its own, and put at its end of the order."""
    shop = bench.shop
    loads = [stage.fastest.sum() / len(stage.machines) for stage in shop.stages]
    leading = int(loads[1] <= loads[0])  # The stage whose quickest jobs keep the busier one waiting least.
    if not len(shop.workload.capacities):
        feeding, fed = shop.stages[leading], shop.stages[1 - leading]
        for scale in (1.5, 1.2, 1.5):
            found = good_opening(feeding, fed, _quickest(shop, leading, scale * size), bench.run)
            _try_end(bench, leading, found[::-1] if leading else found)
    # How well a small shop's order fits into the whole is partly luck, so the busier stage's end gets several tries.
    for stage, scale in ((leading, 1), (leading, 1.2), (1 - leading, 0.8), (leading, 0.9), (leading, 1.1)):
        jobs = _quickest(shop, stage, scale * size)
        part = part_of(shop.instance, jobs)
        schedule = solve_part(part, nodes, _SHARE_OF_TIME * bench.run.time_left, bench.run)
        _try_end(bench, stage, jobs[Shop(part).order_of(schedule)])


def _quickest(shop: Shop, stage: int, count: float) -> Ints:
    return np.argsort(shop.fastest[stage], kind="stable")[: round(count)]


def _try_end(bench: Workbench, stage: int, end: Ints) -> None:
    """Put some jobs first in the best order or, for stage 2, last."""
    rest = bench.order[~np.isin(bench.order, end)]
    order = np.concatenate([rest, end] if stage else [end, rest])
    if bench.screen_order(order, bench.cutoff) < bench.cutoff:
        bench.evaluate(order)
    bench.run.checkpoint()
