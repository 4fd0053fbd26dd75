"""The assignment of greatest value for unit needs, as a min-cost flow solved by successive shortest paths.

Where each operation needs at most one unit of one resource, its *class*, an assignment is an integral flow:

    source → class (capacity: its units) → operation (1) → machine (1; cost: minus the pair's value) → sink

Each augmentation starts one more operation, so there are at most as many as machines. See Ahuja, Magnanti and Orlin
1993, chapter 9. LPSR, pricing and `tidy` all choose their assignments this way.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints

_GRID = 2.0**44
"""The steps into which the greatest value is divided.

More are more precise, but the sum along a path is exact only while it stays below 2⁵³.
"""
_SMALLEST_SCALE = 1e-200
"""The floor of the greatest value, which keeps `_GRID` divided by it finite."""


@kernel
def best_assignment(
    values: Floats, candidates: Ints, classes: Ints, units: Ints, limit: int, assignment: Ints
) -> float:
    """Fill `assignment` with at most `limit` candidates of greatest total value, and return that value.

    values[operation, machine] is −inf where the pair is barred, and units[c] operations of class c may run.

    Operations are contracted out of the network, so its nodes are the m machines, then the classes. A class reaches a
    machine through its best waiting operation. A busy machine reaches another by handing its operation on, or its class
    by releasing it.

    Values are rounded to a grid, so that sums are exact. With a tolerance instead, near-ties add up to a cycle of
    positive value, and the search for a path never ends.
    """
    m, class_count = values.shape[1], len(units)
    free_units = units.copy()
    waiting = np.ones(len(candidates), np.bool_)
    assigned = np.full(m, IDLE)
    arc_value, arc_operation = np.empty((class_count, m)), np.empty((class_count, m), np.int64)
    stale = np.ones(class_count, np.bool_)
    label, parent = np.empty(m + class_count), np.empty(m + class_count, np.int64)
    active = np.empty(m + class_count, np.bool_)
    greatest = 0.0
    for j in candidates:
        for i in range(m):
            greatest = max(greatest, values[j, i])
    scale = _GRID / max(greatest, _SMALLEST_SCALE)
    for _ in range(min(m, limit)):
        for c in range(class_count):
            if stale[c]:
                for i in range(m):
                    arc_value[c, i] = -np.inf
        for k in range(len(candidates)):
            c = classes[candidates[k]]
            if stale[c] and waiting[k]:
                for i in range(m):
                    if values[candidates[k], i] > arc_value[c, i]:
                        arc_value[c, i], arc_operation[c, i] = values[candidates[k], i], k
        for node in range(m + class_count):
            active[node] = node >= m and free_units[node - m] > 0
            label[node], parent[node] = 0.0 if active[node] else -np.inf, -1
        for c in range(class_count):
            stale[c] = False

        # Longest paths from the source, by label correction.
        changed = True
        while changed:
            changed = False
            for node in range(m + class_count - 1, -1, -1):
                if not active[node] or (node < m and assigned[node] == IDLE):
                    continue
                active[node] = False
                base, row = label[node], arc_value[max(0, node - m)]
                if node < m:
                    row, own = values[candidates[assigned[node]]], m + classes[candidates[assigned[node]]]
                    base -= np.floor(scale * row[node])
                    if base > label[own]:
                        label[own], parent[own], active[own], changed = base, node, True, True
                for i in range(m):
                    reached = base + np.floor(scale * row[i])
                    if reached > label[i]:
                        label[i], parent[i], active[i], changed = reached, node, True, True

        # Augment along the best path to an idle machine, if it has a positive value.
        node, best = -1, 0.0
        for i in range(m):
            if assigned[i] == IDLE and label[i] > best:
                node, best = i, label[i]
        if node < 0:
            break
        while parent[node] >= 0:
            before = parent[node]
            if node >= m:
                waiting[assigned[before]] = True
            elif before >= m:
                assigned[node] = arc_operation[before - m, node]
                waiting[assigned[node]], stale[before - m] = False, True
            else:
                assigned[node] = assigned[before]
            node = before
        free_units[node - m] -= 1

    total = 0.0
    for i in range(m):
        assignment[i] = IDLE if assigned[i] == IDLE else candidates[assigned[i]]
        total += 0.0 if assigned[i] == IDLE else values[assignment[i], i]
    return total
