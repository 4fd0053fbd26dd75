"""The annealing and the tree of a small shop, in turns.

The tree's size depends steeply on the incumbent, so a cooling comes first. Each one that finds nothing better gives the
tree longer turns.
"""

from collections.abc import Iterator

from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.small_shops.annealing import cooling
from hybridshop_plugins.preemptive.small_shops.solver import DenseSolver
from hybridshop_plugins.preemptive.small_shops.tree import SharedTree

_FIRST_MOVES, _MOST_MOVES = 3_000, 6_000
"""The length of the first cooling, which doubles up to the second figure. Several of that length beat a longer one."""
_PATIENCE_FACTOR = 5
"""Each cooling in a row that fails makes the tree's turn so many times as long. The tree also finds incumbents."""


def search_small_shop(state: SearchState) -> Iterator[None]:
    """Yield every few milliseconds, until the tree is done."""
    solver, tree, moves, failures = DenseSolver(state, 2), SharedTree(state).steps(), _FIRST_MOVES, 0
    while True:
        before, cutoff = state.effort, state.cutoff
        yield from cooling(solver, moves)
        moves, failures = min(2 * moves, _MOST_MOVES), 0 if state.cutoff < cutoff else failures + 1
        until = state.effort + (state.effort - before) * _PATIENCE_FACTOR**failures
        for has_work in tree:
            yield
            if not has_work or state.effort >= until:
                break
        else:
            return
