"""The loop of the genetic algorithm with its own operators, PMX and the insert move, as kernels.

It draws the same random numbers as the loop on DEAP in `genetic.py`, so one seed gives one result in both.
"""

import random
from typing import Any

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.improvers.walks import Evaluate, insert
from hybridshop_problems.arrays import Floats, Ints


def for_kernels(draws: random.Random) -> np.random.Generator:
    """A generator that goes on with the stream of one of Python's. Both are Mersenne Twisters."""
    *key, position = draws.getstate()[1]
    twister = np.random.MT19937(0)
    twister.state = {"bit_generator": "MT19937", "state": {"key": np.array(key, np.uint32), "pos": position}}
    return np.random.Generator(twister)


@kernel
def _below(limit: int, draws: np.random.Generator) -> int:
    """Python's `randrange`: the leading bits of a 32-bit word, drawn again until they are below the limit."""
    spare_bits = 32
    while limit >> (32 - spare_bits):
        spare_bits -= 1
    while True:
        number = int(draws.integers(0, 2**32)) >> spare_bits
        if number < limit:
            return number


@kernel
def _copy(source: Ints, target: Ints) -> None:
    """numba takes seconds to compile the assignment of a slice."""
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def _pmx(pair: Ints, draws: np.random.Generator) -> None:
    """Partially matched crossover of two orders, in place (Goldberg and Lingle 1985). Equal ones draw nothing.

    At each position between two cuts, the orders have an item each. These two change places in both orders.
    """
    size, differ = pair.shape[1], False
    places = np.empty((2, size), np.int64)
    for position in range(size):
        places[0, pair[0, position]] = places[1, pair[1, position]] = position
        differ |= pair[0, position] != pair[1, position]
    if not differ:
        return
    cut, other = _below(size + 1, draws), _below(size, draws)
    other += other >= cut
    for position in range(min(cut, other), max(cut, other)):
        a, b = pair[0, position], pair[1, position]
        for row in range(2):
            x, y = places[row, a], places[row, b]
            pair[row, x], pair[row, y], places[row, a], places[row, b] = b, a, y, x


@kernel
def _mutate(orders: Ints, probability: float, rng: np.random.Generator) -> None:
    """Move each gene, with a probability, to another place. All genes are drawn before any place is."""
    size, count = orders.shape[1], 0
    genes = np.empty(orders.size, np.int64)
    for gene in range(orders.size):
        genes[count] = gene
        count += rng.random() < probability
    for gene in genes[:count]:
        row, x = divmod(gene, size)
        insert(orders[row], x, (x + rng.integers(1, size)) % size)


@kernel
def _breed(orders: Ints, values: Floats, crossover: float, draws: np.random.Generator) -> None:
    """Replace the orders by the winners of binary tournaments, and cross these in pairs."""
    parents = orders.copy()
    for row in range(len(orders)):
        first, second = _below(len(orders), draws), _below(len(orders), draws)
        _copy(parents[first if values[first] <= values[second] else second], orders[row])
    for row in range(0, len(orders) - 1, 2):
        if draws.random() < crossover:
            _pmx(orders[row : row + 2], draws)


@kernel
def _keep_elite(orders: Ints, values: Floats, is_first: bool) -> None:
    """The last row holds the best order so far. It replaces the worst of each generation but the first."""
    best = worst = 0
    for row in range(len(orders) - 1):
        best = row if values[row] < values[best] else best
        worst = row if values[row] > values[worst] else worst
    if is_first or values[best] < values[-1]:
        _copy(orders[best], orders[-1])
        values[-1] = values[best]
    if not is_first:
        _copy(orders[-1], orders[worst])
        values[worst] = values[-1]


@kernel
def evolve(
    evaluate: Evaluate,
    data: Any,
    allowance: int,
    orders: Ints,
    values: Floats,
    evaluated: Ints,
    crossover: float,
    mutation: float,
    draws: np.random.Generator,
    rng: np.random.Generator,
) -> None:
    """`orders` and `values` hold the population and then the elite. `evaluated` holds the count of evaluations."""
    population = len(orders) - 1
    for _ in range(allowance):
        row = evaluated[0] % population
        if row == 0 and evaluated[0]:
            _keep_elite(orders, values, evaluated[0] == population)
            _breed(orders[:population], values, crossover, draws)
            _mutate(orders[:population], mutation, rng)
        values[row] = evaluate(orders[row], data)
        evaluated[0] += 1
