"""The neighbourhoods of the order search, which the duals aim at the places where an order loses time.

A local move is a swap or an insertion across one position. A dual-guided move shifts all jobs at once. Both follow the
first dual solution of the pool, which is the one that gave the latest bound.
"""

import math

import numpy as np

from hybridshop_plugins.preemptive.column_generation.intervals import Intervals
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_problems.arrays import Floats, Ints

_UNIFORM_WEIGHT = 0.05
"""The weight that is spread evenly over the positions, as a share of the rest.

More explores where the duals see no loss.
"""
_MAX_KEPT_END = 12
"""The most positions at each end that a dual-guided move leaves alone.

More protect good ends, and repair fewer bad ones.
"""
_KEPT_END_SKEW = 2
"""That number is scaled by a uniform number to this power. A higher one keeps short ends more often."""
_NOISE_EXPONENTS = 3
"""Each job's shift is scaled by a uniform number to a power drawn below this. High powers move only a few jobs far."""
_NEAR_DISTANCE = 1.2
"""The scale, in positions, of the exponential distance from the chosen position to a local move's near end.

A higher value aims less exactly at the loss.
"""
_FAR_DISTANCE = 3
"""The same for the far end, where that is not drawn from all positions."""
_ANYWHERE_SHARE = 0.6
"""The chance that the far end is drawn from all positions on its side. Long moves find more, and fail more often."""
_SWAPS_BELOW, _INSERTIONS_BELOW = 0.4, 0.7
"""A uniform number below the first gives a swap, below the second moves the near job, and else moves the far job.

A swap leaves the jobs in between where they are, and an insertion shifts them all by one position.
"""


def position_weights(state: SearchState, order: Ints) -> Floats:
    """Cumulative weights for drawing the position of a local move.

    A position's loss is the pricing value that its interval lacks, under the pool's first dual solution, because too
    few operations are eligible. Its weight is the square root of that, so that the greatest loss does not draw every
    move.
    """
    shop, dual = state.shop, state.dual_pool[0]
    intervals = shop.intervals(order)
    pricing_values = state.pricing_values(dual, intervals)
    if shop.has_one_machine_stage:
        everything = np.ones_like(intervals.eligible)
        unrestricted = state.pricing_values(
            dual, Intervals(intervals.keys, intervals.lengths, intervals.capacities, everything, 0.0)
        )
        lost = np.zeros(shop.size + 1)
        lost[intervals.keys] = intervals.lengths * (unrestricted - pricing_values)
        lost = lost[order]
    else:
        lost = pricing_values.max() - np.minimum(pricing_values[1:], pricing_values[:-1])
    lost = np.sqrt(np.maximum(lost, 0))
    return np.cumsum(lost + (_UNIFORM_WEIGHT * lost.sum() or 1.0) / len(lost))


def dual_guided_move(state: SearchState, order: Ints) -> Ints:
    """Shift all jobs at once: sooner if their stage-2 work has a high dual, and later if their stage-1 work has.

    The longest shift is drawn between one position and all of them, evenly on a logarithmic scale.
    """
    shop, rng = state.shop, state.run.rng
    dual_terms = state.dual_pool[0].prices * shop.workload.work
    pull = np.bincount(shop.job_of, np.where(shop.stage_of == 1, dual_terms, -dual_terms), shop.size)[order]
    reach = shop.size ** rng.random() / (np.abs(pull).max() or 1.0)
    key = np.arange(shop.size) - reach * pull * rng.random(shop.size) ** rng.integers(_NOISE_EXPONENTS)
    prefix, suffix = (rng.random(2) ** _KEPT_END_SKEW * min(shop.size / 2, _MAX_KEPT_END)).astype(int)
    middle = np.s_[prefix : shop.size - suffix]
    moved = order.copy()
    moved[middle] = order[middle][np.argsort(key[middle], kind="stable")]
    return moved


def local_move(order: Ints, position: int, rng: np.random.Generator) -> Ints:
    """An insertion or a swap across a position. One end is near it, and the other near it or anywhere."""
    n = len(order)
    side, near, far, reach, kind = rng.random(5).tolist()
    forwards = side < 0.5 if 0 < position < n - 1 else position == 0
    step = 1 if forwards else -1
    x = min(n - 1, max(0, position - step * int(-math.log(1 - near) * _NEAR_DISTANCE)))
    available = n - 1 - position if forwards else position
    distance = available * far if reach < _ANYWHERE_SHARE else min(available - 1, -math.log(1 - far) * _FAR_DISTANCE)
    y = position + step * (1 + int(distance))
    moved = order.tolist()
    if kind < _SWAPS_BELOW:
        moved[x], moved[y] = moved[y], moved[x]
    elif kind < _INSERTIONS_BELOW:
        moved.insert(y, moved.pop(x))
    else:
        moved.insert(x, moved.pop(y))
    return np.array(moved)
