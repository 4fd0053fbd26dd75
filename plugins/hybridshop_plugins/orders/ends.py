"""Searching the two ends of a long order on their own, where an LP is small."""

import numpy as np

from hybridshop_plugins.engine.shop import Shop
from hybridshop_plugins.orders.parts import solve_part
from hybridshop_plugins.orders.workbench import Workbench
from hybridshop_problems.parts import part_of

_SHARE_OF_TIME = 0.3


def search_ends(bench: Workbench, size: int, nodes: int) -> None:
    """The jobs that are quickest at stage 1 decide how fast stage 2 starts, and those quickest at stage 2 how soon it
    ends after stage 1. Each set is solved as a shop of its own, and put at its end of the order."""
    shop = bench.shop
    loads = [stage.fastest.sum() / len(stage.machines) for stage in shop.stages]
    leading = int(loads[1] <= loads[0])  # The stage whose quickest jobs keep the busier one waiting least.
    # How well a small shop's order fits into the whole is partly luck, so the busier stage's end gets several tries.
    for stage, scale in ((leading, 1), (leading, 1.2), (1 - leading, 0.8), (leading, 0.9), (leading, 1.1)):
        jobs = np.argsort(shop.fastest[stage], kind="stable")[: round(scale * size)]
        part = part_of(shop.instance, jobs)
        found = solve_part(part, nodes, _SHARE_OF_TIME * bench.run.time_left, bench.run)
        end, rest = jobs[Shop(part).order_of(found)], bench.order[~np.isin(bench.order, jobs)]
        order = np.concatenate([rest, end] if stage else [end, rest])
        if bench.screen_order(order, bench.cutoff) < bench.cutoff:
            bench.evaluate(order)
        bench.run.checkpoint()
