"""Exact pricing by min-cost flow, for needs of at most one unit of one resource.

`shop.flow_assignment` solves one interval. Most need no flow of their own, since an optimum over more operations, with
the same capacities, is also an interval's optimum if all of it is eligible there. Two such optima are tried: that over
the union of all intervals, and the latest that was solved.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

_UNKNOWN = -1.0
"""In place of a value, which is never negative: not solved for these capacities."""


@kernel
def price_by_flow(
    values: Floats,
    classes: Ints,
    capacities: Ints,
    eligible: Bools,
    limits: Ints,
    assignments: Ints,
    pricing_values: Floats,
) -> None:
    """Fill `assignments` and `pricing_values` for each interval k, in which at most limits[k] operations run."""
    (n, m), resources = values.shape, capacities.shape[1]
    useful, anywhere, solved_on = np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    for j in range(n):
        for i in range(m):
            useful[j] |= values[j, i] > 0
    for k in range(len(eligible)):
        for j in range(n):
            anywhere[j] |= eligible[k, j]
    units, candidates = np.full(resources + 1, m), np.empty(n, np.int64)
    union, latest = np.full(m, IDLE), np.full(m, IDLE)
    union_value = latest_value = _UNKNOWN
    for k in range(len(eligible)):
        alike = k > 0 and limits[k] == limits[k - 1]
        for r in range(resources):
            alike = alike and capacities[k, r] == capacities[k - 1, r]
            units[r] = capacities[k, r]
        if not alike:
            union_value = latest_value = _UNKNOWN
        elif union_value == _UNKNOWN:
            union_value = best_assignment(values, _both(useful, anywhere, candidates), classes, units, limits[k], union)
        chosen, pricing_values[k] = union, union_value
        if union_value == _UNKNOWN or not _is_eligible(union, eligible, k):
            holds = latest_value != _UNKNOWN and _is_eligible(latest, eligible, k)
            for j in range(n):
                holds &= solved_on[j] | ~(eligible[k, j] & useful[j])
            if not holds:
                for j in range(n):
                    solved_on[j] = eligible[k, j]
                own = _both(useful, solved_on, candidates)
                latest_value = best_assignment(values, own, classes, units, limits[k], latest)
            chosen, pricing_values[k] = latest, latest_value
        for i in range(m):
            assignments[k, i] = chosen[i]


@kernel
def _both(first: Bools, second: Bools, buffer: Ints) -> Ints:
    """The operations that are in both sets, written into `buffer`."""
    count = 0
    for j in range(len(first)):
        buffer[count] = j
        count += first[j] & second[j]
    return buffer[:count]


@kernel
def _is_eligible(assignment: Ints, eligible: Bools, k: int) -> bool:
    fits = True
    for j in assignment:
        fits = fits and (j == IDLE or eligible[k, j])
    return fits
