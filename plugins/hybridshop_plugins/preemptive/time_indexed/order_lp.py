"""A good solution of one order's interval LP, where the exact engine is too slow. It proves nothing.

Two things make that engine slow on a wide shop: exact pricing, and simplex iterations on dense bases. Here pricing is a
truncated branch and bound, over the few pairs of an operation and a machine that the time-indexed relaxation uses. The
master is solved by the method of multipliers, with coordinate descent on the columns' durations. An operation's dual is

    max(0, multiplier + penalty · work left),

so each new column lowers the duals of its operations at once, and the next one complements it. One simplex solve over
the last columns makes the solution feasible.
"""

import numpy as np

from hybridshop import Run, kernel
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.master import RestrictedMaster
from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch_and_bound
from hybridshop_plugins.preemptive.shop.greedy_assignment import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Bools, Floats, Ints

_ROUNDS = 70
"""The updates of the multipliers. These end within about 0.1% of the optimum, and the time is proportional."""
_INTERVALS_PER_ROUND = 50
"""The intervals that a round prices, drawn at random. Neighbours give similar columns, so more add little."""
_SWEEPS = 20
"""The sweeps over all columns in a round. They cost little beside pricing."""
_EFFORT = 5000
"""The pairs that branch and bound may examine for one column. Ten times as many find no better solution."""
_PENALTY = 1.0
"""What an operation's dual rises by while all of it is left, in units of a typical dual: one over the machines.

A higher one makes the descent's steps short, and a lower one the multipliers' steps.
"""
_DUAL_FLOOR = 1e-6
"""The least dual in pricing, so that an idle machine still takes an operation that fits."""
_SIMPLEX_SHARE = 0.25
"""The share of the time left that is kept for the simplex solve. The rounds end early if they need it."""


def approximate_solution(workload: Workload, intervals: Intervals, pairs: Bools, duals: Floats, run: Run) -> Solution:
    """A solution for free intervals, mostly on some pairs[operation, machine], from a guess at the duals."""
    m, speeds = len(workload.times), workload.speeds * pairs
    penalties = _PENALTY / m / workload.work
    multipliers, unclipped = duals, duals + penalties * workload.work
    assignments, durations = np.empty((0, m), dtype=np.int64), np.empty(0)
    limits, reserve = np.full(2, m), _SIMPLEX_SHARE * run.time_left
    for _ in range(_ROUNDS):
        new, lengths = np.empty((_INTERVALS_PER_ROUND, m), dtype=np.int64), np.zeros(_INTERVALS_PER_ROUND)
        for column, k in enumerate(np.resize(run.rng.permutation(len(intervals.keys)), len(new)).tolist()):
            run.checkpoint()
            values = np.maximum(unclipped, _DUAL_FLOOR)[:, None] * speeds
            candidates = np.flatnonzero(intervals.eligible[k])
            problem = values, workload.demands, intervals.capacities[k], candidates, limits, workload.split
            assign_greedily(*problem, IDLE, new[column])
            branch_and_bound(*problem, _EFFORT, new[column])
            _descend(new[column : column + 1], lengths[column : column + 1], speeds, penalties, unclipped, 1)
        assignments, durations = np.vstack([assignments, new]), np.append(durations, lengths)
        _descend(assignments, durations, speeds, penalties, unclipped, _SWEEPS)
        if run.time_left < reserve:
            break
        assignments, durations = assignments[durations > 0], durations[durations > 0]
        latest = np.maximum(unclipped, 0)
        multipliers, unclipped = latest, unclipped + latest - multipliers
    master = RestrictedMaster(workload)
    master.set_intervals(intervals)
    master.add(np.full(len(assignments), FREE), assignments)
    return master.solve(run)[0]


@kernel
def _descend(
    assignments: Ints, durations: Floats, speeds: Floats, penalties: Floats, unclipped: Floats, sweeps: int
) -> None:
    """Move each column's duration in turn towards a reduced cost of 0. The duals are `unclipped`, where positive."""
    for _ in range(sweeps):
        for column in range(len(durations)):
            value = curvature = 0.0
            for i in range(assignments.shape[1]):
                j = assignments[column, i]
                if j != IDLE:
                    value += max(0.0, unclipped[j]) * speeds[j, i]
                    curvature += penalties[j] * speeds[j, i] * speeds[j, i]
            step = max(-durations[column], (value - 1) / curvature) if curvature > 0 else 0.0
            durations[column] += step
            for i in range(assignments.shape[1]):
                j = assignments[column, i]
                if j != IDLE:
                    unclipped[j] -= penalties[j] * speeds[j, i] * step
