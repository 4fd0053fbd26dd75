"""One stage as stretches of time in which nothing changes. Only the first `count` of them are in use."""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.partial_schedules import runs_of
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.view import Pieces, View
from hybridshop_problems.arrays import Floats, Ints


class Timeline(NamedTuple):
    """The arrays have spare rows."""

    edges: Floats
    state: Ints
    """[stretch]: each machine's job, then the free units of each resource."""


def timeline_of(view: View, pieces: Pieces, spare: int) -> tuple[Timeline, int]:
    """The timeline of some pieces, with room to double and for `spare` more, and its count."""
    m, when = view.times.shape[1], np.minimum(pieces.when, view.horizon)
    edges = np.unique(np.concatenate([view.edges, when.ravel()]))
    count, rows = len(edges) - 1, 2 * len(edges) + spare
    timeline = Timeline(np.resize(edges, rows + 1), np.full((rows, m + view.room.shape[1]), IDLE))
    timeline.state[:count, m:] = view.room[np.searchsorted(view.edges, edges[:-1], "right") - 1]
    for (job, i), (first, last) in zip(pieces.who.tolist(), np.searchsorted(edges, when).tolist(), strict=True):
        timeline.state[first:last, i] = job
        timeline.state[first:last, m:] -= view.needs[job, i]
    return timeline, count


def pieces_of(view: View, timeline: Timeline, count: int) -> Pieces:
    """The way back."""
    runs = runs_of(timeline.state[:count, : view.times.shape[1]])
    return Pieces(runs[:, :2].copy(), timeline.edges[runs[:, 2:]])


@kernel
def copy_timeline(source: Timeline, count: int, target: Timeline, noise: float) -> int:
    """Copy, joining equal neighbours and dropping stretches that are only rounding. Returns the new count."""
    kept = 0
    for k in range(count):
        differs = kept == 0
        for column in range(source.state.shape[1] if kept else 0):
            differs |= source.state[k, column] != target.state[kept - 1, column]
        if differs and source.edges[k + 1] - source.edges[k] > noise:
            target.edges[kept] = source.edges[k] if kept else 0.0
            for column in range(source.state.shape[1]):
                target.state[kept, column] = source.state[k, column]
            kept += 1
    target.edges[kept] = source.edges[count]
    return kept


@kernel
def occupy(view: View, timeline: Timeline, count: int, job: int, machine: int, low: float, high: float) -> int:
    """Run a job on a machine between two times. Returns the new count."""
    m, edges, state = view.times.shape[1], timeline.edges, timeline.state
    for cut in (low, high):
        k = 0
        while k < count and edges[k] < cut:
            k += 1
        if edges[k] > cut:
            edges[count + 1] = edges[count]
            for moved in range(count, k - 1, -1):
                edges[moved] = edges[moved - 1] if moved > k else cut
                for column in range(state.shape[1]):
                    state[moved, column] = state[moved - 1, column]
            count += 1
    for k in range(count):
        if low <= edges[k] < high:
            state[k, machine] = job
            for r in range(view.room.shape[1]):
                state[k, m + r] -= view.needs[job, machine, r]
    return count
