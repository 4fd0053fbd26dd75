"""The restricted master of the time-indexed relaxation, by the method of multipliers (Hestenes 1969; Rockafellar 1976).

Each job runs a *mixture* of its plans, with weights that sum to 1. A row is a machine or a resource in one period, and
its load is the time for which it is used there, over the period's share of the schedule. No load may exceed the
makespan T, which is minimised. In the augmented Lagrangian, a row has the price

    max(0, multiplier + penalty · (load − T)),

and T is such that the prices of the whole schedule sum to 1. Job after job then moves weight from its dearest plan to
its cheapest, which is a pairwise Frank-Wolfe step (Lacoste-Julien and Jaggi 2015). The simplex method is some ten times
slower here, since the bases are dense. The solution is approximate, but any prices give a true bound.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Floats, Indices, Ints


class Mixtures(NamedTuple):
    """The plans that each job has in its slots, as sparse columns."""

    weights: Floats
    """[job, slot]."""
    sizes: Ints
    """[job, slot]: the number of entries. 0 for an empty slot."""
    rows: Indices
    """[job, slot, entry]."""
    times: Floats
    """[job, slot, entry]: the time on a machine, or that times the share of a resource."""


class Rows(NamedTuple):
    """For each period, the machines and then the resources."""

    lengths: Floats
    """The period's share of the schedule."""
    penalties: Floats
    multipliers: Floats
    loads: Floats
    prices: Floats


@kernel
def add_plans(mixtures: Mixtures, plans: Floats, shares: Floats, rows: Rows) -> None:
    """Give each job's plan its lightest slot and that slot's weight, and compute the loads afresh.

    Weights are scaled to sum to 1, so a caller may have emptied slots.
    """
    (n, periods, m), resources = plans.shape, shares.shape[2]
    weights, sizes = mixtures.weights, mixtures.sizes
    for row in range(len(rows.loads)):
        rows.loads[row] = 0.0
    for job in range(n):
        slot, size, total = 0, 0, 0.0
        for other in range(weights.shape[1]):
            total += weights[job, other]
            if weights[job, other] < weights[job, slot]:
                slot = other
        if total == 0:
            weights[job, slot] = total = 1.0
        for period in range(periods):
            for x in range(m + resources):
                time = plans[job, period, x] if x < m else 0.0
                for i in range(0 if x < m else m):
                    time += plans[job, period, i] * shares[job, i, x - m]
                if time > 0:
                    mixtures.rows[job, slot, size], mixtures.times[job, slot, size] = period * (m + resources) + x, time
                    size += 1
        sizes[job, slot] = size
        for other in range(weights.shape[1]):
            weights[job, other] /= total
            for entry in range(sizes[job, other]):
                row = mixtures.rows[job, other, entry]
                rows.loads[row] += weights[job, other] * mixtures.times[job, other, entry] / rows.lengths[row]


@kernel
def balance(mixtures: Mixtures, rows: Rows, sweeps: int) -> None:
    """Lower the augmented Lagrangian by some sweeps over the jobs. The loads and prices are left in `rows`."""
    weights, sizes, change = mixtures.weights, mixtures.sizes, np.zeros(len(rows.loads))
    makespan = _set_prices(rows, 0.0)
    for _ in range(sweeps):
        for job in range(len(weights)):
            cheapest, dearest, least, most = 0, 0, np.inf, -np.inf
            for slot in range(weights.shape[1]):
                cost = 0.0
                for entry in range(sizes[job, slot]):
                    cost += rows.prices[mixtures.rows[job, slot, entry]] * mixtures.times[job, slot, entry]
                if sizes[job, slot] and cost < least:
                    cheapest, least = slot, cost
                if weights[job, slot] > 0 and cost > most:
                    dearest, most = slot, cost
            if most <= least:
                continue
            for slot, sign in ((cheapest, 1.0), (dearest, -1.0)):
                for entry in range(sizes[job, slot]):
                    change[mixtures.rows[job, slot, entry]] += sign * mixtures.times[job, slot, entry]
            curvature = 0.0
            for slot, sign in ((cheapest, 1.0), (dearest, -1.0)):
                for entry in range(sizes[job, slot]):
                    row = mixtures.rows[job, slot, entry]
                    bend = change[row] * rows.penalties[row] / rows.lengths[row]
                    curvature += sign * mixtures.times[job, slot, entry] * bend
            step = weights[job, dearest]
            if step * curvature > most - least:
                step = (most - least) / curvature
            weights[job, cheapest] += step
            weights[job, dearest] -= step
            for slot in (cheapest, dearest):
                for entry in range(sizes[job, slot]):
                    row = mixtures.rows[job, slot, entry]
                    rows.loads[row] += step * change[row] / rows.lengths[row]
                    excess = rows.loads[row] - makespan
                    rows.prices[row] = max(0.0, rows.multipliers[row] + rows.penalties[row] * excess)
                    change[row] = 0.0
        makespan = _set_prices(rows, makespan)


@kernel
def _set_prices(rows: Rows, makespan: float) -> float:
    """Find the T at which the prices sum to 1, by Newton's method from a guess, and set them.

    The sum is convex and piecewise linear in T, so from the second step on the rows with a price only get fewer.
    """
    before = -1
    for _ in range(len(rows.loads) + 3):
        total, slope, priced = 0.0, 0.0, 0
        for row in range(len(rows.loads)):
            rows.prices[row] = max(0.0, rows.multipliers[row] + rows.penalties[row] * (rows.loads[row] - makespan))
            if rows.prices[row] > 0:
                total += rows.lengths[row] * rows.prices[row]
                slope += rows.lengths[row] * rows.penalties[row]
                priced += 1
        if priced == before:
            break
        before, makespan = priced, makespan + (total - 1) / slope if priced else 0.0
    return makespan
