"""Simulated annealing over crossing orders, with Lagrangian bounds as a surrogate for the makespan.

The method is our own. An order's *estimate* is the greatest bound that the pool of dual solutions gives it. The
Metropolis rule (Kirkpatrick, Gelatt and Vecchi 1983) is applied to estimates, and its threshold is drawn before the
candidate is priced, so that the first bound above it rejects the move. Only an order that no dual solution rules out
has its LP solved. That either improves the incumbent, or adds the duals that were missing to the pool.

Each annealing run starts from the incumbent at a random temperature, and cools linearly to 0.
"""

import math
from collections.abc import Iterator

import numpy as np

from hybridshop_plugins.preemptive.order_search.moves import (
    dual_guided_move,
    local_move,
    position_weights,
)
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_problems.tolerances import OBJECTIVE_TOLERANCE, OPTIMALITY_TOLERANCE

_MOVES_PER_RUN = 400
"""The moves before the search returns to the incumbent.

More can cross wider barriers, but waste more in a poor region.
"""
_MAX_TEMPERATURE = 0.1
"""The highest starting temperature, as a share of the gap between the incumbent and the lower bound.

A higher value leaves local optima more easily, and spends more moves on poor orders.
"""
_TEMPERATURE_SKEW = 2
"""A run starts at the highest temperature times a uniform number to this power. A higher one makes more runs cold."""
_EARLY_MOVES = 20
"""The moves at the start of a run in which dual-guided moves are frequent. More leave fewer for local repair."""
_EARLY_GUIDED_SHARE, _LATE_GUIDED_SHARE = 0.5, 0.03
"""The chance of a dual-guided move among those, and after them. Such a move changes much, and is seldom accepted."""


def anneal_orders(state: SearchState) -> Iterator[None]:
    """Yield after each move, so that a caller can interleave other work.

    It never ends if there is more than one order.
    """
    rng, run = state.run.rng, state.run
    while state.shop.size > 1 and len(state.shop.job_of):
        order, estimate, best = state.order, state.makespan, state.makespan
        weights = position_weights(state, order)
        temperature = _MAX_TEMPERATURE * rng.random() ** _TEMPERATURE_SKEW * (state.makespan - run.lower_bound)
        for step in range(_MOVES_PER_RUN):
            yield
            run.checkpoint()
            if state.makespan < best * (1 - OPTIMALITY_TOLERANCE):
                break
            if rng.random() < (_EARLY_GUIDED_SHARE if step < _EARLY_MOVES else _LATE_GUIDED_SHARE):
                candidate = dual_guided_move(state, order)
            else:
                candidate = local_move(order, int(np.searchsorted(weights, rng.random() * weights[-1])), rng)
            limit = estimate * (1 + OBJECTIVE_TOLERANCE) - temperature * (1 - step / _MOVES_PER_RUN) * math.log(
                1 - rng.random()
            )
            bound = state.order_bound(candidate, limit)
            if bound < state.cutoff:
                bound = state.evaluate(candidate, limit).bound
            if bound < limit:
                order, estimate, weights = candidate, bound, position_weights(state, candidate)
