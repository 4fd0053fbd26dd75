"""The best assignment when each operation needs at most one unit of one resource: a min-cost flow."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Bools, Floats, Ints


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
def price_by_flow(
    values: Floats, classes: Ints, capacities: Ints, eligible: Bools, limits: Ints, assignments: Ints, rates: Floats
) -> None:
    """The best assignment of each interval. Most can take over that of a neighbour, or that of the union of all."""
    (n, m), kinds = values.shape, capacities.shape[1]
    useful, candidates = np.zeros(n, np.bool_), np.empty(n, np.int64)
    for j in range(n):
        for i in range(m):
            useful[j] |= values[j, i] > 0
    units = np.full(kinds + 1, m)
    solved_on, known = np.zeros((2, n), np.bool_), np.full((2, m), IDLE)  # Row 0 is for the union, row 1 the latest.
    known_rate = np.full(2, -1.0)
    for k in range(len(eligible)):
        for j in range(n):
            solved_on[0, j] |= eligible[k, j]
    for k in range(len(eligible)):
        alike = k > 0 and limits[k] == limits[k - 1]
        for r in range(kinds):
            alike = alike and capacities[k, r] == capacities[k - 1, r]
            units[r] = capacities[k, r]
        if not alike:
            known_rate[0] = known_rate[1] = -1.0
        for row in range(2):
            fits = row == 0 or known_rate[1] >= 0
            for j in range(n if row else 0):
                fits &= solved_on[1, j] | ~(eligible[k, j] & useful[j])
            for i in range(m):
                fits = fits and (known[row, i] == IDLE or eligible[k, known[row, i]])
            if (row == 0 and alike and known_rate[0] < 0) or (row == 1 and not fits):
                count = 0
                for j in range(n):
                    solved_on[row, j] = eligible[k, j] if row else solved_on[0, j]
                    candidates[count] = j
                    count += solved_on[row, j] & useful[j]
                known_rate[row] = best_assignment(values, candidates[:count], classes, units, limits[k], known[row])
                fits = True
                for i in range(m):
                    fits = fits and (known[row, i] == IDLE or eligible[k, known[row, i]])
            if fits and known_rate[row] >= 0:
                rates[k] = known_rate[row]
                for i in range(m):
                    assignments[k, i] = known[row, i]
                break
