"""Branch and bound on the first and last positions of the order."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from hybridshop_plugins.arrays import Floats, Ints
from hybridshop_plugins.orders.nodes import Node, forced_ends
from hybridshop_plugins.orders.workbench import Cut, Workbench

_SCREENING_CUTS = 8
_FEW = 1.5
_DIVE_LENGTH = 40


class _Waiting(NamedTuple):
    """A node in the queue. The least bound goes first; then the latest dive, the deepest, and the oldest."""

    level: int
    dive: int
    height: int
    """The fixed positions, negated."""
    number: int
    bound: float
    head: tuple[int, ...]
    tail: tuple[int, ...]
    cut: Cut | None


class Tree:
    """Best first, so that the bound rises steadily. Each node also tries one of its orders."""

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.nodes = 0
        self._queue: list[_Waiting] = []
        self._numbers = count()
        self._closed = math.inf
        """The least bound of any node that has left the tree for good."""
        self._step = 1e-8 * bench.value or 1.0
        self._dive = 0
        self._next_dive = 0
        self._tried: set[bytes] = set()
        self._twins = bench.shop.twins()
        self._push(bench.run.lower_bound, *forced_ends(bench.shop), None)

    def search(self) -> Iterator[None]:
        """Yield after each node, until none is left."""
        bench = self.bench
        while self._queue:
            bench.run.checkpoint()
            self._visit(self._pop())
            least = self._queue[0] if self._queue else None
            # Bounds are ordered by their level, so another may lie up to one step below the first.
            bound = min(self._closed, bench.value, least.level * self._step if least else math.inf)
            if bound > bench.run.lower_bound:
                bench.run.report_bound(bound)
                if bound >= bench.cutoff:
                    bench.report()
            yield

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

    def _push(self, bound: float, head: tuple[int, ...], tail: tuple[int, ...], cut: Cut | None) -> None:
        if bound >= self.bench.cutoff:
            self._closed = min(self._closed, bound)
        else:
            depth = len(head) + len(tail)
            level = math.floor(bound / self._step)
            heapq.heappush(
                self._queue, _Waiting(level, self._dive, -depth, next(self._numbers), bound, head, tail, cut)
            )

    def _visit(self, waiting: _Waiting) -> None:
        bench, bound, cut = self.bench, waiting.bound, waiting.cut

        def is_postponed() -> bool:
            """Put the node back if its bound has risen above another's, or close it."""
            if bound >= bench.cutoff or (self._queue and bound > (self._queue[0].level + 10) * self._step):
                self._push(bound, waiting.head, waiting.tail, cut)
                return True
            return False

        if is_postponed():
            return
        node = Node(bench, waiting.head, waiting.tail)
        if cut is not None:
            bound = max(bound, node.bound(cut, bench.cutoff))
            if is_postponed():
                return
        bound = max(bound, bench.screen(lambda other: node.bound(other, bench.cutoff), bench.cutoff, _SCREENING_CUTS))
        if is_postponed():
            return
        self.nodes += 1
        if len(node.open) <= 1:
            self._closed = min(self._closed, max(bound, bench.evaluate(node.completed(node.open)).bound))
            return
        strongest = bench.cuts[0]
        outcome = bench.solve(node.intervals, cut.duals if cut else None, bench.cutoff)
        cut = bench.cut(outcome.duals)
        bound = max(bound, outcome.bound, node.bound(cut, bench.cutoff))
        suggested = node.suggested_order(outcome.solution, bench.order) if bound < bench.cutoff else bench.order
        for order in (suggested, node.completed(bench.order)):
            if bound < bench.cutoff:
                self._try(order)
        if bound >= bench.cutoff:
            self._closed = min(self._closed, bound)
        else:
            self._branch(node, bound, cut, strongest, suggested)

    def _try(self, order: Ints) -> None:
        bench = self.bench
        if order.tobytes() not in self._tried and bench.screen_order(order, bench.cutoff) < bench.cutoff:
            self._tried.add(order.tobytes())
            bench.evaluate(order)

    def _probe(self, node: Node, cut: Cut) -> list[float]:
        """The bounds if the first, or the last, half of the open jobs went as in the best order. An end that costs
        nothing this way is not worth branching on."""
        bench = self.bench
        middle, half = bench.order[node.is_open[bench.order]].tolist(), len(node.open) // 2
        probes = (
            Node(bench, (*node.head, *middle[:half]), node.tail),
            Node(bench, node.head, (*middle[-half:], *node.tail)),
        )
        return [bench.solve(probe.intervals, cut.duals).bound for probe in probes]

    def _branch(self, node: Node, bound: float, cut: Cut, other: Cut, suggested: Ints) -> None:
        """Fix the next or the previous position, whichever leaves less of the gap."""
        cutoff = self.bench.cutoff
        ahead, behind = np.maximum(node.next_bounds(cut), node.next_bounds(other)), node.previous_bounds

        def left(bounds: Floats) -> float:
            return float(np.maximum(cutoff - np.maximum(bounds, bound), 0).sum())

        front, back = left(ahead), left(behind)
        at_head = front <= back
        if min(front, back) > max(_FEW * (cutoff - bound), 0.2 * max(front, back)) and len(node.open) > 3:
            head_cost, tail_cost = self._probe(node, cut)
            if abs(head_cost - tail_cost) > 1e-8 * cutoff:
                at_head = head_cost > tail_cost
        position = np.argsort(suggested)[node.open] * (1 if at_head else -1)
        distinct = np.unique(self._twins[node.open], return_index=True)[1]
        for index in distinct[np.argsort(position[distinct])].tolist():
            job, own = int(node.open[index]), float((ahead if at_head else behind)[index])
            head, tail = ((*node.head, job), node.tail) if at_head else (node.head, (job, *node.tail))
            self._push(max(bound, own), head, tail, cut)
