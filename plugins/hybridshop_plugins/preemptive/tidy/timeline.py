"""One stage as a sequence of segments: periods in which neither an assignment nor a residual capacity changes.

This form makes gaps easy to find. The arrays have spare rows, so each function takes the `count` of segments in use.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.partial_schedules import runs_of
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.view import Pieces, StageView
from hybridshop_problems.arrays import Floats, Ints


class Timeline(NamedTuple):
    """Segment k lasts from breakpoints[k] to breakpoints[k + 1]."""

    breakpoints: Floats
    state: Ints
    """[segment]: each machine's job, then the residual capacity of each resource."""


def timeline_of(view: StageView, pieces: Pieces, spare: int) -> tuple[Timeline, int]:
    """The timeline of some pieces, with rows to double and for `spare` more, and its count."""
    m, spans = view.times.shape[1], np.minimum(pieces.spans, view.makespan)
    breakpoints = np.unique(np.concatenate([view.breakpoints, spans.ravel()]))
    count, rows = len(breakpoints) - 1, 2 * len(breakpoints) + spare
    timeline = Timeline(np.resize(breakpoints, rows + 1), np.full((rows, m + view.residual.shape[1]), IDLE))
    timeline.state[:count, m:] = view.residual[np.searchsorted(view.breakpoints, breakpoints[:-1], "right") - 1]
    for (job, i), (first, last) in zip(
        pieces.pairs.tolist(), np.searchsorted(breakpoints, spans).tolist(), strict=True
    ):
        timeline.state[first:last, i] = job
        timeline.state[first:last, m:] -= view.needs[job, i]
    return timeline, count


def pieces_of(view: StageView, timeline: Timeline, count: int) -> Pieces:
    """The pieces of a timeline."""
    runs = runs_of(timeline.state[:count, : view.times.shape[1]])
    return Pieces(runs[:, :2].copy(), timeline.breakpoints[runs[:, 2:]])


@kernel
def copy_timeline(source: Timeline, count: int, target: Timeline, tolerance: float) -> int:
    """Copy, joining equal neighbours and dropping segments no longer than `tolerance`. Returns the new count."""
    kept = 0
    for k in range(count):
        differs = kept == 0
        for column in range(source.state.shape[1] if kept else 0):
            differs |= source.state[k, column] != target.state[kept - 1, column]
        if differs and source.breakpoints[k + 1] - source.breakpoints[k] > tolerance:
            target.breakpoints[kept] = source.breakpoints[k] if kept else 0.0
            for column in range(source.state.shape[1]):
                target.state[kept, column] = source.state[k, column]
            kept += 1
    target.breakpoints[kept] = source.breakpoints[count]
    return kept


@kernel
def occupy(view: StageView, timeline: Timeline, count: int, job: int, machine: int, low: float, high: float) -> int:
    """Run a job on a machine between two times, splitting the segments at both. Returns the new count."""
    m, breakpoints, state = view.times.shape[1], timeline.breakpoints, timeline.state
    for time in (low, high):
        k = 0
        while k < count and breakpoints[k] < time:
            k += 1
        if breakpoints[k] > time:
            breakpoints[count + 1] = breakpoints[count]
            for moved in range(count, k - 1, -1):
                breakpoints[moved] = breakpoints[moved - 1] if moved > k else time
                for column in range(state.shape[1]):
                    state[moved, column] = state[moved - 1, column]
            count += 1
    for k in range(count):
        if low <= breakpoints[k] < high:
            state[k, machine] = job
            for r in range(view.residual.shape[1]):
                state[k, m + r] -= view.needs[job, machine, r]
    return count
