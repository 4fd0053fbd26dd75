"""Branch and bound over crossing orders."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from hybridshop_plugins.preemptive.branch_and_bound.branching import Brancher, Child, has_cycles, solve_node
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_problems.arrays import Ints

_SCREENING_CUTS = 8
_DIVE_LENGTH = 40
_HEAD_START = 1500.0
"""The effort that the first tree has to itself. It proves most shops in that."""
_LAGGING = 6.0


class _Waiting(NamedTuple):
    """A node in the queue. The least bound goes first; then the latest dive, the deepest, and the oldest."""

    level: int
    dive: int
    height: int
    """The depth, negated."""
    number: int
    child: Child


def search_trees(bench: Workbench) -> Iterator[int]:
    """Yield the number of nodes solved after each node, until the optimum is proved.

    Branching on positions is far better where the ends of the order decide the makespan, and branching on cycles where
    a few jobs in its middle do. So each has a tree, and the one that has proved less gets a small share of the effort.
    """
    kinds = (False, True) if has_cycles(Node(bench, all_orders(bench.shop))) else (False,)
    trees = [Tree(bench, cycles_first) for cycles_first in kinds]
    spent = dict(zip(trees, (0.0, _HEAD_START), strict=False))
    while not any(tree.is_finished for tree in trees):
        tree, before = min(trees, key=spent.__getitem__), bench.effort
        tree.step()
        lags = tree.bound < max(other.bound for other in trees) - 1e-7 * bench.value
        spent[tree] += (1 + bench.effort - before) * (_LAGGING if lags else 1)
        yield sum(tree.nodes for tree in trees)


class Tree:
    """Best first, so that the bound rises steadily. Each node also tries one of its orders."""

    def __init__(self, bench: Workbench, cycles_first: bool) -> None:
        self.bench = bench
        self.nodes = 0
        self.bound = bench.run.lower_bound
        """What this tree has proved."""
        self._queue: list[_Waiting] = []
        self._numbers = count()
        self._closed = math.inf
        """The least bound of any node that has left the tree for good."""
        self._step = 1e-8 * bench.value or 1.0
        self._dive = 0
        self._next_dive = 0
        self._tried: set[bytes] = set()
        self._brancher = Brancher(bench, cycles_first)
        self._push(Child(bench.run.lower_bound, all_orders(bench.shop), None), 0)

    @property
    def is_finished(self) -> bool:
        """Whether no node is left."""
        return not self._queue

    def step(self) -> None:
        """Visit one node, and hand in what is proved."""
        bench = self.bench
        bench.run.checkpoint()
        self._visit(self._pop())
        # Bounds are ordered by their level, so another may lie up to one step below the first.
        self.bound = min(self._closed, bench.value, self._queue[0].level * self._step if self._queue else math.inf)
        if self.bound > bench.run.lower_bound:
            bench.run.report_bound(self.bound)
            if self.bound >= bench.cutoff:
                bench.report()

    def _pop(self) -> _Waiting:
        """The first node. Now and then a dive starts from a shallow one of the same bound instead, since an early
        mistake can hold a depth-first search for long."""
        queue = self._queue
        if self.nodes < self._next_dive + _DIVE_LENGTH:
            waiting = heapq.heappop(queue)
            self._dive = waiting.dive
            return waiting
        self._next_dive, self._dive = self.nodes, -self.nodes
        equals = [index for index, waiting in enumerate(queue) if waiting.level <= queue[0].level + 10]
        drawn = self.bench.run.rng.choice(equals, 6).tolist()
        waiting = queue.pop(max(drawn, key=lambda index: queue[index].height))
        heapq.heapify(queue)
        return waiting

    def _push(self, child: Child, height: int) -> None:
        if child.bound >= self.bench.cutoff:
            self._closed = min(self._closed, child.bound)
        else:
            level = math.floor(child.bound / self._step)
            heapq.heappush(self._queue, _Waiting(level, self._dive, height, next(self._numbers), child))

    def _visit(self, waiting: _Waiting) -> None:
        bench, (bound, orders, cut, outcome) = self.bench, waiting.child

        def is_postponed() -> bool:
            """Put the node back if its bound has risen above another's, or close it."""
            if bound >= bench.cutoff or (self._queue and bound > (self._queue[0].level + 10) * self._step):
                self._push(waiting.child._replace(bound=bound), waiting.height)
                return True
            return False

        if is_postponed():
            return
        node = Node(bench, orders)
        if outcome is None:
            bound = max(bound, node.bound(cut, bench.cutoff)) if cut else bound
            if is_postponed():
                return
            bound = max(
                bound, bench.screen(lambda other: node.bound(other, bench.cutoff), bench.cutoff, _SCREENING_CUTS)
            )
            if is_postponed():
                return

        self.nodes += 1
        if len(node.open) <= 1:
            self._closed = min(self._closed, max(bound, bench.evaluate(node.completed(node.open)).bound))
            return
        strongest = bench.cuts[0]
        solved = waiting.child if outcome else solve_node(node, bound, cut)
        if solved.outcome and solved.bound < bench.cutoff:
            suggested = node.suggested_order(solved.outcome.solution, bench.order)
            for order in (suggested, node.completed(bench.order)):
                if solved.bound < bench.cutoff:
                    self._try(order)
        if solved.bound >= bench.cutoff:
            self._closed = min(self._closed, solved.bound)
        else:
            for child in self._brancher.children(node, solved, strongest, suggested):
                self._push(child, waiting.height - 1)

    def _try(self, order: Ints) -> None:
        bench = self.bench
        if order.tobytes() not in self._tried and bench.screen_order(order, bench.cutoff) < bench.cutoff:
            self._tried.add(order.tobytes())
            bench.evaluate(order)
