"""A good solution of one order's interval LP, where the exact engine is too slow. It proves nothing.

Two things make that engine slow on a wide shop: exact pricing, and simplex iterations on dense bases. Here pricing is a
truncated branch and bound, over the few pairs of an operation and a machine that the time-indexed relaxation uses. The
master is solved by the method of multipliers, with coordinate descent on the columns' durations. An operation's dual is

    max(0, multiplier + penalty · work left),

so each new column lowers the duals of its operations at once, and the next one complements it. A fixed interval's dual
likewise rises as it fills. One simplex solve over the last columns makes the solution feasible.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Run, kernel
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.master import RestrictedMaster
from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch_and_bound
from hybridshop_plugins.preemptive.shop.greedy_assignment import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Bools, Floats, Ints

_ROUNDS = 70
"""The updates of the multipliers. These end within about 0.1% of the optimum, and the time is proportional."""
_INTERVALS_PER_ROUND = 50
"""The free intervals that a round prices, drawn at random. Neighbours give similar columns, so more add little."""
_SWEEPS = 20
"""The sweeps over all columns in a round. They cost little beside pricing."""
_EFFORT = 5000
"""The pairs that branch and bound may examine for one column. Ten times as many find no better solution."""
_PENALTY = 1.0
"""What an operation's dual rises by while all of it is left, in units of a typical dual.

A higher one makes the descent's steps short, and a lower one the multipliers' steps.
"""
_INTERVAL_PENALTY = 1.0
"""The same for a fixed interval that is overfilled by its whole length, in units of the cost of free time."""
_INTERVAL_DUAL = 0.5
"""A fixed interval's first dual: midway between those of an idle one and of one with the full capacities."""
_DUAL_FLOOR = 1e-6
"""The least dual in pricing, so that an idle machine still takes an operation that fits."""
_SIMPLEX_SHARE = 0.25
"""The share of the time left that is kept for the simplex solve. The rounds end early if they need it."""


class _Rows(NamedTuple):
    """The operations, and then the intervals."""

    penalties: Floats
    """0 for a free interval, whose dual stays at its cost of 1."""
    unclipped: Floats
    """The duals, where positive."""


def approximate_solution(workload: Workload, intervals: Intervals, pairs: Bools, duals: Floats, run: Run) -> Solution:
    """A solution mostly on some pairs[operation, machine], from a guess at the operations' duals."""
    (m, n), speeds, fixed = workload.times.shape, workload.speeds * pairs, ~intervals.free
    typical = max(1 / m, float(duals @ workload.work / workload.work.sum()))
    amounts = np.concatenate([workload.work, -intervals.lengths])
    penalties = np.concatenate([_PENALTY * typical / workload.work, np.zeros(len(fixed))])
    penalties[n:][fixed] = _INTERVAL_PENALTY / intervals.lengths[fixed]
    multipliers = np.concatenate([duals, np.where(fixed, _INTERVAL_DUAL, 1.0)])
    rows = _Rows(penalties, multipliers + penalties * amounts)
    interval_of, assignments, durations = np.empty(0, dtype=np.int64), np.empty((0, m), dtype=np.int64), np.empty(0)
    reserve = _SIMPLEX_SHARE * run.time_left
    for _ in range(_ROUNDS):
        drawn = _drawn(intervals, run.rng)
        new, lengths = np.empty((len(drawn), m), dtype=np.int64), np.zeros(len(drawn))
        for column, k in enumerate(drawn.tolist()):
            run.checkpoint()
            _price(workload, intervals, k, np.maximum(rows.unclipped[:n], _DUAL_FLOOR)[:, None] * speeds, new[column])
            own = slice(column, column + 1)
            _descend(drawn[own], new[own], lengths[own], speeds, rows, 1)
        interval_of, durations = np.append(interval_of, drawn), np.append(durations, lengths)
        assignments = np.vstack([assignments, new])
        _descend(interval_of, assignments, durations, speeds, rows, _SWEEPS)
        if run.time_left < reserve:
            break
        used = durations > 0
        interval_of, assignments, durations = interval_of[used], assignments[used], durations[used]
        latest = np.maximum(rows.unclipped, 0)
        rows.unclipped[:] += latest - multipliers
        multipliers = latest
    master = RestrictedMaster(workload)
    master.set_intervals(intervals)
    master.add(intervals.keys[interval_of], assignments)
    return master.solve(run)[0]


def _drawn(intervals: Intervals, rng: np.random.Generator) -> Ints:
    """The free intervals that a round prices: some free ones, which share their columns, and every fixed one."""
    free = np.resize(rng.permutation(np.flatnonzero(intervals.free)), _INTERVALS_PER_ROUND)
    return rng.permutation(np.append(free, np.flatnonzero(~intervals.free)))


def _price(workload: Workload, intervals: Intervals, k: int, values: Floats, chosen: Ints) -> None:
    """Fill `chosen` with a good assignment for interval k."""
    candidates, limits = np.flatnonzero(intervals.eligible[k]), np.full(2, len(chosen))
    problem = values, workload.demands, intervals.capacities[k], candidates, limits, workload.split
    assign_greedily(*problem, IDLE, chosen)
    branch_and_bound(*problem, _EFFORT, chosen)


@kernel
def _descend(interval_of: Ints, assignments: Ints, durations: Floats, speeds: Floats, rows: _Rows, sweeps: int) -> None:
    """Move each column's duration in turn towards a reduced cost of 0."""
    penalties, unclipped = rows
    for _ in range(sweeps):
        for column in range(len(durations)):
            row = len(speeds) + interval_of[column]
            gain, curvature = -max(0.0, unclipped[row]), penalties[row]
            for i in range(assignments.shape[1]):
                j = assignments[column, i]
                if j != IDLE:
                    gain += max(0.0, unclipped[j]) * speeds[j, i]
                    curvature += penalties[j] * speeds[j, i] * speeds[j, i]
            step = max(-durations[column], gain / curvature) if curvature > 0 else 0.0
            durations[column] += step
            unclipped[row] += penalties[row] * step
            for i in range(assignments.shape[1]):
                j = assignments[column, i]
                if j != IDLE:
                    unclipped[j] -= penalties[j] * speeds[j, i] * step
