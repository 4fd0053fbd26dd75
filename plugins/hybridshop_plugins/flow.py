"""The best assignment when each operation needs at most one unit of one resource: a min-cost flow."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints


@kernel
def best_assignment(values: Floats, candidates: Ints, classes: Ints, units: Ints, assignment: Ints) -> float:
    """Fill `assignment` with the candidates of greatest total value, and return that value.

    values[operation, machine] is −inf where the pair is barred, and units[c] operations of class c may run.
    The flow goes source → class → operation → machine, by successive best paths. Operations are contracted out of
    the graph, so its nodes are the m machines, then the classes. A class reaches a machine through its best waiting
    operation; a busy machine reaches another by handing its operation on, or its class by releasing it.
    """
    m, kinds = values.shape[1], len(units)
    spare = units.copy()
    waiting = np.ones(len(candidates), np.bool_)
    held = np.full(m, IDLE)
    offer, offered_by = np.empty((kinds, m)), np.empty((kinds, m), np.int64)
    stale = np.ones(kinds, np.bool_)
    gain, parent = np.empty(m + kinds), np.empty(m + kinds, np.int64)
    fresh = np.empty(m + kinds, np.bool_)
    noise = 0.0
    for _ in range(m):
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
                        noise = max(noise, 1e-13 * offer[c, i])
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
                    base -= row[node]
                    if base > gain[own] + noise:
                        gain[own], parent[own], fresh[own], changed = base, node, True, True
                for i in range(m):
                    if base + row[i] > gain[i] + noise:
                        gain[i], parent[i], fresh[i], changed = base + row[i], node, True, True

        node, best = -1, noise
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
