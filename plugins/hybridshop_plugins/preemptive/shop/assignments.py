"""One assignment of operations to machines: the best for unit needs, and a greedy one for any needs."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints


@kernel
def best_assignment(
    values: Floats, candidates: Ints, classes: Ints, units: Ints, limit: int, assignment: Ints
) -> float:
    """Fill `assignment` with at most `limit` candidates of greatest total value, and return that value.

    values[operation, machine] is −inf where the pair is barred, and units[c] operations of class c may run.
    The flow goes source → class → operation → machine, by successive best paths. Operations are contracted out of
    the graph, so its nodes are the m machines, then the classes. A class reaches a machine through its best waiting
    operation; a busy machine reaches another by handing its operation on, or its class by releasing it.

    Values are rounded to whole multiples of 2⁻⁴⁴ of the greatest, so that sums are exact. With a tolerance instead,
    near-ties add up to a cycle of positive gain, and the search for a path never ends.
    """
    m, kinds = values.shape[1], len(units)
    spare = units.copy()
    waiting = np.ones(len(candidates), np.bool_)
    held = np.full(m, IDLE)
    offer, offered_by = np.empty((kinds, m)), np.empty((kinds, m), np.int64)
    stale = np.ones(kinds, np.bool_)
    gain, parent = np.empty(m + kinds), np.empty(m + kinds, np.int64)
    fresh = np.empty(m + kinds, np.bool_)
    top = 0.0
    for j in candidates:
        for i in range(m):
            top = max(top, values[j, i])
    scale = 2.0**44 / max(top, 1e-200)
    for _ in range(min(m, limit)):
        for c in range(kinds):
            if stale[c]:
                for i in range(m):
                    offer[c, i] = -np.inf
        for k in range(len(candidates)):
            c = classes[candidates[k]]
            if stale[c] and waiting[k]:
                for i in range(m):
                    if values[candidates[k], i] > offer[c, i]:
                        offer[c, i], offered_by[c, i] = values[candidates[k], i], k
        for node in range(m + kinds):
            fresh[node] = node >= m and spare[node - m] > 0
            gain[node], parent[node] = 0.0 if fresh[node] else -np.inf, -1
        for c in range(kinds):
            stale[c] = False

        changed = True
        while changed:
            changed = False
            for node in range(m + kinds - 1, -1, -1):
                if not fresh[node] or (node < m and held[node] == IDLE):
                    continue
                fresh[node] = False
                base, row = gain[node], offer[max(0, node - m)]
                if node < m:
                    row, own = values[candidates[held[node]]], m + classes[candidates[held[node]]]
                    base -= np.floor(scale * row[node])
                    if base > gain[own]:
                        gain[own], parent[own], fresh[own], changed = base, node, True, True
                for i in range(m):
                    reached = base + np.floor(scale * row[i])
                    if reached > gain[i]:
                        gain[i], parent[i], fresh[i], changed = reached, node, True, True

        node, best = -1, 0.0
        for i in range(m):
            if held[i] == IDLE and gain[i] > best:
                node, best = i, gain[i]
        if node < 0:
            break
        while parent[node] >= 0:
            before = parent[node]
            if node >= m:
                waiting[held[before]] = True
            elif before >= m:
                held[node] = offered_by[before - m, node]
                waiting[held[node]], stale[before - m] = False, True
            else:
                held[node] = held[before]
            node = before
        spare[node - m] -= 1

    total = 0.0
    for i in range(m):
        assignment[i] = IDLE if held[i] == IDLE else candidates[held[i]]
        total += 0.0 if held[i] == IDLE else values[assignment[i], i]
    return total


@kernel
def assign_greedily(
    values: Floats, needs: Ints, capacities: Ints, candidates: Ints, limits: Ints, split: int, forced: int, chosen: Ints
) -> None:
    """Add pairs by their value for the share of the shop that they take. Then exchange while that gains anything."""
    m, kinds = len(chosen), len(capacities)
    room, places = capacities.copy(), limits.copy()
    taken = np.zeros(len(candidates), np.bool_)
    held = np.full(m, IDLE)
    for step in range(m):
        best, best_c, best_i = 0.0, IDLE, IDLE
        for c in range(len(candidates)):
            j = candidates[c]
            if taken[c] or (step == 0 and forced != IDLE and j != forced):
                continue
            for i in range(m):
                if held[i] == IDLE and values[j, i] * (m - step) > best and places[int(i >= split)] > 0:
                    share = 1.0 / (m - step)
                    for r in range(kinds):
                        if needs[j, i, r] > room[r]:
                            share = np.inf
                        elif needs[j, i, r] > 1:
                            share = max(share, needs[j, i, r] / room[r])
                    if values[j, i] / share > best:
                        best, best_c, best_i = values[j, i] / share, c, i
        if best_c == IDLE:
            break
        held[best_i], taken[best_c] = best_c, True
        places[int(best_i >= split)] -= 1
        for r in range(kinds):
            room[r] -= needs[candidates[best_c], best_i, r]

    for i in range(m):
        if held[i] != IDLE and candidates[held[i]] != forced:
            for c in range(len(candidates)):
                old, new = candidates[held[i]], candidates[c]
                if not taken[c] and values[new, i] > values[old, i]:
                    fits = True
                    for r in range(kinds):
                        fits = fits and needs[new, i, r] - needs[old, i, r] <= room[r]
                    if fits:
                        for r in range(kinds):
                            room[r] -= needs[new, i, r] - needs[old, i, r]
                        taken[held[i]], taken[c], held[i] = False, True, c
        chosen[i] = IDLE if held[i] == IDLE else candidates[held[i]]
