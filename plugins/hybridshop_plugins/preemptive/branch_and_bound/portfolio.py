"""Two search trees with different branching rules, which take turns.

Branching on positions is far better where the ends of the order decide the makespan, and branching on cycles where a
few jobs in its middle do. Which holds is not known beforehand. So each rule has a tree over all orders, and the one
that has proved less gets a small share of the effort.
"""

from collections.abc import Iterator

from hybridshop_plugins.preemptive.branch_and_bound.branching import can_branch_on_cycles
from hybridshop_plugins.preemptive.branch_and_bound.tree import Tree
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState

_HEAD_START = 1500.0
"""The effort, in pricing passes, that the first tree has to itself. It proves most shops in that.

More spares further shops a second tree, and delays those that need one.
"""
_LAG_PENALTY = 6.0
"""The effort of the tree with the lower bound counts this many times, so it gets a seventh of the total.

A higher value speeds up the leader, but a tree that starts slowly may never catch up.
"""
_LAG_THRESHOLD = 1e-7
"""The share of the makespan by which a tree's bound must trail to count as lower.

With less, noise would pick a leader.
"""


def search_trees(state: SearchState) -> Iterator[int]:
    """Yield the number of nodes solved after each node, until one tree has proved the optimum."""
    preferences = (False, True) if can_branch_on_cycles(Node(state, all_orders(state.shop))) else (False,)
    trees = [Tree(state, cycles_first) for cycles_first in preferences]
    spent = dict(zip(trees, (0.0, _HEAD_START), strict=False))
    while not any(tree.is_finished for tree in trees):
        tree, before = min(trees, key=spent.__getitem__), state.effort
        tree.step()
        lags = tree.bound < max(other.bound for other in trees) - _LAG_THRESHOLD * state.makespan
        spent[tree] += (1 + state.effort - before) * (_LAG_PENALTY if lags else 1)
        yield sum(tree.nodes for tree in trees)
