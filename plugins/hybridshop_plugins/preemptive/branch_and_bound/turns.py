"""How the trees share their effort with the order search, and with the compiled searches of a small shop.

Each node earns the others some credit, in the search state's units of effort. The clock decides nothing, so a run on
one worker that ends with a proof is repeatable.
"""

from collections.abc import Iterator

from hybridshop_plugins.preemptive.branch_and_bound.portfolio import HEAD_START, search_trees
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.column_generation.pricing.dynamic_programme import state_count
from hybridshop_plugins.preemptive.order_search.annealing import anneal_orders
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState

_INITIAL_CREDIT = -100.0
"""The order search's credit at the start, in pricing passes.

The debt lets easy shops be proved first, and delays the rest.
"""
_SUCCESS_CREDIT = 300.0
"""Its credit after it improves the incumbent, in pricing passes.

More follows a lucky streak further, and stalls the bound.
"""
_LAGGING_SHARE = 0.8
"""Its share in a worker whose tree lags behind another's. With more, a tree that starts slowly may never catch up."""
_SMALL_JOBS, _SMALL_STATES = 30, 2000
"""A *small* shop has at most so many jobs, and states in a layer of pricing. Past them, dense algebra gains little."""
_SMALL_SHOP_CREDIT, _LEADING_CREDIT = 5.0, 30.0
"""What its searches get for a unit of the others' effort, and what they get once the other trees lag.

They prove more shops, but their bound rises late.
"""


def take_turns(state: SearchState, search_share: float, nodes: int | None) -> None:
    """Search until the optimum is proved, or so many nodes are solved."""
    moves, credit, spent = anneal_orders(state), _INITIAL_CREDIT, state.effort
    small_steps = _small_shop_steps(state) if nodes is None else iter(())
    small_credit = -HEAD_START * _SMALL_SHOP_CREDIT
    for turn in search_trees(state):
        if nodes is not None and turn.nodes >= nodes:
            break
        is_spare = turn.lags and state.run.workers > 1 and search_share > 0 and not _is_small(state.shop)
        share = max(search_share, _LAGGING_SHARE) if is_spare else search_share
        credit += (state.effort - spent) * share / (1 - share)
        while credit > 0:
            cutoff = state.cutoff
            credit -= _step(state, moves, credit)
            if state.makespan < cutoff:
                credit = max(credit, _SUCCESS_CREDIT)
        small_credit += (state.effort - spent) * (_LEADING_CREDIT if turn.lags else _SMALL_SHOP_CREDIT)
        while small_credit > 0:
            small_credit -= _step(state, small_steps, small_credit)
        state.exchange()
        spent = state.effort


def _step(state: SearchState, steps: Iterator[None], credit: float) -> float:
    """Take a search's next step, and return its effort. One that is over uses up its credit."""
    before = state.effort
    if next(steps, "over") == "over":
        return credit
    effort = state.effort - before
    state.exchange()
    return effort


def _is_small(shop: OrientedShop) -> bool:
    workload = shop.workload
    return (
        shop.has_one_machine_stage
        and 1 < len(workload.work) <= shop.size <= _SMALL_JOBS
        and state_count(len(workload.times), workload.capacities) <= _SMALL_STATES
    )


def _small_shop_steps(state: SearchState) -> Iterator[None]:
    if _is_small(state.shop):
        from hybridshop_plugins.preemptive.small_shops.search import search_small_shop

        yield from search_small_shop(state)
