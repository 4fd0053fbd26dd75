"""The start for a wide shop: a quick schedule, and then the order of a dive in the time-indexed relaxation."""

import numpy as np

from hybridshop import Schedule
from hybridshop_plugins.preemptive.bounds.closed_forms import fluid_order
from hybridshop_plugins.preemptive.large_shops.dual_guided import greedy_schedule
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.shop.workload import is_wide
from hybridshop_plugins.preemptive.strong_start.large import lp_guided_start
from hybridshop_plugins.preemptive.time_indexed.search import dive, solved_root

_CELLS = 16
"""The cells of a period. More give a stronger bound and slower rounds, but hardly a better order."""
_ROUNDS = 100
"""The rounds before the dive. These bring the bound within about 0.1% of the relaxation's optimum."""
_SLACK_LOAD = 0.8
"""Beside a one-machine stage, a load below this share of that machine's leaves so much slack that any LP is quick.

A lower value delays the proof of more such shops, and a higher one leaves more to slow LPs.
"""


def needs_wide_start(state: SearchState) -> bool:
    """Whether the shop is wide. With a one-machine stage, its LPs must also be slow to price, and have little slack."""
    shop, engine = state.shop, state.engine
    if not is_wide(shop.instance):
        return False
    if not shop.has_one_machine_stage:
        return True
    both = shop.both_stages
    uses = (both.needs * np.where(both.usable, both.times, 0)).min(axis=1, where=both.usable, initial=np.inf)
    loads = [shop.workload.work.sum() / len(shop.workload.times), *(uses.sum(axis=1) / both.capacities)]
    return engine.is_slow and not engine.exact.is_quick and bool(max(loads) > _SLACK_LOAD * shop.one_machine_load)


def wide_start(state: SearchState) -> Schedule:
    """The first schedule. It proves easy shops and serves a short time limit. The run keeps the dive's if better."""
    shop, run = state.shop, state.run
    if shop.has_one_machine_stage:
        schedule = greedy_schedule(shop, fluid_order(*shop.stages), run)
    elif state.engine.is_slow:
        schedule = lp_guided_start(shop, run, 1)
    else:
        state.evaluate(fluid_order(*shop.stages))
        state.report()
        schedule = state.schedule()
    dive(solved_root(state, _CELLS, _ROUNDS), state)
    return schedule
