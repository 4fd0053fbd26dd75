"""Columns that fit together: a greedy schedule, steered by duals.

Exact pricing gives every late interval the same few operations. These columns cover all operations instead, which
saves most rounds of column generation.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Spans
from hybridshop_plugins.preemptive.shop.assignments import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Bools, Floats, Ints

CANDIDATES = 48
"""The most operations that one assignment is chosen from. It keeps the cost of a schedule linear in its size."""


class _Queues(NamedTuple):
    """The unfinished operations of each stage, by due interval and then by release."""

    following: Ints
    """A linked list for each stage, which ends in IDLE. The last two entries are the heads."""
    release: Ints
    due: Ints
    eligible: Bools
    """[interval, operation]. It has no rows if the spans have no holes."""
    last: int
    choice: int
    ahead: int
    """At stage 1, only this many of the next in the order are worth a machine."""


def dispatch(
    workload: Workload, intervals: Intervals, duals: Floats, choice: int = CANDIDATES
) -> tuple[Ints, Ints, Floats]:
    """The interval, the assignment and the duration of each column of one feasible solution."""
    count, (m, n) = len(intervals.keys), workload.times.shape
    at, assignments, durations = np.empty(n + count, np.int64), np.empty((n + count, m), np.int64), np.empty(n + count)
    release, due = intervals.spans
    following = _linked(np.lexsort((release, due)), workload.usable.argmax(axis=0) < workload.split)
    table = np.empty((0, n), dtype=bool) if isinstance(intervals.eligibility, Spans) else intervals.eligible
    floor = 1e-3 * (duals.max() or 1.0)
    size = _dispatch(
        (duals + floor)[:, None] * workload.speeds,
        workload.speeds,
        workload.demands,
        workload.work.copy(),
        np.where(intervals.free, np.inf, intervals.lengths),
        intervals.capacities,
        np.full((count, 2), m) if intervals.limits is None else intervals.limits,
        workload.split,
        _Queues(following, release, due, table, count - 1, choice, 3 * workload.split),
        at,
        assignments,
        durations,
    )
    return at[:size], assignments[:size], durations[:size]


@kernel
def _linked(order: Ints, is_first_stage: Bools) -> Ints:
    following = np.full(len(order) + 2, IDLE)
    for operation in order[::-1]:
        head = len(order) + (0 if is_first_stage[operation] else 1)
        following[operation], following[head] = following[head], operation
    return following


@kernel
def _list_candidates(queues: _Queues, left: Floats, k: int, candidates: Ints) -> tuple[int, int]:
    """Fill `candidates` from the fronts of the queues. Returns their number, and the first one due in interval k."""
    count, urgent, following = 0, IDLE, queues.following
    for stage in range(2):
        before, start = len(left) + stage, count
        while following[before] != IDLE:
            operation = following[before]
            if left[operation] <= 0:
                following[before] = following[operation]
                continue
            before, release, due = operation, queues.release[operation], queues.due[operation]
            is_full = count - start >= (queues.ahead if stage == 0 and urgent != IDLE and due > k else queues.choice)
            if (is_full and (due > k or (stage == 1 and urgent != IDLE))) or (release > k and due == queues.last):
                break
            if release <= k <= due and (len(queues.eligible) == 0 or queues.eligible[k, operation]):
                if urgent == IDLE and due == k:
                    urgent = operation
                if not is_full:
                    candidates[count], count = operation, count + 1
    return count, urgent


@kernel
def _dispatch(
    values: Floats,
    speeds: Floats,
    needs: Ints,
    left: Floats,
    lengths: Floats,
    capacities: Ints,
    limits: Ints,
    split: int,
    queues: _Queues,
    at: Ints,
    assignments: Ints,
    durations: Floats,
) -> int:
    """A fixed interval runs until it is full, and a free one until the operations that are due in it are done."""
    candidates, size = np.empty(len(left), np.int64), 0
    for k in range(len(lengths)):
        remaining = lengths[k]
        while remaining > 0:
            count, urgent = _list_candidates(queues, left, k, candidates)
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
