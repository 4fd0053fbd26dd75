"""What the searches over orders share: the engine, the best order, and the duals of past LPs."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.column_generation.engine import Engine, Outcome
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_problems.arrays import Floats, Ints

_WORTHWHILE = 2e-7
"""An order counts as better only by this share. It is well inside the tolerance of `optimal`."""
_MOST_CUTS = 24


class Cut(NamedTuple):
    """Duals of one LP. They bound every other order, and every node of the tree, for the price of one pricing pass."""

    duals: Floats
    values: Floats
    worth: float


class Workbench:
    """One shop under search."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.run = run
        self.shop = Shop(instance)
        self.engine = Engine(self.shop.workload, run)
        self.order = np.arange(self.shop.size)
        self.value = math.inf
        self.cuts: list[Cut] = []
        """The most recently useful first."""
        self.effort = 0.0
        """Work done, roughly in pricing passes. Searches take turns by it, so that the clock decides nothing."""
        self.solution: Solution | None = None
        self._schedule: Schedule | None = None

    @property
    def cutoff(self) -> float:
        """Whatever is proved to take at least this long is of no interest."""
        return min(self.value, self.run.makespan) * (1 - _WORTHWHILE)

    def adopt(self, schedule: Schedule) -> None:
        """Go on from a schedule."""
        self.order = self.shop.order_of(schedule)
        self.evaluate(self.order, math.inf)

    def solve(
        self,
        intervals: Intervals,
        duals: Floats | None = None,
        cutoff: float = math.inf,
        watch: Callable[[Solution], None] | None = None,
    ) -> Outcome:
        """Solve an LP, and keep its duals as the first cut."""
        rounds = self.engine.rounds
        guess = self.cuts[0].duals if duals is None and self.cuts else duals
        outcome = self.engine.solve(intervals, guess, cutoff, watch=watch)
        self.effort += 20 * (1 + self.engine.rounds - rounds)
        self.run.trace(visited=1)
        self.remember(outcome.duals)
        return outcome

    def remember(self, duals: Floats) -> None:
        """Make some duals the first cut, unless they are no news."""
        if all(np.abs(cut.duals - duals).max(initial=0) > 1e-9 for cut in self.cuts[:2]):
            self.cuts = [self.cut(duals), *self.cuts[: _MOST_CUTS - 1]]

    def cut(self, duals: Floats) -> Cut:
        """Duals, made ready for pricing."""
        return Cut(duals, self.engine.values(duals), float(duals @ self.shop.workload.work))

    def evaluate(self, order: Ints, limit: float = 0.0) -> Outcome:
        """Solve an order, and keep it if it is the best. Stop once it is proved not to be, and to reach `limit`."""

        def keep(solution: Solution) -> None:
            if solution.value < self.value * (1 - 1e-12):
                self.order, self.value, self.solution, self._schedule = order, solution.value, solution, None
                self.run.trace(makespan=solution.value)

        outcome = self.solve(self.shop.intervals(order), None, max(limit, self.cutoff), keep)
        if self.run.lower_bound >= self.cutoff:
            self.report()
        return outcome

    def rates(self, cut: Cut, intervals: Intervals) -> Floats:
        """The most that each interval earns under a cut."""
        self.effort += 1
        return self.engine.price(cut.values, intervals)[1]

    def screen(self, bound: Callable[[Cut], float], limit: float, most: int = _MOST_CUTS) -> float:
        """The greatest bound of the cuts, or the first that reaches `limit`. That cut moves to the front."""
        best, first = -math.inf, 0
        for index, cut in enumerate(self.cuts[:most]):
            if (value := bound(cut)) > best:
                best, first = value, index
                if best >= limit:
                    break
        if first:
            self.cuts.insert(0, self.cuts.pop(first))
        return best

    def screen_order(self, order: Ints, limit: float) -> float:
        """A lower bound on an order, without an LP."""
        intervals = self.shop.intervals(order)
        return self.screen(lambda cut: intervals.bound(cut.worth, self.rates(cut, intervals)), limit)

    def schedule(self) -> Schedule:
        """The schedule of the best order. Building one costs as much as an LP, so it waits until it matters."""
        if self._schedule is None:
            assert self.solution is not None
            self._schedule = self.shop.schedule(self.solution)
        return self._schedule

    def report(self) -> None:
        """Hand in the best schedule, if it is news."""
        if self._schedule is None and self.value < self.run.makespan * (1 - 1e-9):
            self.run.report(self.schedule())


@contextmanager
def workbench(instance: Instance, run: Run) -> Iterator[Workbench]:
    """A workbench whose best schedule is handed in however the step ends."""
    bench = Workbench(instance, run)
    try:
        yield bench
    finally:
        bench.report()
