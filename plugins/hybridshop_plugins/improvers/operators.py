"""Crossovers and mutations of orders, for the genetic algorithms. All but `insert` and `swap` are DEAP's."""

from typing import Any

import numpy as np

from hybridshop_plugins.improvers.deap_tools import deap_tool, generator_from
from hybridshop_plugins.improvers.parameters import Probability
from hybridshop_problems.arrays import Ints


def pmx(a: Ints, b: Ints, rng: np.random.Generator) -> list[list[int]]:
    """Partially matched crossover (Goldberg and Lingle 1985): exchange a segment, and repair the rest by swaps."""
    return _by_deap("cxPartialyMatched", [a, b], rng)


def order(a: Ints, b: Ints, rng: np.random.Generator) -> list[list[int]]:
    """Order crossover (Davis 1985): a segment of one parent, and the other items in the order of the other parent."""
    return _by_deap("cxOrdered", [a, b], rng)


def uniform_pmx(a: Ints, b: Ints, rng: np.random.Generator, *, probability: Probability = 1 / 3) -> list[list[int]]:
    """Uniform partially matched crossover (Cicirello and Smith 2000): exchange each position with `probability`."""
    return _by_deap("cxUniformPartialyMatched", [a, b], rng, probability)


def insert(order: Ints, rng: np.random.Generator) -> list[int]:
    """Move one item to another place."""
    items: list[int] = order.tolist()
    taken, put = _two_places(len(items), rng)
    items.insert(put, items.pop(taken))
    return items


def swap(order: Ints, rng: np.random.Generator) -> list[int]:
    """Exchange two items."""
    items: list[int] = order.tolist()
    x, y = _two_places(len(items), rng)
    items[x], items[y] = items[y], items[x]
    return items


def inversion(order: Ints, rng: np.random.Generator) -> list[int]:
    """Reverse the items between two random places (Holland 1975)."""
    return _by_deap("mutInversion", [order], rng)[0]


def shuffle(order: Ints, rng: np.random.Generator, *, probability: Probability = 0.05) -> list[int]:
    """Exchange each item, with `probability`, for a random other one."""
    return _by_deap("mutShuffleIndexes", [order], rng, probability)[0]


def _two_places(size: int, rng: np.random.Generator) -> tuple[int, int]:
    """Two different positions, if there are two."""
    first = int(rng.integers(size))
    return first, (first + int(rng.integers(1, max(size, 2)))) % size


def _by_deap(name: str, orders: list[Ints], rng: np.random.Generator, *parameters: Any) -> list[list[int]]:
    """DEAP works in place, on lists, and some of its operators fail on a single item."""
    lists = [items.tolist() for items in orders]
    if len(lists[0]) > 1:
        deap_tool(name, generator_from(rng))(*lists, *parameters)
    return lists
