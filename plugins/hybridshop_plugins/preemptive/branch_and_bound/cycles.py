"""Cycles in a relaxed solution: jobs that each run at stage 2 beside the next one's stage 1, which no order allows."""

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Bools, Floats, Ints

Arc = tuple[int, int]
"""The first job crosses before the second."""


def with_arc(before: Bools, arc: Arc) -> Bools:
    """A transitive relation with one more pair, and all that follows from it."""
    earlier, later = before[:, arc[0]].copy(), before[arc[1]].copy()
    earlier[arc[0]] = later[arc[1]] = True
    return before | np.outer(earlier, later)


def heavy_cycles(beside: Floats, before: Bools, most: int) -> list[list[Arc]]:
    """Short cycles of much time, each as its arcs that are not decided yet.

    beside[a, b] is the time in which a runs at stage 2 and b at stage 1. `before` holds the decided arcs.
    """
    undecided = (beside > 0) & ~before
    lengths = np.where(before, 1e-6, np.inf)
    lengths[undecided] = np.sqrt(beside.max() / beside[undecided])
    distances, following = lengths.copy(), np.tile(np.arange(len(before)), (len(before), 1))
    _shortest_paths(distances, following)
    around = np.where(undecided, lengths + distances.T, np.inf)
    cycles: dict[frozenset[Arc], list[Arc]] = {}
    for index in np.argsort(around, axis=None, kind="stable")[: min(4 * most, np.isfinite(around).sum())].tolist():
        first, job = divmod(index, len(before))
        arcs = [(first, job)]
        while job != first:
            arcs.append((job, job := int(following[job, first])))
        arcs = [arc for arc in arcs if undecided[arc]]
        cycles.setdefault(frozenset(arcs), arcs)
    return list(cycles.values())[:most]


def breaking(cycle: list[Arc], before: Bools) -> list[tuple[Arc, Bools]]:
    """Every order turns some arc of a cycle round. Divide the orders by the first such arc: each, with its relation."""
    parts = []
    for first, second in cycle:
        if not before[first, second]:
            parts.append(((first, second), with_arc(before, (second, first))))
        if before[second, first]:
            break
        before = with_arc(before, (first, second))
    return parts


@kernel
def _shortest_paths(distances: Floats, following: Ints) -> None:
    """Floyd and Warshall's method. following[a, b] becomes the step after a on the way to b."""
    for via in range(len(distances)):
        for a in range(len(distances)):
            for b in range(len(distances) if distances[a, via] < np.inf else 0):
                if distances[a, via] + distances[via, b] < distances[a, b]:
                    distances[a, b], following[a, b] = distances[a, via] + distances[via, b], following[a, via]
