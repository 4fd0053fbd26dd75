"""The start for a wide shop: a quick schedule, and then the order of a dive in the time-indexed relaxation."""

from hybridshop import Schedule
from hybridshop_plugins.preemptive.bounds.closed_forms import fluid_order
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.strong_start.large import lp_guided_start
from hybridshop_plugins.preemptive.time_indexed.search import dive, solved_root

_CELLS = 16
"""The cells of a period. More give a stronger bound and slower rounds, but hardly a better order."""
_ROUNDS = 100
"""The rounds before the dive. These bring the bound within about 0.1% of the relaxation's optimum."""


def wide_start(state: SearchState) -> Schedule:
    """The first schedule. It proves easy shops and serves a short time limit. The run keeps the dive's if better."""
    shop, run = state.shop, state.run
    if state.engine.is_slow:
        schedule = lp_guided_start(shop, run, 1)
    else:
        state.evaluate(fluid_order(*shop.stages))
        state.report()
        schedule = state.schedule()
    dive(solved_root(state, _CELLS, _ROUNDS), state)
    return schedule
