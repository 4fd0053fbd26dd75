"""Branch and bound over crossing orders, with column generation for the bounds. The method is our own.

A node is a set of orders with a fixed prefix and suffix and some precedences, and its relaxation is an interval LP. The
branching is on the order and not on columns, so it only changes which operations are eligible, and pricing stays as it
is. A leaf is one order, whose LP is exact.

Nodes are taken best-bound first, so that the proven bound rises steadily, and depth first among ties. A node is bounded
by its parent's duals, then by the pool's, and only then by its own LP. After each of the first two steps it goes back
into the queue if it is no longer among the best. A solved node tries two orders for a better incumbent, and branches.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

from hybridshop_plugins.preemptive.branch_and_bound.branching import Brancher, Child, solve_node
from hybridshop_plugins.preemptive.branch_and_bound.primal_heuristic import (
    suggested_order,
)
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_problems.arrays import Ints
from hybridshop_problems.tolerances import BOUND_RESOLUTION

_SCREENING_DUALS = 8
"""The dual solutions of the pool that are tried on a node before its LP.

More save LPs, at a pricing pass or two each.
"""
_DIVE_LENGTH = 40
"""The nodes after which a new dive starts. Longer dives reach deeper leaves, but stay longer with an early mistake."""
_DIVE_SAMPLE = 6
"""A dive starts from the shallowest of this many tied nodes, drawn at random.

More start nearer the root, with less variety.
"""
_TIED_LEVELS = 10
"""Bounds within this many steps of BOUND_RESOLUTION count as tied. More let dives go on, and the least bound wait."""


class _Entry(NamedTuple):
    """A node in the queue. The least bound goes first; then the latest dive, the deepest, and the oldest."""

    level: int
    """The bound, rounded down to a whole number of steps of the tree's resolution."""
    dive: int
    height: int
    """The depth, negated."""
    number: int
    child: Child


class Tree:
    """One search tree. Trees may share a search state, and with it the incumbent and the pool of dual solutions."""

    def __init__(self, state: SearchState, cycles_first: bool) -> None:
        self.state = state
        self.nodes = 0
        self.bound = state.run.lower_bound
        """What this tree has proved."""
        self._queue: list[_Entry] = []
        self._numbers = count()
        self._pruned_bound = math.inf
        """The least bound of any node that has left the tree for good."""
        self._resolution = BOUND_RESOLUTION * state.makespan or 1.0
        self._dive = 0
        self._next_dive = 0
        self._tried: set[bytes] = set()
        self._brancher = Brancher(state, cycles_first)
        self._push(Child(state.run.lower_bound, all_orders(state.shop), None), 0)

    @property
    def is_finished(self) -> bool:
        """Whether no node is left."""
        return not self._queue

    def step(self) -> None:
        """Visit one node, and report the tree's bound if it is the run's best."""
        state = self.state
        state.run.checkpoint()
        self._visit(self._pop())
        # Within a level the queue is not sorted by bound, so only the level's lower end is proved.
        self.bound = min(
            self._pruned_bound, state.makespan, self._queue[0].level * self._resolution if self._queue else math.inf
        )
        if self.bound > state.run.lower_bound:
            state.run.report_bound(self.bound)
            if self.bound >= state.cutoff:
                state.report()

    def _pop(self) -> _Entry:
        """The best node, or now and then a shallow one of the same bound, from which a new dive starts.

        Without that, an early mistake could hold the depth-first search for long.
        """
        queue = self._queue
        if self.nodes < self._next_dive + _DIVE_LENGTH:
            entry = heapq.heappop(queue)
            self._dive = entry.dive
            return entry
        self._next_dive, self._dive = self.nodes, -self.nodes
        tied = [index for index, entry in enumerate(queue) if entry.level <= queue[0].level + _TIED_LEVELS]
        drawn = self.state.run.rng.choice(tied, _DIVE_SAMPLE).tolist()
        entry = queue.pop(max(drawn, key=lambda index: queue[index].height))
        heapq.heapify(queue)
        return entry

    def _push(self, child: Child, height: int) -> None:
        """Queue a node, or prune it."""
        if child.bound >= self.state.cutoff:
            self._pruned_bound = min(self._pruned_bound, child.bound)
        else:
            level = math.floor(child.bound / self._resolution)
            heapq.heappush(self._queue, _Entry(level, self._dive, height, next(self._numbers), child))

    def _visit(self, entry: _Entry) -> None:
        """Bound a node by ever dearer means. If it survives them all, try it for a better incumbent, and branch."""
        state, (bound, orders, dual, outcome) = self.state, entry.child

        def is_postponed() -> bool:
            """Put the node back if its bound has risen above another's, or prune it."""
            if bound >= state.cutoff or (
                self._queue and bound > (self._queue[0].level + _TIED_LEVELS) * self._resolution
            ):
                self._push(entry.child._replace(bound=bound), entry.height)
                return True
            return False

        if is_postponed():
            return
        node = Node(state, orders)
        if outcome is None:
            bound = max(bound, node.bound(dual, state.cutoff)) if dual else bound
            if is_postponed():
                return
            bound = max(
                bound, state.pool_bound(lambda other: node.bound(other, state.cutoff), state.cutoff, _SCREENING_DUALS)
            )
            if is_postponed():
                return

        self.nodes += 1
        if len(node.unfixed) <= 1:
            self._pruned_bound = min(self._pruned_bound, max(bound, state.evaluate(node.completed(node.unfixed)).bound))
            return
        strongest = state.dual_pool[0]
        solved = entry.child if outcome else solve_node(node, bound, dual)
        if solved.outcome and solved.bound < state.cutoff:
            suggested = suggested_order(node, solved.outcome.solution, state.order)
            for order in (suggested, node.completed(state.order)):
                if solved.bound < state.cutoff:
                    self._try(order)
        if solved.bound >= state.cutoff:
            self._pruned_bound = min(self._pruned_bound, solved.bound)
        else:
            for child in self._brancher.children(node, solved, strongest, suggested):
                self._push(child, entry.height - 1)

    def _try(self, order: Ints) -> None:
        """Solve an order's LP, unless it has been tried or the pool rules it out."""
        state = self.state
        if order.tobytes() not in self._tried and state.order_bound(order, state.cutoff) < state.cutoff:
            self._tried.add(order.tobytes())
            state.evaluate(order)
