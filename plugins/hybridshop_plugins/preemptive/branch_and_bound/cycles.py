"""Cycles in the solution of a node's relaxation, and the disjunction that each gives. The branching rule is our own.

If job a runs at stage 2 while b runs at stage 1, then a crosses before b: call that an arc from a to b, whose weight is
the time of this *overlap*. The arcs of a true schedule follow its crossing order, but those of a relaxed solution may
form a cycle. Every order reverses at least one arc of it, so branching on which arc is the first to be reversed
partitions the orders, and no child admits that solution.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Bools, Floats, Ints

_FIXED_ARC_LENGTH = 1e-6
"""The length of an arc that is fixed already, where others have at least 1. It adds no child, so it is nearly free."""
_ARCS_PER_CYCLE = 4
"""The arcs that are closed to a cycle, for each cycle wanted. Several give the same one, so fewer may find too few."""

Arc = tuple[int, int]
"""The first job crosses before the second."""


def with_arc(precedes: Bools, arc: Arc) -> Bools:
    """The transitive closure of a transitive relation and one more arc."""
    earlier, later = precedes[:, arc[0]].copy(), precedes[arc[1]].copy()
    earlier[arc[0]] = later[arc[1]] = True
    return precedes | np.outer(earlier, later)


def heavy_cycles(overlap: Floats, precedes: Bools, count: int) -> list[list[Arc]]:
    """Up to `count` cycles of few and heavy arcs, each as the list of its arcs that `precedes` has not fixed.

    Few arcs mean few children, and heavy ones a great change in each. So an arc's length falls with the square root of
    its overlap, and each arc is closed to a cycle by a shortest path.
    """
    undecided = (overlap > 0) & ~precedes
    lengths = np.where(precedes, _FIXED_ARC_LENGTH, np.inf)
    lengths[undecided] = np.sqrt(overlap.max() / overlap[undecided])
    distances, successor = lengths.copy(), np.tile(np.arange(len(precedes)), (len(precedes), 1))
    _shortest_paths(distances, successor)
    cycle_lengths = np.where(undecided, lengths + distances.T, np.inf)
    cycles: dict[frozenset[Arc], list[Arc]] = {}
    for index in np.argsort(cycle_lengths, axis=None, kind="stable")[
        : min(_ARCS_PER_CYCLE * count, np.isfinite(cycle_lengths).sum())
    ].tolist():
        first, job = divmod(index, len(precedes))
        arcs = [(first, job)]
        while job != first:
            arcs.append((job, job := int(successor[job, first])))
        arcs = [arc for arc in arcs if undecided[arc]]
        cycles.setdefault(frozenset(arcs), arcs)
    return list(cycles.values())[:count]


def break_cycle(cycle: list[Arc], precedes: Bools) -> list[tuple[Arc, Bools]]:
    """The children of a cycle, each as its reversed arc and its precedences. Child k keeps the arcs before the k-th."""
    parts = []
    for first, second in cycle:
        if not precedes[first, second]:
            parts.append(((first, second), with_arc(precedes, (second, first))))
        if precedes[second, first]:
            break
        precedes = with_arc(precedes, (first, second))
    return parts


@kernel
def _shortest_paths(distances: Floats, successor: Ints) -> None:
    """Floyd and Warshall's method. following[a, b] becomes the step after a on the way to b."""
    for via in range(len(distances)):
        for a in range(len(distances)):
            for b in range(len(distances) if distances[a, via] < np.inf else 0):
                if distances[a, via] + distances[via, b] < distances[a, b]:
                    distances[a, b], successor[a, b] = distances[a, via] + distances[via, b], successor[a, via]
