"""A good assignment of operations to machines for any needs, by a greedy heuristic of our own.

With general needs the problem contains the multidimensional knapsack. As is usual there, pairs of an operation and a
machine are added by their value over their size. The size is the greatest share that the pair takes of anything that is
left: of the idle machines, or of a resource of which it needs several units. One pass of exchanges then gives each
machine the most valuable waiting operation that fits.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints


@kernel
def assign_greedily(
    values: Floats, needs: Ints, capacities: Ints, candidates: Ints, limits: Ints, split: int, forced: int, chosen: Ints
) -> None:
    """Fill `chosen` with an operation, or IDLE, for each machine.

    values[operation, machine] and needs[operation, machine, resource] describe the pairs. The machines before `split`
    are stage 1's, and limits[stage] operations may run at each stage. `forced` is placed first and stays, unless it is
    IDLE.
    """
    m, resources = len(chosen), len(capacities)
    residual, slots = capacities.copy(), limits.copy()
    taken = np.zeros(len(candidates), np.bool_)
    assigned = np.full(m, IDLE)
    for step in range(m):
        best, best_c, best_i = 0.0, IDLE, IDLE
        for c in range(len(candidates)):
            j = candidates[c]
            if taken[c] or (step == 0 and forced != IDLE and j != forced):
                continue
            for i in range(m):
                if assigned[i] == IDLE and values[j, i] * (m - step) > best and slots[int(i >= split)] > 0:
                    share = 1.0 / (m - step)
                    for r in range(resources):
                        if needs[j, i, r] > residual[r]:
                            share = np.inf
                        elif needs[j, i, r] > 1:
                            share = max(share, needs[j, i, r] / residual[r])
                    if values[j, i] / share > best:
                        best, best_c, best_i = values[j, i] / share, c, i
        if best_c == IDLE:
            break
        assigned[best_i], taken[best_c] = best_c, True
        slots[int(best_i >= split)] -= 1
        for r in range(resources):
            residual[r] -= needs[candidates[best_c], best_i, r]

    for i in range(m):
        if assigned[i] != IDLE and candidates[assigned[i]] != forced:
            for c in range(len(candidates)):
                old, new = candidates[assigned[i]], candidates[c]
                if not taken[c] and values[new, i] > values[old, i]:
                    fits = True
                    for r in range(resources):
                        fits = fits and needs[new, i, r] - needs[old, i, r] <= residual[r]
                    if fits:
                        for r in range(resources):
                            residual[r] -= needs[new, i, r] - needs[old, i, r]
                        taken[assigned[i]], taken[c], assigned[i] = False, True, c
        chosen[i] = IDLE if assigned[i] == IDLE else candidates[assigned[i]]
