"""The loops of simulated annealing and tabu search. Each keeps its place in arrays, and goes on at the next call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ROUNDING

Evaluate = Callable[[Ints, Any], float]
_HOPELESS_RISE = 40
"""In temperatures. A greater rise has a chance below 1e-17, so no number is drawn. Seeded results rest on this."""
_MOST_REDRAWS = 100
"""Draws for a move that is not tabu. Only a very short order needs many, and more would only slow it down."""


@kernel
def insert(order: Ints, x: int, y: int) -> None:
    """Move the item at position x to position y. The move (y, x) undoes it."""
    item = order[x]
    for position in range(x, y):
        order[np.uint64(position)] = order[np.uint64(position + 1)]
    for position in range(x, y, -1):
        order[np.uint64(position)] = order[np.uint64(position - 1)]
    order[y] = item


@kernel
def _move(draw: float, size: int) -> tuple[int, int]:
    """Two different positions from one uniform number."""
    x, y = divmod(int(draw * size * (size - 1)), size - 1)
    return min(x, size - 1), y + (y >= x)


@kernel
def anneal(
    evaluate: Evaluate,
    data: Any,
    allowance: int,
    order: Ints,
    memory: Floats,
    cooling: float,
    chain_accepted: int,
    chain_length: int,
    rng: np.random.Generator,
) -> None:
    """`memory` holds the order's value, the temperature, and the moves accepted and tried at that temperature."""
    value, temperature, accepted, tried = memory[0], memory[1], memory[2], memory[3]
    for _ in range(allowance):
        x, y = _move(rng.random(), len(order))
        insert(order, x, y)
        candidate = evaluate(order, data)
        rise = candidate - value
        if rise <= ROUNDING * value or (
            rise < _HOPELESS_RISE * temperature and rng.random() < np.exp(-rise / temperature)
        ):
            value = candidate
            accepted += 1
        else:
            insert(order, y, x)
        tried += 1
        if accepted >= chain_accepted or tried >= chain_length:
            temperature, accepted, tried = cooling * temperature, 0.0, 0.0
    memory[0], memory[1], memory[2], memory[3] = value, temperature, accepted, tried


@kernel
def tabu_walk(
    evaluate: Evaluate,
    data: Any,
    allowance: int,
    order: Ints,
    forbidden: Ints,
    counters: Ints,
    best_value: Floats,
    neighbours: int,
    rng: np.random.Generator,
) -> None:
    """`forbidden` is a ring of moves (item, x, y). `counters` holds the steps taken, the neighbours seen in this step,
    and the best move among them."""
    steps, seen, best_x, best_y = counters[0], counters[1], counters[2], counters[3]
    for _ in range(allowance):
        for _ in range(_MOST_REDRAWS):  # In a very short order every move can be tabu. The last draw then stands.
            x, y = _move(rng.random(), len(order))
            is_tabu = False
            for row in range(min(steps, len(forbidden))):
                is_tabu |= forbidden[row, 0] == order[x] and forbidden[row, 1] == x and forbidden[row, 2] == y
            if not is_tabu:
                break
        insert(order, x, y)
        value = evaluate(order, data)
        insert(order, y, x)
        if seen == 0 or value < best_value[0] * (1 - ROUNDING):
            best_value[0], best_x, best_y = value, x, y
        seen += 1
        if seen == neighbours:
            if len(forbidden):
                row = steps % len(forbidden)
                forbidden[row, 0], forbidden[row, 1], forbidden[row, 2] = order[best_x], best_y, best_x
            insert(order, best_x, best_y)
            steps, seen = steps + 1, 0
    counters[0], counters[1], counters[2], counters[3] = steps, seen, best_x, best_y
