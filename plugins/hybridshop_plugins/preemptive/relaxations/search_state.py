"""What the searches over crossing orders share: the engine, the incumbent, and a pool of dual solutions.

The duals of the operations in one interval LP give a Lagrangian bound on any other order, and on any node of the tree,
for one pricing pass and no LP solve. So the searches keep those of recent LPs, and try them before they solve another.
They play the part that optimality cuts have in Benders decomposition. This use of them is our own.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.column_generation.engine import Engine, Outcome
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import LP_ZERO, OBJECTIVE_TOLERANCE, PRUNING_TOLERANCE, ROUNDING

_POOL_SIZE = 24
"""The dual solutions that are kept.

More rule out more orders without an LP, but one that survives is priced under each.
"""
_DUPLICATE_CHECKS = 2
"""The first entries of the pool with which new duals are compared. More catch more repeats, at a cost for every LP."""
_EFFORT_PER_ROUND = 20
"""What one round of column generation counts as, in pricing passes.

More gives fewer turns to a search that solves LPs.
"""


class DualSolution(NamedTuple):
    """Duals of the operations, ready for pricing. Any that are non-negative give a Lagrangian bound."""

    prices: Floats
    """The dual of each operation, for a unit of its work."""
    values: Floats
    """[operation, machine]: what the pair adds to a column's value."""
    objective: float
    """The operations' part of the dual objective: Σ price · work."""


class SearchState:
    """The state of one step's search over the crossing orders of a shop."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.run = run
        self.shop = OrientedShop(instance)
        self.engine = Engine(self.shop.workload, run)
        self.order = np.arange(self.shop.size)
        """The incumbent: the best order so far, in the oriented shop's direction."""
        self.makespan = math.inf
        """The incumbent's makespan."""
        self.dual_pool: list[DualSolution] = []
        """The most recently useful first."""
        self.effort = 0.0
        """Work done, roughly in pricing passes. Searches take turns by it, so that the clock decides nothing."""
        self.solution: Solution | None = None
        """The incumbent's solution of its interval LP."""
        self._schedule: Schedule | None = None

    @property
    def cutoff(self) -> float:
        """An order or a node whose bound reaches this cannot improve on the run's best schedule, and is pruned."""
        return min(self.makespan, self.run.makespan) * (1 - PRUNING_TOLERANCE)

    def warm_start(self, schedule: Schedule) -> None:
        """Make a schedule's crossing order the incumbent, and solve its LP."""
        self.order = self.shop.order_of(schedule)
        self.evaluate(self.order, math.inf)

    def solve(
        self,
        intervals: Intervals,
        duals: Floats | None = None,
        cutoff: float = math.inf,
        on_solution: Callable[[Solution], None] | None = None,
    ) -> Outcome:
        """Solve an interval LP, and add its duals to the pool. The default for `duals` is the pool's first entry."""
        rounds = self.engine.rounds
        guess = self.dual_pool[0].prices if duals is None and self.dual_pool else duals
        outcome = self.engine.solve(intervals, guess, cutoff, on_solution=on_solution)
        self.effort += _EFFORT_PER_ROUND * (1 + self.engine.rounds - rounds)
        self.run.trace(visited=1)
        self.add_to_pool(outcome.duals)
        return outcome

    def add_to_pool(self, duals: Floats) -> None:
        """Put duals at the front of the pool, unless they are there already. The least recently useful drop out."""
        if all(np.abs(dual.prices - duals).max(initial=0) > LP_ZERO for dual in self.dual_pool[:_DUPLICATE_CHECKS]):
            self.dual_pool = [self.dual_solution(duals), *self.dual_pool[: _POOL_SIZE - 1]]

    def dual_solution(self, duals: Floats) -> DualSolution:
        """Duals, with the pair values and the dual objective that follow from them."""
        return DualSolution(duals, self.engine.pair_values(duals), float(duals @ self.shop.workload.work))

    def evaluate(self, order: Ints, limit: float = 0.0) -> Outcome:
        """Solve an order's LP, and make it the incumbent if it is better.

        Stop once its bound reaches the cutoff and `limit`.
        """

        def keep(solution: Solution) -> None:
            if solution.value < self.makespan * (1 - ROUNDING):
                self.order, self.makespan, self.solution, self._schedule = order, solution.value, solution, None
                self.run.trace(makespan=solution.value)

        outcome = self.solve(self.shop.intervals(order), None, max(limit, self.cutoff), keep)
        if self.run.lower_bound >= self.cutoff:
            self.report()
        return outcome

    def pricing_values(self, dual: DualSolution, intervals: Intervals) -> Floats:
        """One pricing pass: the greatest value of a column in each interval."""
        self.effort += 1
        return self.engine.price(dual.values, intervals)[1]

    def pool_bound(self, bound: Callable[[DualSolution], float], limit: float, count: int = _POOL_SIZE) -> float:
        """The greatest `bound` of the pool's first `count` dual solutions, or the first that reaches `limit`.

        The one that gives it moves to the front, since it is the likeliest to rule out the next order too.
        """
        best, first = -math.inf, 0
        for index, dual in enumerate(self.dual_pool[:count]):
            if (value := bound(dual)) > best:
                best, first = value, index
                if best >= limit:
                    break
        if first:
            self.dual_pool.insert(0, self.dual_pool.pop(first))
        return best

    def order_bound(self, order: Ints, limit: float) -> float:
        """A lower bound on an order's makespan from the pool, without an LP.

        Anything from `limit` up is good enough.
        """
        intervals = self.shop.intervals(order)
        return self.pool_bound(
            lambda dual: intervals.bound(dual.objective, self.pricing_values(dual, intervals)), limit
        )

    def schedule(self) -> Schedule:
        """The incumbent's schedule. Building one costs as much as an LP, so it waits until it is asked for."""
        if self._schedule is None:
            assert self.solution is not None
            self._schedule = self.shop.schedule(self.solution)
        return self._schedule

    def exchange(self) -> None:
        """Show the other workers a new incumbent, and take over a better one of theirs."""
        if self.run.workers > 1:
            if self.makespan < self.run.makespan * (1 - OBJECTIVE_TOLERANCE):
                self.report()
                self.run.post("incumbent", (self.makespan, self.order))
            for makespan, order in self.run.posts("incumbent"):
                if makespan < self.makespan * (1 - OBJECTIVE_TOLERANCE):
                    self.evaluate(order, math.inf)

    def report(self) -> None:
        """Report the incumbent's schedule, if it is better than the run's."""
        if self._schedule is None and self.makespan < self.run.makespan * (1 - OBJECTIVE_TOLERANCE):
            self.run.report(self.schedule())


@contextmanager
def searching(instance: Instance, run: Run) -> Iterator[SearchState]:
    """A search state whose incumbent is reported however the step ends."""
    state = SearchState(instance, run)
    try:
        yield state
    finally:
        state.report()
