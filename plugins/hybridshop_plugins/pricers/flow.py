"""Pricing by min-cost flow, for needs of at most one unit of one resource."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Bools, Floats, Ints
from hybridshop_plugins.assignments import best_assignment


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
