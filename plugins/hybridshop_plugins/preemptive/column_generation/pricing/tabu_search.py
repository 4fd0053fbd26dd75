"""Heuristic pricing of one interval by tabu search (Figielska 2014, section 3.4).

A solution is a feasible assignment of operations to machines. A move puts a random waiting operation that fits on a
random machine, in place of what runs there. Each iteration samples some moves and makes the best, even if it is a loss.
A pair that has been placed is tabu for the next `tenure` placements.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING

_OPERATIONS_PER_NEIGHBOUR = 10
"""An iteration samples one move for this many eligible operations, and one more.

Fewer give a steeper, slower descent.
"""


@kernel
def search_interval(
    values: Floats,
    needs: Ints,
    capacities: Ints,
    eligible: Bools,
    pairs: Ints,
    tenure: int,
    patience: int,
    rng: np.random.Generator,
    best: Ints,
) -> int:
    """Fill `best` with the best assignment found, and return the number of solutions visited.

    The greedy start takes `pairs` in order, each written as operation · m + machine. With k eligible operations, the
    search ends after `patience` · k solutions without a better one.
    """
    (n, m), resources = values.shape, len(capacities)
    current, running, residual = np.full(m, IDLE), np.zeros(n, np.bool_), capacities.copy()
    value, placed = 0.0, 0
    for pair in pairs:
        j, i = pair // m, pair % m
        fits = eligible[j] and current[i] == IDLE and not running[j]
        for r in range(resources):
            fits = fits and needs[j, i, r] <= residual[r]
        if fits:
            current[i], running[j], value, placed = j, True, value + values[j, i], placed + 1
            for r in range(resources):
                residual[r] -= needs[j, i, r]
            if placed == m:
                break
    pool, k = np.empty(n, np.int64), 0
    for j in range(n):
        pool[k] = j
        k += eligible[j]
    for i in range(m):
        best[i] = current[i]

    tabu_until = np.zeros((n, m), np.int64)
    best_value, visited, unimproved, moves = value, 1, 0, 0
    while unimproved < patience * k:
        best_change, best_job, best_machine = -np.inf, IDLE, 0
        for _ in range(k // _OPERATIONS_PER_NEIGHBOUR + 1):
            i = int(rng.random() * m)
            old, new = current[i], IDLE
            for tried in range(k):  # A shuffle that stops at the first operation that may go here.
                swap = tried + int(rng.random() * (k - tried))
                pool[tried], pool[swap] = pool[swap], pool[tried]
                j = pool[tried]
                fits = not running[j] and tabu_until[j, i] <= moves and values[j, i] > -np.inf
                for r in range(resources):
                    fits = fits and needs[j, i, r] <= residual[r] + (0 if old == IDLE else needs[old, i, r])
                if fits:
                    new = j
                    break
            change = (0.0 if new == IDLE else values[new, i]) - (0.0 if old == IDLE else values[old, i])
            if change > best_change:
                best_change, best_job, best_machine = change, new, i
            visited, unimproved = visited + 1, unimproved + 1

        i, value = best_machine, value + best_change
        for j, sign in ((current[i], 1), (best_job, -1)):
            if j != IDLE:
                running[j] = sign < 0
                for r in range(resources):
                    residual[r] += sign * needs[j, i, r]
        current[i] = best_job
        if best_job != IDLE:
            moves += 1
            tabu_until[best_job, i] = moves + tenure
        if value > best_value + ACCUMULATED_ROUNDING:
            best_value, unimproved = value, 0
            for i in range(m):
                best[i] = current[i]
    return visited
