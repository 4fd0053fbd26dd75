"""Local search over orders, on the cuts instead of the LP.

An order's energy is the greatest bound that a cut gives it. The walk anneals that, and pays for an LP only at an order
that no cut rules out. The LP either improves the best schedule, or gives the cut that was missing.
"""

import math
from collections.abc import Iterator

import numpy as np

from hybridshop_plugins.preemptive.column_generation.intervals import Intervals
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_problems.arrays import Floats, Ints

_CYCLE = 400
_HEAT = 0.1


def walk(bench: Workbench) -> Iterator[None]:
    """Yield after each move, for ever if there is more than one order."""
    rng, run = bench.run.rng, bench.run
    while bench.shop.size > 1 and len(bench.shop.job_of):
        order, energy, best = bench.order, bench.value, bench.value
        blame = _blame(bench, order)
        heat = _HEAT * rng.random() ** 2 * (bench.value - run.lower_bound)
        for step in range(_CYCLE):
            yield
            run.checkpoint()
            if bench.value < best * (1 - 1e-6):
                break
            if rng.random() < (0.5 if step < 20 else 0.03):
                candidate = _drifted(bench, order)
            else:
                candidate = _neighbour(order, int(np.searchsorted(blame, rng.random() * blame[-1])), rng)
            limit = energy * (1 + 1e-9) - heat * (1 - step / _CYCLE) * math.log(1 - rng.random())
            bound = bench.screen_order(candidate, limit)
            if bound < bench.cutoff:
                bound = bench.evaluate(candidate, limit).bound
            if bound < limit:
                order, energy, blame = candidate, bound, _blame(bench, candidate)


def _blame(bench: Workbench, order: Ints) -> Floats:
    """Running sums of the earnings that each position loses, under the first cut, for want of eligible operations."""
    shop, cut = bench.shop, bench.cuts[0]
    intervals = shop.intervals(order)
    rates = bench.rates(cut, intervals)
    if shop.has_feeder:
        everything = np.ones_like(intervals.eligible)
        ideal = bench.rates(cut, Intervals(intervals.keys, intervals.lengths, intervals.capacities, everything, 0.0))
        lost = np.zeros(shop.size + 1)
        lost[intervals.keys] = intervals.lengths * (ideal - rates)
        lost = lost[order]
    else:
        lost = rates.max() - np.minimum(rates[1:], rates[:-1])
    lost = np.sqrt(np.maximum(lost, 0))
    return np.cumsum(lost + (0.05 * lost.sum() or 1.0) / len(lost))


def _drifted(bench: Workbench, order: Ints) -> Ints:
    """Move all jobs at once: sooner if the first cut prices their stage-2 work highly, and later if their stage 1."""
    shop, rng = bench.shop, bench.run.rng
    priced = bench.cuts[0].duals * shop.workload.work
    pull = np.bincount(shop.job_of, np.where(shop.stage_of == 1, priced, -priced), shop.size)[order]
    reach = shop.size ** rng.random() / (np.abs(pull).max() or 1.0)
    key = np.arange(shop.size) - reach * pull * rng.random(shop.size) ** rng.integers(3)
    head, tail = (rng.random(2) ** 2 * min(shop.size / 2, 12)).astype(int)
    middle = np.s_[head : shop.size - tail]
    moved = order.copy()
    moved[middle] = order[middle][np.argsort(key[middle], kind="stable")]
    return moved


def _neighbour(order: Ints, position: int, rng: np.random.Generator) -> Ints:
    """An insertion or a swap across a position. One end is near it, and the other near it or anywhere."""
    n = len(order)
    side, near, far, reach, kind = rng.random(5).tolist()
    forwards = side < 0.5 if 0 < position < n - 1 else position == 0
    step = 1 if forwards else -1
    x = min(n - 1, max(0, position - step * int(-math.log(1 - near) * 1.2)))
    room = n - 1 - position if forwards else position
    y = position + step * (1 + int(room * far if reach < 0.6 else min(room - 1, -math.log(1 - far) * 3)))
    moved = order.tolist()
    if kind < 0.4:
        moved[x], moved[y] = moved[y], moved[x]
    elif kind < 0.7:
        moved.insert(y, moved.pop(x))
    else:
        moved.insert(x, moved.pop(y))
    return np.array(moved)
