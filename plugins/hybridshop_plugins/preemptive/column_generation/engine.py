"""Column generation for the interval LP: the shortest schedule for one crossing order.

A column is an assignment of operations to machines in one interval, and its variable is how long it runs. Each round
solves the restricted master, finds each interval's column of greatest value under the duals, and adds those of negative
reduced cost (Figielska 2014; Lübbecke and Desrosiers 2005 survey the technique). With an exact pricer there is more:

- Every pricing pass gives a Lagrangian bound, so a caller can stop early and keep a proof.
- Pricing is at a mix of the master's duals and the stability centre, the duals of the best bound so far (Wentges
  1997), which damps their oscillation. If that finds no column, a misprice, it is repeated at the master's duals.
- Dual-guided dispatching adds columns that complement each other. Where exact pricing is slow, it runs only when
  these fail.

`intervals` states the LP and its bound. See also docs/column-generation.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybridshop import Component, Pricing, Run, Stop
from hybridshop_plugins.preemptive.column_generation.dispatch import dispatch
from hybridshop_plugins.preemptive.column_generation.intervals import Intervals, Solution
from hybridshop_plugins.preemptive.column_generation.master import RestrictedMaster
from hybridshop_plugins.preemptive.column_generation.pricing import pricers
from hybridshop_plugins.preemptive.column_generation.pricing.exact import ExactPricing
from hybridshop_plugins.preemptive.shop.workload import IDLE, Workload
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import OBJECTIVE_TOLERANCE, REDUCED_COST_TOLERANCE

_SMOOTHING = 0.7
"""The weight of the stability centre in the duals that are priced, from 0 to 1.

A higher value damps oscillation more, but misprices more often, and each misprice costs a second pricing pass.
"""
_SLOW_OPERATIONS = 120
"""With more operations, an LP is slow enough that callers first solve the stage LP, for a bound or a start.

