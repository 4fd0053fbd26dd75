"""Column generation over the interval LP."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybridshop import Component, Pricing, Run, Stop
from hybridshop_plugins.preemptive.column_generation.dispatch import dispatch
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.master import Master
from hybridshop_plugins.preemptive.column_generation.pricing import pricers as components
from hybridshop_plugins.preemptive.column_generation.pricing.exact import ExactPricing
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Floats, Ints

_SMOOTHING = 0.7
_GAIN = 1e-8
"""The least reduced cost that makes a column worth adding."""
_CLOSED = 1e-9


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one interval LP ended."""

    solution: Solution
    bound: float
    """No solution is shorter. Without exact pricing, this is only the fixed time."""
    duals: Floats
    """The duals that prove the bound."""


class Engine:
    """Solves interval LPs on one workload, each from the columns and the basis of those before.

    Without a `pricer` component it prices exactly, by the fastest method that fits.
    """

    def __init__(self, workload: Workload, run: Run, pricer: Component | None = None) -> None:
        self.workload = workload
        self.run = run
        self.exact = ExactPricing(workload.demands, workload.speeds > 0, workload.capacities, workload.split)
        self.rounds = 0
        # The built-in `exact` is called directly, which saves preparing and validating each round.
        self._pricer = None if pricer is None or pricer.function is components.exact else pricer
        self.prices_itself = self._pricer is None

    @cached_property
    def _master(self) -> Master:
        return Master(self.workload)

    @property
    def is_slow(self) -> bool:
        """Whether an LP takes long enough that the stage LP should go first."""
        operations = len(self.workload.work)
        return operations > 120 or (operations > 30 and not self.exact.is_quick)

    def values(self, duals: Floats) -> Floats:
        """What each operation earns in a unit of time on each machine."""
        speeds = self.workload.speeds
        return np.where(speeds > 0, duals[:, None] * speeds, -np.inf)

    def price(self, values: Floats, intervals: Intervals) -> tuple[Ints, Floats]:
        """The pricer's assignment for each interval, and its value."""
        if self._pricer is None:
            return self.exact.price(values, intervals.capacities, intervals.eligible, intervals.limits, self.run)
        problem = Pricing(
            values=values, needs=self.workload.demands, capacities=intervals.capacities, eligible=intervals.eligible
        )
        assignments = self._pricer(problem, self.run)
        return assignments, earnings(values, assignments)

    def solve(
        self,
        intervals: Intervals,
        duals: Floats | None = None,
        cutoff: float = math.inf,
        enough: float = -math.inf,
        watch: Callable[[Solution], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Outcome:
        """Solve to optimality, or until the bound reaches `cutoff` or the value falls to `enough`.

        `duals` are a guess at the optimal ones. `watch` is shown the solution of each round, and `on_bound` each
        better bound. The engine keeps neither, so a caller that is stopped can only hold those of this very LP.
        """
        workload = self.workload
        if not len(workload.work):
            nothing = np.empty((0, len(workload.times)), dtype=np.int64)
            latest = Solution(intervals.offset, intervals, nothing[:, 0], nothing, np.empty(0))
            if watch:
                watch(latest)
            return Outcome(latest, intervals.offset, np.empty(0))
        self.run.checkpoint()
        master, proving = self._master, self._pricer is None or self._pricer.exact
        master.restrict(intervals)
        centre = np.ones(len(workload.work)) if duals is None else duals
        bound = -math.inf

        def priced(point: Floats) -> Ints:
            nonlocal bound, centre
            assignments, rates = self.price(self.values(point), intervals)
            if proving and (proved := intervals.bound(float(point @ workload.work), rates)) > bound:
                bound, centre = proved, point / (rates[intervals.free].max() or 1.0)
                if on_bound:
                    on_bound(bound)
            return assignments

        def add_gainful(at: Ints, assignments: Ints) -> int:
            gainful = earnings(latest_values, assignments) > thresholds[at] + _GAIN
            return master.add(intervals.keys[at[gainful]], assignments[gainful])

        every = np.arange(len(intervals.keys))
        if proving:
            at, assignments, _ = dispatch(workload, intervals, centre)
            master.add(intervals.keys[at], assignments)
            if self.exact.is_quick:
                priced(centre)
        while True:
            self.rounds += 1
            latest, latest_duals, thresholds = master.solve(self.run)
            if watch:
                watch(latest)
            if latest.value <= max(enough, max(bound, intervals.offset) * (1 + _CLOSED)) or bound >= cutoff:
                break
            latest_values = self.values(latest_duals)
            added = 0
            for weight in (_SMOOTHING, 0.0) if bound > intervals.offset else (0.0,):
                point = weight * centre + (1 - weight) * latest_duals
                if proving:
                    added += add_gainful(*dispatch(workload, intervals, point)[:2])
                if not added or not proving or self.exact.is_quick:
                    added += add_gainful(every, priced(point))
                if added or bound >= cutoff:
                    break
            if not added or bound >= cutoff:
                break
        return Outcome(latest, max(bound, intervals.offset), centre)

    def prove(self, relaxation: Intervals, known: float, name: str, duals: Floats | None = None) -> Outcome:
        """Solve a relaxation, unless it turns out not to pass a known bound. A stop still hands in what is proved."""
        proved = [known]
        try:
            return self.solve(relaxation, duals, enough=known, on_bound=proved.append)
        except Stop:
            self.run.report_bound(max(proved), f"{name} (unfinished)")
            raise


def shortest_stage(engine: Engine, watch: Callable[[Solution], None] | None = None) -> Outcome:
    """The optimum of one stage on its own, from an exact engine on its workload. Bounds and constructors share it."""
    alone = Intervals.single(engine.workload)
    return engine.run.shared(("shortest stage", engine.workload.name), lambda: engine.solve(alone, watch=watch))


def earnings(values: Floats, assignments: Ints) -> Floats:
    """What each assignment earns in a unit of time."""
    worth: Floats = np.where(assignments == IDLE, 0.0, values[assignments, np.arange(values.shape[1])]).sum(axis=1)
    return worth
