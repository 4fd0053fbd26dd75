"""Dual-guided dispatching: a greedy schedule whose partial schedules serve as columns. The method is our own.

Exact pricing gives every late interval the same few operations, those with the highest duals, and the master can use
few of these columns together. A dispatcher instead goes through the intervals in order. It takes an assignment of high
value among the unfinished operations, runs it until one of them or the interval ends, and repeats. Its columns
complement each other and form a feasible solution, which saves most rounds of column generation.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Spans
from hybridshop_plugins.preemptive.shop.greedy_assignment import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Bools, Floats, Ints

MAX_CANDIDATES = 48
"""The most operations of a stage that one assignment is chosen from, which keeps a schedule's cost linear in its size.

More pack the resources better, and take proportionally longer.
"""
_STAGE1_CANDIDATES_PER_MACHINE = 3
"""While an operation is due, stage 1 looks only at this many for each machine, the next in the order.

More fill the machines better, but with work that is not needed for long.
"""
_DUAL_FLOOR = 1e-3
"""What is added to every dual, as a share of the greatest, so that an operation with a dual of 0 still gets a machine.

A higher value keeps more machines busy, and follows the duals less.
"""


class _Queues(NamedTuple):
    """The unfinished operations of each stage, by due interval and then by release."""

    successor: Ints
    """A linked list for each stage, which ends in IDLE. The last two entries are the heads."""
    release: Ints
    due: Ints
    eligible: Bools
    """[interval, operation]. It has no rows if the spans have no holes."""
    last: int
    """The last interval."""
    max_candidates: int
    max_stage1_candidates: int
    """Takes the place of `max_candidates` at stage 1 while some operation is due."""


def dispatch(
    workload: Workload, intervals: Intervals, duals: Floats, max_candidates: int = MAX_CANDIDATES
) -> tuple[Ints, Ints, Floats]:
    """The interval, the assignment and the duration of each column of one feasible solution."""
    count, (m, n) = len(intervals.keys), workload.times.shape
    most = n + count  # Each column ends an operation or an interval.
    interval_of, assignments, durations = np.empty(most, np.int64), np.empty((most, m), np.int64), np.empty(most)
    release, due = intervals.spans
    successor = _linked(np.lexsort((release, due)), workload.usable.argmax(axis=0) < workload.split)
    table = np.empty((0, n), dtype=bool) if isinstance(intervals.eligibility, Spans) else intervals.eligible
    floor = _DUAL_FLOOR * (duals.max() or 1.0)
    size = _dispatch(
        (duals + floor)[:, None] * workload.speeds,
        workload.speeds,
        workload.demands,
        workload.work.copy(),
        np.where(intervals.free, np.inf, intervals.lengths),
        intervals.capacities,
        np.full((count, 2), m) if intervals.limits is None else intervals.limits,
        workload.split,
        _Queues(
            successor, release, due, table, count - 1, max_candidates, _STAGE1_CANDIDATES_PER_MACHINE * workload.split
        ),
        interval_of,
        assignments,
        durations,
    )
    return interval_of[:size], assignments[:size], durations[:size]


@kernel
def _linked(order: Ints, is_first_stage: Bools) -> Ints:
    """The linked lists of `_Queues`, with the operations in the given order."""
    successor = np.full(len(order) + 2, IDLE)
    for operation in order[::-1]:
        head = len(order) + (0 if is_first_stage[operation] else 1)
        successor[operation], successor[head] = successor[head], operation
    return successor


@kernel
def _list_candidates(queues: _Queues, work_left: Floats, k: int, candidates: Ints) -> tuple[int, int]:
    """Fill `candidates` from the fronts of the queues, and unlink the finished operations on the way.

    Returns the number of candidates, and the first operation that is due in interval k, or IDLE.
    """
    count, urgent, successor = 0, IDLE, queues.successor
    for stage in range(2):
        before, start = len(work_left) + stage, count
        while successor[before] != IDLE:
            operation = successor[before]
            if work_left[operation] <= 0:
                successor[before] = successor[operation]
                continue
            before, release, due = operation, queues.release[operation], queues.due[operation]
            can_wait = stage == 0 and urgent != IDLE and due > k
            is_full = count - start >= (queues.max_stage1_candidates if can_wait else queues.max_candidates)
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
    work_left: Floats,
    lengths: Floats,
    capacities: Ints,
    limits: Ints,
    split: int,
    queues: _Queues,
    interval_of: Ints,
    assignments: Ints,
    durations: Floats,
) -> int:
    """Fill the last three arrays with the columns, and return their number.

    A fixed interval runs until it is full. A free one, of infinite length, runs until the operations due in it are
    done.
    """
    candidates, size = np.empty(len(work_left), np.int64), 0
    for k in range(len(lengths)):
        remaining = lengths[k]
        while remaining > 0:
            count, urgent = _list_candidates(queues, work_left, k, candidates)
            if remaining == np.inf and urgent == IDLE:
                break
            assignment = assignments[size]
            forced = urgent if k < len(lengths) - 1 and remaining == np.inf else IDLE
            assign_greedily(values, needs, capacities[k], candidates[:count], limits[k], split, forced, assignment)
            duration, ending = remaining, IDLE
            for i in range(len(assignment)):
                if assignment[i] != IDLE and work_left[assignment[i]] / speeds[assignment[i], i] <= duration:
                    duration, ending = work_left[assignment[i]] / speeds[assignment[i], i], assignment[i]
            busy = False
            for i in range(len(assignment)):
                if assignment[i] != IDLE:
                    busy = True
                    work_left[assignment[i]] -= duration * speeds[assignment[i], i]
            if not busy:
                break
            if ending != IDLE:
                work_left[ending] = 0.0
            interval_of[size], durations[size] = k, duration
            size += 1
            remaining -= duration
    return size
