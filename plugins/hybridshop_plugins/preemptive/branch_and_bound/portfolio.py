"""Two search trees with different branching rules, which take turns.

Branching on positions is far better where the ends of the order decide the makespan, and branching on cycles where a
few jobs in its middle do. Which holds is not known beforehand. So each rule has a tree over all orders, and the one
that has proved less gets a small share of the effort. Of several workers each keeps one tree, by turns of either rule.
"""

from collections.abc import Iterator
from typing import NamedTuple

from hybridshop_plugins.preemptive.branch_and_bound.branching import can_branch_on_cycles
from hybridshop_plugins.preemptive.branch_and_bound.tree import Tree
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState

HEAD_START = 1500.0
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


class Turn(NamedTuple):
    """Where the trees stand after a node."""

    nodes: int
    """Those that have been solved."""
    lags: bool
    """Whether another search has proved more than any of them."""


def search_trees(state: SearchState) -> Iterator[Turn]:
    """Yield after each node, until one tree has proved the optimum."""
    run, preferences = state.run, [False]
    if can_branch_on_cycles(Node(state, all_orders(state.shop))):
        preferences = [False, True] if run.workers == 1 else [run.worker % 2 == 1]
    trees = [Tree(state, cycles_first) for cycles_first in preferences]
    spent = dict(zip(trees, (0.0, HEAD_START), strict=False))
    while not any(tree.is_finished for tree in trees):
        tree, before = min(trees, key=spent.__getitem__), state.effort
        tree.step()
        best, noise = max(other.bound for other in trees), _LAG_THRESHOLD * state.makespan
        spent[tree] += (1 + state.effort - before) * (_LAG_PENALTY if tree.bound < best - noise else 1)
        yield Turn(sum(tree.nodes for tree in trees), best < run.lower_bound - noise)
