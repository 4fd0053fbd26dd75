"""Pricing by min-cost flow, for needs of at most one unit of one resource."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.assignments import best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

_UNKNOWN = -1.0


@kernel
def price_by_flow(
    values: Floats, classes: Ints, capacities: Ints, eligible: Bools, limits: Ints, assignments: Ints, rates: Floats
) -> None:
    """The best assignment of each interval. Most can take over that of a neighbour, or that of the union of all."""
    (n, m), kinds = values.shape, capacities.shape[1]
    useful, anywhere, solved_on = np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    for j in range(n):
        for i in range(m):
            useful[j] |= values[j, i] > 0
    for k in range(len(eligible)):
        for j in range(n):
            anywhere[j] |= eligible[k, j]
    units, candidates = np.full(kinds + 1, m), np.empty(n, np.int64)
    union, latest = np.full(m, IDLE), np.full(m, IDLE)
    union_rate = latest_rate = _UNKNOWN
    for k in range(len(eligible)):
        alike = k > 0 and limits[k] == limits[k - 1]
        for r in range(kinds):
            alike = alike and capacities[k, r] == capacities[k - 1, r]
            units[r] = capacities[k, r]
        if not alike:
            union_rate = latest_rate = _UNKNOWN
        elif union_rate == _UNKNOWN:
            union_rate = best_assignment(values, _both(useful, anywhere, candidates), classes, units, limits[k], union)
        chosen, rates[k] = union, union_rate
        if union_rate == _UNKNOWN or not _is_eligible(union, eligible, k):
            holds = latest_rate != _UNKNOWN and _is_eligible(latest, eligible, k)
            for j in range(n):
                holds &= solved_on[j] | ~(eligible[k, j] & useful[j])
            if not holds:
                for j in range(n):
                    solved_on[j] = eligible[k, j]
                own = _both(useful, solved_on, candidates)
                latest_rate = best_assignment(values, own, classes, units, limits[k], latest)
            chosen, rates[k] = latest, latest_rate
        for i in range(m):
            assignments[k, i] = chosen[i]


@kernel
def _both(first: Bools, second: Bools, room: Ints) -> Ints:
    """The operations in two sets, written into `room`."""
    count = 0
    for j in range(len(first)):
        room[count] = j
        count += first[j] & second[j]
    return room[:count]


@kernel
def _is_eligible(assignment: Ints, eligible: Bools, k: int) -> bool:
    fits = True
    for j in assignment:
        fits = fits and (j == IDLE or eligible[k, j])
    return fits
