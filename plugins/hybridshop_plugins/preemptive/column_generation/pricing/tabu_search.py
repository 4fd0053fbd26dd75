"""The tabu search of Figielska 2014, section 3.4, for one interval."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints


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
    """Start greedily from `pairs`, a ranking of operation · m + machine. Then put random operations on random machines.

    Fills `best` with the best assignment, and returns the number of solutions visited.
    """
    (n, m), kinds = values.shape, len(capacities)
    current, running, room = np.full(m, IDLE), np.zeros(n, np.bool_), capacities.copy()
    value, placed = 0.0, 0
    for pair in pairs:
        j, i = pair // m, pair % m
        fits = eligible[j] and current[i] == IDLE and not running[j]
        for r in range(kinds):
            fits = fits and needs[j, i, r] <= room[r]
        if fits:
            current[i], running[j], value, placed = j, True, value + values[j, i], placed + 1
            for r in range(kinds):
                room[r] -= needs[j, i, r]
            if placed == m:
                break
    pool, k = np.empty(n, np.int64), 0
    for j in range(n):
        pool[k] = j
        k += eligible[j]
    for i in range(m):
        best[i] = current[i]

    tabu_until = np.zeros((n, m), np.int64)
    best_value, visited, fruitless, moves = value, 1, 0, 0
    while fruitless < patience * k:
        step, step_job, step_machine = -np.inf, IDLE, 0
        for _ in range(k // 10 + 1):
            i = int(rng.random() * m)
            old, new = current[i], IDLE
            for tried in range(k):  # A shuffle that stops at the first operation that may go here.
                swap = tried + int(rng.random() * (k - tried))
                pool[tried], pool[swap] = pool[swap], pool[tried]
                j = pool[tried]
                fits = not running[j] and tabu_until[j, i] <= moves and values[j, i] > -np.inf
                for r in range(kinds):
                    fits = fits and needs[j, i, r] <= room[r] + (0 if old == IDLE else needs[old, i, r])
                if fits:
                    new = j
                    break
            change = (0.0 if new == IDLE else values[new, i]) - (0.0 if old == IDLE else values[old, i])
            if change > step:
                step, step_job, step_machine = change, new, i
            visited, fruitless = visited + 1, fruitless + 1

        i, value = step_machine, value + step
        for j, sign in ((current[i], 1), (step_job, -1)):
            if j != IDLE:
                running[j] = sign < 0
                for r in range(kinds):
                    room[r] += sign * needs[j, i, r]
        current[i] = step_job
        if step_job != IDLE:
            moves += 1
            tabu_until[step_job, i] = moves + tenure
        if value > best_value + 1e-11:
            best_value, fruitless = value, 0
            for i in range(m):
                best[i] = current[i]
    return visited