A lower value gives more shops an early result, at the cost of loading Pyomo and of an LP that they may not need.
"""
_SLOW_OPERATIONS_IF_BRANCHING = 30
"""The same, where exact pricing needs branch and bound."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one interval LP ended: the best solution and the best bound, which meet unless the solve ended early."""

    solution: Solution
    bound: float
    """No solution is shorter. Without exact pricing, this is only the fixed time."""
    duals: Floats
    """The operations' duals that prove the bound: the last stability centre."""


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
        self._pricer = None if pricer is None or pricer.function is pricers.exact else pricer
        self.has_builtin_pricer = self._pricer is None

    @cached_property
    def _master(self) -> RestrictedMaster:
        return RestrictedMaster(self.workload)

    @property
    def is_slow(self) -> bool:
        """Whether an LP takes long enough that the stage LP should go first."""
        operations = len(self.workload.work)
        return operations > _SLOW_OPERATIONS or (operations > _SLOW_OPERATIONS_IF_BRANCHING and not self.exact.is_quick)

    def pair_values(self, duals: Floats) -> Floats:
        """[operation, machine]: what the pair adds to a column's value, which is the dual times the speed.

        −inf if barred.
        """
        speeds = self.workload.speeds
        return np.where(speeds > 0, duals[:, None] * speeds, -np.inf)

    def price(self, values: Floats, intervals: Intervals) -> tuple[Ints, Floats]:
        """One pricing pass: the pricer's assignment for each interval, and its pricing value."""
        if self._pricer is None:
            return self.exact.price(values, intervals.capacities, intervals.eligible, intervals.limits, self.run)
        problem = Pricing(
            values=values, needs=self.workload.demands, capacities=intervals.capacities, eligible=intervals.eligible
        )
        assignments = self._pricer(problem, self.run)
        return assignments, column_values(values, assignments)

    def add_columns(self, solution: Solution) -> None:
        """Let later solves start from the columns of a solution that was found elsewhere."""
        self._master.set_intervals(solution.intervals)
        self._master.add(solution.keys, solution.assignments)

    def solve(
        self,
        intervals: Intervals,
        duals: Floats | None = None,
        cutoff: float = math.inf,
        target: float = -math.inf,
        on_solution: Callable[[Solution], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Outcome:
        """Solve to optimality, or until the bound reaches `cutoff` or the objective value falls to `target`.

        `duals` are the first stability centre. `on_solution` is shown the solution of each round, and `on_bound` each
        better bound. The engine keeps neither, so a caller that is stopped can only hold those of this very LP.
        """
        workload = self.workload
        if not len(workload.work):
            nothing = np.empty((0, len(workload.times)), dtype=np.int64)
            latest = Solution(intervals.offset, intervals, nothing[:, 0], nothing, np.empty(0))
            if on_solution:
                on_solution(latest)
            return Outcome(latest, intervals.offset, np.empty(0))
        self.run.checkpoint()
        master, is_exact = self._master, self._pricer is None or self._pricer.exact
        master.set_intervals(intervals)
        stability_centre = np.ones(len(workload.work)) if duals is None else duals
        bound = -math.inf

        def price_at(point: Floats) -> Ints:
            """Price some duals. If their Lagrangian bound is the best so far, they become the stability centre."""
            nonlocal bound, stability_centre
            assignments, pricing_values = self.price(self.pair_values(point), intervals)
            if is_exact and (proved := intervals.bound(float(point @ workload.work), pricing_values)) > bound:
                bound, stability_centre = proved, point / (pricing_values[intervals.free].max() or 1.0)
                if on_bound:
                    on_bound(bound)
            return assignments

        def add_improving(interval_of: Ints, assignments: Ints) -> int:
            """Add the columns of negative reduced cost under the master's duals, and return the number of new ones."""
            improving = column_values(latest_values, assignments) > interval_duals[interval_of] + REDUCED_COST_TOLERANCE
            return master.add(intervals.keys[interval_of[improving]], assignments[improving])

        every = np.arange(len(intervals.keys))
        if is_exact:
            interval_of, assignments, _ = dispatch(workload, intervals, stability_centre)
            master.add(intervals.keys[interval_of], assignments)
            if self.exact.is_quick:
                price_at(stability_centre)
        while True:
            self.rounds += 1
            latest, latest_duals, interval_duals = master.solve(self.run)
            if on_solution:
                on_solution(latest)
            if latest.value <= max(target, max(bound, intervals.offset) * (1 + OBJECTIVE_TOLERANCE)) or bound >= cutoff:
                break
            latest_values = self.pair_values(latest_duals)
            added = 0
            for weight in (_SMOOTHING, 0.0) if bound > intervals.offset else (0.0,):
                point = weight * stability_centre + (1 - weight) * latest_duals
                if is_exact:
                    added += add_improving(*dispatch(workload, intervals, point)[:2])
                if not added or not is_exact or self.exact.is_quick:
                    added += add_improving(every, price_at(point))
                if added or bound >= cutoff:
                    break
            if not added or bound >= cutoff:
                break
        return Outcome(latest, max(bound, intervals.offset), stability_centre)

    def solve_relaxation(self, relaxation: Intervals, known: float, name: str, duals: Floats | None = None) -> Outcome:
        """Solve a relaxation, unless its optimum turns out to be no more than a `known` bound.

        If the run stops first, the bound so far is reported as unfinished, under `name`.
        """
        proved = [known]
        try:
            return self.solve(relaxation, duals, target=known, on_bound=proved.append)
        except Stop:
            self.run.report_bound(max(proved), f"{name} (unfinished)")
            raise


def shortest_stage(engine: Engine, on_solution: Callable[[Solution], None] | None = None) -> Outcome:
    """The optimum of one stage on its own, from an exact engine on its workload. Bounds and constructors share it."""
    alone = Intervals.single(engine.workload)
    return engine.run.shared(
        ("shortest stage", engine.workload.name), lambda: engine.solve(alone, on_solution=on_solution)
    )


def column_values(values: Floats, assignments: Ints) -> Floats:
    """The value of each assignment: the sum of values[operation, machine] over its pairs."""
    totals: Floats = np.where(assignments == IDLE, 0.0, values[assignments, np.arange(values.shape[1])]).sum(axis=1)
    return totals
