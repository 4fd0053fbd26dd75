"""Column generation for the dense LP. The dynamic programme feeds the pool, and gives the Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.column_generation.pricing.dynamic_programme import DynamicProgramme, price_intervals
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.small_shops.simplex import Bases, Lp, optimise
from hybridshop_problems.arrays import Bools, Floats, Ints
from hybridshop_problems.tolerances import LP_ZERO

_MOST_ROUNDS = 200
"""A solve that takes more is cycling, and ends with the bound that it has."""
_PIVOTS_A_PASS = 10
"""What a pricing pass counts as in the LP's tally of work."""


class Pricer(NamedTuple):
    """The programme's arrays, with an operation for every job, and room for one pass. Interval n is the free one."""

    needs: Ints
    shifts: Ints
    digits: Ints
    table: Floats
    state_of: Ints
    """[interval]: the index of its capacities."""
    intervals: Ints
    """[row]: the intervals, from the fewest eligible jobs to the most. The arrays below have the same rows."""
    states: Ints
    eligible: Bools
    limits: Ints
    assignments: Ints
    best: Floats
    values: Floats
    """[job, machine]."""


def pricer_of(shop: OrientedShop) -> Pricer:
    """For a shop with a one-machine stage."""
    workload, n, m = shop.workload, shop.size, len(shop.workload.times)
    needs = np.zeros((n, *workload.demands.shape[1:]), dtype=np.int64)
    needs[shop.job_of] = workload.demands
    programme = DynamicProgramme(needs, workload.capacities)
    return Pricer(
        programme.needs,
        programme.shifts,
        programme.digits,
        programme.table,
        state_of=programme.states(np.vstack([np.maximum(shop.residual, 0), workload.capacities])),
        intervals=np.zeros(n + 1, np.int64),
        states=np.zeros(n + 1, np.int64),
        eligible=np.zeros((n + 1, n), bool),
        limits=np.zeros(n + 1, np.int64),
        assignments=np.zeros((n + 1, m), np.int64),
        best=np.zeros(n + 1),
        values=np.zeros((n, m)),
    )


@kernel
def generate_columns(
    lp: Lp, pricer: Pricer, bases: Bases, slot: int, earlier: Ints, cutoff: float, is_lazy: bool
) -> tuple[float, float]:
    """Solve until the bound reaches `cutoff` or, if `is_lazy`, its value is below it. Returns value and bound."""
    n, m = pricer.values.shape
    length, bound = np.inf, 0.0
    for number in range(_MOST_ROUNDS):
        length = optimise(lp, bases, slot, earlier)
        if is_lazy and length < cutoff:
            break
        if not number:
            _list_intervals(pricer, earlier)
        total = 0.0
        for job in range(n):
            dual = lp.duals[job] if 0 < lp.duals[job] < np.inf else 0.0
            total += dual * lp.sides[job]
            for machine in range(m):
                pricer.values[job, machine] = dual * lp.speeds[job, machine]
        price_intervals(
            pricer.values,
            pricer.needs,
            pricer.shifts,
            pricer.digits,
            pricer.table,
            pricer.states,
            pricer.eligible,
            pricer.limits,
            pricer.assignments,
            pricer.best,
        )
        lp.used[-1] += _PIVOTS_A_PASS
        for row in range(n):
            total -= lp.sides[n + pricer.intervals[row]] * pricer.best[row]
        if pricer.best[n] > 0 and total > bound * pricer.best[n]:
            bound = float(total / pricer.best[n])
        added = 0
        for row in range(n + 1):
            if pricer.best[row] > (lp.duals[n + pricer.intervals[row]] if row < n else 1.0) + 2 * LP_ZERO:
                added += _add(lp, pricer, pricer.assignments[row])
        if bound >= cutoff or not added:
            break
    return length, bound


@kernel(inline=True)
def _list_intervals(pricer: Pricer, earlier: Ints) -> None:
    """In this order the programme reuses most of its table. The free interval comes last, since it allows all jobs."""
    n, m = pricer.values.shape
    intervals, sizes = pricer.intervals, pricer.limits
    for k in range(n + 1):
        size = 0
        for job in range(n):
            size += job != k and not earlier[job] >> k & 1
        row = k
        while row and sizes[row - 1] > size:
            intervals[row], sizes[row], row = intervals[row - 1], sizes[row - 1], row - 1
        intervals[row], sizes[row] = k, size
    for row in range(n + 1):
        k = intervals[row]
        pricer.limits[row], pricer.states[row] = m, pricer.state_of[k]
        for job in range(n):
            pricer.eligible[row, job] = job != k and not earlier[job] >> k & 1


@kernel(inline=True)
def _add(lp: Lp, pricer: Pricer, assignment: Ints) -> int:
    """Put an assignment in the place of the one that has gone unused for longest. Returns 0 if the pool has it."""
    (m, pool), n = lp.jobs.shape, len(pricer.needs)
    oldest = n
    for a in range(n, pool):
        machine = 0
        while machine < m and lp.jobs[machine, a] == (n if assignment[machine] == IDLE else assignment[machine]):
            machine += 1
        if machine == m:
            return 0
        oldest = a if lp.used[a] < lp.used[oldest] else oldest
    own = shift = 0
    for machine in range(m):
        job = n if assignment[machine] == IDLE else assignment[machine]
        lp.jobs[machine, oldest], lp.rates[machine, oldest] = job, lp.speeds[job, machine]
        if job < n:
            own, shift = own | 1 << job, shift + pricer.shifts[job, machine]
    fits = 1 << n
    for k in range(n):
        enough = lp.sides[n + k] > 0 and not own >> k & 1
        for resource in range(pricer.digits.shape[1]):
            enough = enough and pricer.digits[shift, resource] <= pricer.digits[pricer.state_of[k], resource]
        fits |= (1 << k) * enough
    lp.used[pool] += 1
    lp.fits[oldest], lp.used[oldest] = fits, lp.used[pool]
    return 1
