"""Dividing a node: by the job at the next position of one end, or by the place at which a cycle is broken."""

import math
from typing import NamedTuple

import numpy as np

from hybridshop_plugins.preemptive.branch_and_bound.cycles import Arc, breaking, heavy_cycles
from hybridshop_plugins.preemptive.column_generation.engine import Outcome
from hybridshop_plugins.preemptive.relaxations.nodes import Node, Orders
from hybridshop_plugins.preemptive.relaxations.search_state import Cut, Workbench
from hybridshop_problems.arrays import Bools, Floats, Ints

_FEW = 1.5
"""Children that leave no more than this many gaps between them are taken without a look at any others."""
_MOST_OPEN = 100
_CYCLES = 30


class Child(NamedTuple):
    """Some orders, with what is known of them."""

    bound: float
    orders: Orders
    cut: Cut | None
    outcome: Outcome | None = None
    """Of their own relaxation, if that is solved."""


def solve_node(node: Node, bound: float, guess: Cut | None) -> Child:
    """Solve the relaxation of a node that has some bound already."""
    bench = node.bench
    outcome = bench.solve(node.intervals, guess.duals if guess else None, bench.cutoff)
    cut = bench.cut(outcome.duals)
    return Child(max(bound, outcome.bound, node.bound(cut, bench.cutoff)), node.orders, cut, outcome)


def has_cycles(node: Node) -> bool:
    """Whether a node can be divided by a cycle. That takes a feeder, and time that is cubic in the open jobs."""
    return node.shop.has_feeder and len(node.open) <= _MOST_OPEN


class Brancher:
    """With `cycles_first` it divides by a cycle wherever there is one, and else only where that gains much."""

    def __init__(self, bench: Workbench, cycles_first: bool) -> None:
        self._bench = bench
        self._cycles_first = cycles_first
        self._twins = bench.shop.twins()
        self._gains: dict[Arc | None, tuple[float, int]] = {}
        """The gains for a unit of time from turning an arc round, or any arc: their sum and their number."""

    def children(self, node: Node, solved: Child, other: Cut, suggested: Ints) -> list[Child]:
        """The children of a node whose relaxation is solved. `other` is a second cut to bound them with."""
        (bound, _, cut, outcome), cutoff = solved, self._bench.cutoff
        assert cut is not None
        assert outcome is not None
        ahead = np.where(node.can_be_next, np.maximum(node.next_bounds(cut), node.next_bounds(other)), np.inf)
        behind = np.where(node.can_be_previous, node.previous_bounds, np.inf)
        front, back = (np.clip((cutoff - bounds) / (cutoff - bound), 0, 1).sum() for bounds in (ahead, behind))
        at_head = front <= back
        if min(front, back) > _FEW and len(node.open) > 3:
            children = self._by_cycle(node, bound, outcome, cut) if has_cycles(node) else []
            if children and (self._cycles_first or self._work_left(children, bound) < _FEW):
                return children
            if min(front, back) > 0.2 * max(front, back):
                head_cost, tail_cost = self._probe(node, cut)
                if abs(head_cost - tail_cost) > 1e-8 * cutoff:
                    at_head = head_cost > tail_cost
        return self._by_position(node, at_head, np.maximum(ahead if at_head else behind, bound), cut, suggested)

    def _probe(self, node: Node, cut: Cut) -> list[float]:
        """The bounds if the first, or the last, half of the open jobs went as in the best order. An end that costs
        nothing this way is not worth branching on."""
        bench, (head, tail, before) = self._bench, node.orders
        middle, half = node.ranked(bench.order).tolist(), len(node.open) // 2
        probes = Orders((*head, *middle[:half]), tail, before), Orders(head, (*middle[-half:], *tail), before)
        return [bench.solve(Node(bench, probe).intervals, cut.duals).bound for probe in probes]

    def _by_position(self, node: Node, at_head: bool, bounds: Floats, cut: Cut, suggested: Ints) -> list[Child]:
        """Identical jobs share a child, unless a precedence tells them apart."""
        head, tail, before = node.orders
        position = np.argsort(suggested)[node.open] * (1 if at_head else -1)
        kinds = np.where(node.can_be_next & node.can_be_previous, self._twins[node.open], -1 - node.open)
        distinct = np.unique(kinds, return_index=True)[1]
        children = []
        for index in distinct[np.argsort(position[distinct])].tolist():
            job = int(node.open[index])
            orders = Orders((*head, job), tail, before) if at_head else Orders(head, (job, *tail), before)
            children.append(Child(float(bounds[index]), orders, cut))
        return children

    def _by_cycle(self, node: Node, bound: float, outcome: Outcome, cut: Cut) -> list[Child]:
        """Solve the children of the cycles that promise most, and take the best set. It is empty if there is none."""
        bench, gap, among = self._bench, self._bench.cutoff - bound, np.ix_(node.open, node.open)
        beside = np.zeros((node.shop.size, node.shop.size))
        beside[among] = node.beside(outcome.solution, node.open)
        before = np.zeros(beside.shape, dtype=bool) if node.orders.before is None else node.orders.before
        jobs, local = node.open.tolist(), heavy_cycles(beside[among], before[among], _CYCLES)
        cycles = [[(jobs[a], jobs[b]) for a, b in cycle] for cycle in local]

        def expected_work(arc: Arc) -> float:
            total, count = self._gains.get(arc) or self._gains.get(None, (1e-6, 1))
            return _work(min(1.0, total / count * beside[arc] / gap))

        def solved(arc: Arc, relation: Bools) -> Child:
            child = solve_node(Node(bench, node.orders._replace(before=relation)), bound, cut)
            for key in (arc, None):
                total, count = self._gains.get(key, (0.0, 0))
                self._gains[key] = total + min(child.bound - bound, 2 * gap) / beside[arc], count + 1
            return child

        best: list[Child] = []
        for cycle in sorted(cycles, key=lambda cycle: sum(map(expected_work, cycle)))[: 3 if self._cycles_first else 1]:
            children = [solved(*part) for part in breaking(cycle, before)]
            if not best or self._work_left(children, bound) < self._work_left(best, bound):
                best = children
            if self._work_left(best, bound) < 1:
                break
        return best

    def _work_left(self, children: list[Child], bound: float) -> float:
        cutoff = self._bench.cutoff
        return sum(_work((child.bound - bound) / (cutoff - bound)) for child in children if child.bound < cutoff)


def _work(closed: float) -> float:
    """A guess at a child's subtree against its parent's, from the share of the gap that it has closed."""
    return math.exp(-3 * closed)
