"""Iterated greedy, as Ruiz and Stützle (2007) published it. It uses only what any plugin can."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge

from hybridshop import Search
from hybridshop_plugins.improvers.parameters import Count


def iterated_greedy(search: Search, *, removed: Count = 4, temperature: Annotated[float, Ge(0)] = 0.4) -> None:
    """Remove some items, reinsert each at its best place, and search by insertion (Ruiz and Stützle 2007).

    A worse order is accepted as in simulated annealing, at `temperature` times a tenth of the mean processing time.
    """
    scale = temperature * float(np.mean([stage.fastest for stage in search.instance.stages])) / 10
    order = search.start.tolist()
    value = _local_search(search, order, search.start_value)
    while True:
        candidate = order.copy()
        taken = [candidate.pop(search.rng.integers(len(candidate))) for _ in range(min(removed, search.size))]
        values = [_insert(search, candidate, item) for item in taken]
        found = _local_search(search, candidate, values[-1])
        if found <= value - scale * math.log(1 - search.rng.random()):
            order, value = candidate, found


def _insert(search: Search, order: list[int], item: int) -> float:
    values = search.insertions(order, item)
    order.insert(place := int(values.argmin()), item)
    return float(values[place])


def _local_search(search: Search, order: list[int], value: float) -> float:
    """Move each item, in a random order, to its best place, until a whole pass gains nothing."""
    before = math.inf
    while value < before:
        before = value
        for item in search.rng.permutation(search.size).tolist():
            order.remove(item)
            value = _insert(search, order, item)
    return value
