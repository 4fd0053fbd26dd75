"""Rounding the solution of a node's relaxation to a crossing order.

A job that runs at stage 2 while another runs at stage 1 should cross before it. The order that contradicts the least of
this overlap solves a linear ordering problem. It is approximated by sifting: a local search that reinserts each job at
its best place in turn.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.intervals import Solution
from hybridshop_plugins.preemptive.relaxations.nodes import Node
from hybridshop_problems.arrays import Floats, Ints

_MAX_SIFTED_JOBS = 300
"""The most unfixed jobs that are sifted. The time is quadratic in them, so above this they stay as in the incumbent."""
_SIFTING_PASSES = 8
"""The passes over all jobs. More come closer to a local optimum, and each costs as much as the first."""
_SMALLEST_IMPROVEMENT = 1e-9
"""The overlap, in the instance's units of time, that a move must save.

With less, noise would undo the incumbent's order.
"""


def suggested_order(node: Node, solution: Solution, like: Ints) -> Ints:
    """An order with the node's prefix and suffix that keeps most of a relaxed solution. Sifting starts from `like`."""
    jobs = like[node.is_unfixed[like]]
    if len(jobs) > _MAX_SIFTED_JOBS:
        return node.completed(like)
    overlap, order = node.overlap(solution, jobs), np.arange(len(jobs))
    _sift(overlap - overlap.T, order)
    return node.completed(jobs[order])


@kernel
def _sift(preference: Floats, order: Ints) -> None:
    """Reinsert each item at its best place, where preference[a, b] is the gain of having a before b."""
    for _ in range(_SIFTING_PASSES):
        for x in range(len(order)):
            item, best, place = order[x], _SMALLEST_IMPROVEMENT, x
            for step in (-1, 1):
                gain = 0.0
                for y in range(x + step, -1 if step < 0 else len(order), step):
                    gain -= step * preference[item, order[y]]
                    if gain > best:
                        best, place = gain, y
            for y in range(x, place, 1 if place > x else -1):
                order[y] = order[y + (1 if place > x else -1)]
            order[place] = item
