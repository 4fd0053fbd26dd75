"""Random insert moves, from which the improvers start."""

import numpy as np

from hybridshop import Search
from hybridshop_problems.arrays import Ints


def random_moves(search: Search, count: int) -> Ints:
    """Pairs of different positions: where an item is taken out, and where it is put in."""
    taken = search.rng.integers(search.size, size=count)
    return np.column_stack([taken, (taken + search.rng.integers(1, search.size, size=count)) % search.size])


def start_and_neighbours(search: Search, count: int) -> list[list[int]]:
    """A first population: the start, and orders that are one move away from it."""
    orders = [search.start.tolist() for _ in range(count)]
    for order, (x, y) in zip(orders[1:], random_moves(search, count - 1).tolist(), strict=True):
        order.insert(y, order.pop(x))
    return orders
