"""Searching the two ends of a long order on their own, where an LP is small."""

import math

import numpy as np

import hybridshop
from hybridshop import Instance
from hybridshop_plugins.arrays import Ints
from hybridshop_plugins.engine.shop import Shop
from hybridshop_plugins.orders.workbench import Workbench

_SHARE_OF_TIME = 0.6


def search_ends(bench: Workbench, size: int, nodes: int) -> None:
    """The jobs that are quickest at stage 1 decide how fast stage 2 starts, and those quickest at stage 2 how soon it
    ends after stage 1. Each set is solved as a shop of its own, and put at its end of the order."""
    shop = bench.shop
    loads = [stage.fastest.sum() / len(stage.machines) for stage in shop.stages]
    for stage in (0, 1) if loads[0] < loads[1] else (1, 0):
        jobs = np.argsort(shop.fastest[stage], kind="stable")[:size]
        part = _part(shop.instance, jobs)
        search = {"use": "builtin:branch_and_bound", "nodes": nodes}
        algorithm = {"constructor": "builtin:strong_start", "improvers": [search], "bounds": ["builtin:ramp"]}
        limit = _SHARE_OF_TIME * bench.run.time_left
        found = hybridshop.solve(part, algorithm, seed=int(bench.run.rng.integers(2**32)), time_limit=limit)
        end, rest = jobs[Shop(part).order_of(found.schedule)], bench.order[~np.isin(bench.order, jobs)]
        order = np.concatenate([rest, end] if stage else [end, rest])
        if bench.screen_order(order, bench.cutoff) < bench.cutoff:
            bench.evaluate(order)
        bench.run.checkpoint()


def _part(instance: Instance, jobs: Ints) -> Instance:
    stages = [
        {
            "times": [[None if math.isinf(time) else time for time in row] for row in stage.times[:, jobs].tolist()],
            "needs": dict(zip(instance.resources, stage.needs[:, :, jobs], strict=True)),
        }
        for stage in instance.stages
    ]
    return Instance.from_dict({"resources": instance.resources, "stages": stages})
