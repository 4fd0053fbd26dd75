"""Columns that fit together: a greedy schedule, steered by duals.

Exact pricing gives every late interval the same few operations. These columns cover all operations instead, which
saves most rounds of column generation.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Bools, Floats, Ints
from hybridshop_plugins.assignments import assign_greedily
from hybridshop_plugins.engine.intervals import Intervals
from hybridshop_plugins.workload import Workload

_CANDIDATES = 48
"""The most operations that one assignment is chosen from. It keeps the cost of a schedule linear in its size."""


def dispatch(
    workload: Workload, intervals: Intervals, duals: Floats, choice: int = _CANDIDATES
) -> tuple[Ints, Ints, Floats]:
    """The interval, the assignment and the duration of each column of one feasible solution."""
    count, n = intervals.eligible.shape
    m = len(workload.times)
    at, assignments, durations = np.empty(n + count, np.int64), np.empty((n + count, m), np.int64), np.empty(n + count)
    due = count - 1 - intervals.eligible[::-1].argmax(axis=0)
    floor = 1e-3 * (duals.max() or 1.0)
    size = _dispatch(
        (duals + floor)[:, None] * workload.speeds,
        workload.speeds,
        workload.demands,
        workload.work.copy(),
        np.where(intervals.free, np.inf, intervals.lengths),
        intervals.capacities,
        intervals.eligible,
        np.full((count, 2), m) if intervals.limits is None else intervals.limits,
        workload.split,
        np.where(workload.usable[: workload.split].any(axis=0), 0, 1),
        due,
        choice,
        np.lexsort((intervals.eligible.argmax(axis=0), due)),
        at,
        assignments,
        durations,
    )
    return at[:size], assignments[:size], durations[:size]


@kernel
def _dispatch(
    values: Floats,
    speeds: Floats,
    needs: Ints,
    left: Floats,
    lengths: Floats,
    capacities: Ints,
    eligible: Bools,
    limits: Ints,
    split: int,
    stages: Ints,
    due: Ints,
    choice: int,
    queue: Ints,
    at: Ints,
    assignments: Ints,
    durations: Floats,
) -> int:
    """A fixed interval runs until it is full, and a free one until the operations that are due in it are done."""
    candidates, listed = np.empty(len(left), np.int64), np.zeros(2, np.int64)
    size, waiting = 0, len(queue)
    for k in range(len(lengths)):
        remaining = lengths[k]
        while remaining > 0:
            count, kept, urgent, listed[0], listed[1] = 0, 0, IDLE, 0, 0
            for position in range(waiting):
                operation = queue[position]
                if left[operation] > 0:
                    queue[kept] = operation
                    kept += 1
                    if eligible[k, operation]:
                        if urgent == IDLE and due[operation] == k:
                            urgent = operation
                        # At stage 1, only the next few in the order are worth a machine.
                        stage = stages[operation]
                        ahead = stage == 0 and urgent != IDLE and due[operation] > k
                        if listed[stage] < (3 * split if ahead else choice):
                            candidates[count] = operation
                            count += 1
                            listed[stage] += 1
            waiting = kept
            if remaining == np.inf and urgent == IDLE:
                break
            assignment = assignments[size]
            forced = urgent if k < len(lengths) - 1 and remaining == np.inf else IDLE
            assign_greedily(values, needs, capacities[k], candidates[:count], limits[k], split, forced, assignment)
            duration, ending = remaining, IDLE
            for i in range(len(assignment)):
                if assignment[i] != IDLE and left[assignment[i]] / speeds[assignment[i], i] <= duration:
                    duration, ending = left[assignment[i]] / speeds[assignment[i], i], assignment[i]
            busy = False
            for i in range(len(assignment)):
                if assignment[i] != IDLE:
                    busy = True
                    left[assignment[i]] -= duration * speeds[assignment[i], i]
            if not busy:
                break
            if ending != IDLE:
                left[ending] = 0.0
            at[size], durations[size] = k, duration
            size += 1
            remaining -= duration
    return size
