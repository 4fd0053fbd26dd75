"""Exact pricing by the fastest method that fits the workload.

two stages that share no resource      each stage on its own, by one of the methods below
two stages, few states                 a dynamic programme for each, and the best division of the units
one stage, unit needs                  min-cost flow, unless the programme is tiny
one stage, few states                  the dynamic programme
anything else                          Lagrangian branch and bound, and the MILP where that takes too long
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.pricing.dynamic_programme import (
    MAX_CELLS,
    DynamicProgramme,
    state_count,
)
from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch_and_bound
from hybridshop_plugins.preemptive.column_generation.pricing.min_cost_flow import price_by_flow
from hybridshop_plugins.preemptive.shop.greedy_assignment import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, unit_classes
from hybridshop_problems.arrays import Bools, Floats, Ints

_MAX_STATES = 60_000
"""The most states in a layer for which the dynamic programme is used.

Its time is proportional to them, whereas branch and bound is quick on most intervals and very slow on a few.
"""
_TINY_STATES = 64
"""Up to this many states the programme is preferred even to the flow, which may need a solve for each interval."""
_CELLS_PER_BLOCK = 4_000_000
"""Intervals × operations that are priced between two checks of the time limit.

Fewer stop a run more promptly, but each block starts the programme's table afresh.
"""
_BRANCHING_EFFORT = 30_000_000
"""The pairs that branch and bound may examine in one interval: about a tenth of a second.

An interval that needs more goes to the MILP, which is slower to start but can be interrupted.
"""

Priced = tuple[Ints, Floats]
"""An assignment for each interval, and its pricing value: no assignment there has more. Bounds rest on the second."""


def in_blocks(price: Callable[[slice], Priced], intervals: int, operations: int, run: Run) -> Priced:
    """Price one or more intervals in blocks, and check the time limit before each block."""
    size, blocks = max(1, _CELLS_PER_BLOCK // operations), []
    for start in range(0, intervals, size):
        run.checkpoint()
        blocks.append(price(slice(start, start + size)))
    return np.concatenate([block[0] for block in blocks]), np.concatenate([block[1] for block in blocks])


class ExactPricing:
    """The pricing methods for one workload, with their tables. `price` calls the one that is chosen for it.

    `needs` is [operation, machine, resource]. The machines before `split` are stage 1's, and it is 0 for a single
    stage.
    """

    def __init__(self, needs: Ints, usable: Bools, capacities: Ints, split: int = 0) -> None:
        self._needs, self._usable, self._capacities, self._split = needs, usable, capacities, split
        n, m = usable.shape
        self._classes = unit_classes(needs.T, usable.T)
        self._parts = [np.s_[:split], np.s_[split:]] if split else []
        self._operations = [np.flatnonzero(usable[:, part].any(axis=1)) for part in self._parts]
        self._used = [needs[:, part].any(axis=(0, 1)) for part in self._parts]
        states = state_count(max(split, m - split), capacities)
        table_fits = states <= _MAX_STATES and states * n <= MAX_CELLS

        self._method: Callable[[Floats, Ints, Bools, Ints, Run], Priced] = self.by_branching
        if split and not (self._used[0] & self._used[1]).any():
            self._method = self._by_stage
        elif split and table_fits:
            self._method = self._by_two_programmes
        elif not split and self._classes is not None and states > _TINY_STATES:
            self._method = self.by_flow
        elif not split and table_fits:
            self._method = self.by_programme

    @cached_property
    def is_quick(self) -> bool:
        """Whether pricing costs so little that no heuristic should go first."""
        if self._method == self._by_stage:
            return all(stage.is_quick for stage in self._stages)
        return self._method != self.by_branching

    def price(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints | None, run: Run) -> Priced:
        """The best assignment of each interval. `limits` caps the operations that each stage runs at once."""
        if limits is None:
            limits = np.full((len(eligible), 2), values.shape[1])
        if eligible.size <= _CELLS_PER_BLOCK:
            return self._method(values, capacities, eligible, limits, run)

        def price(rows: slice) -> Priced:
            return self._method(values, capacities[rows], eligible[rows], limits[rows], run)

        return in_blocks(price, len(eligible), len(values), run)

    def by_flow(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """By min-cost flow, for one stage with needs of at most one unit of one resource."""
        assert self._classes is not None
        assignments = np.empty((len(eligible), values.shape[1]), dtype=np.int64)
        pricing_values = np.empty(len(eligible))
        price_by_flow(values, self._classes, capacities, eligible, limits[:, 1].copy(), assignments, pricing_values)
        return assignments, pricing_values

    def by_programme(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """By dynamic programming, for few machines and small capacities."""
        return self._programme.price(values, capacities, eligible, limits[:, 1].copy())

    def by_branching(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, run: Run) -> Priced:
        """By Lagrangian branch and bound from a greedy start, for any workload. The last interval goes first."""
        m, needs, split = values.shape[1], self._needs, self._split
        assignments, pricing_values = np.full((len(eligible), m), IDLE), np.zeros(len(eligible))
        for k in reversed(range(len(eligible))):
            run.checkpoint()
            chosen, later = assignments[k], assignments[k + 1 :]
            if len(later) and len(
                values
            ):  # The optimum of an interval with more of everything is this one's too, if it fits.
                busy = later != IDLE
                fits = (eligible[k, later] | ~busy).all(axis=1) & (limits[k + 1 :] == limits[k]).all(axis=1)
                fits &= ((needs[later, np.arange(m)] * busy[:, :, None]).sum(axis=1) <= capacities[k]).all(axis=1)
                fits &= (capacities[k + 1 :] >= capacities[k]).all(axis=1)
                wider = (other for other in np.flatnonzero(fits) + k + 1 if (eligible[other] >= eligible[k]).all())
                if (other := next(wider, None)) is not None:
                    chosen[:], pricing_values[k] = assignments[other], pricing_values[other]
                    continue
            candidates = np.flatnonzero(eligible[k])
            assign_greedily(values, needs, capacities[k], candidates, limits[k], split, IDLE, chosen)
            if not branch_and_bound(
                values, needs, capacities[k], candidates, limits[k], split, _BRANCHING_EFFORT, chosen
            ):
                from hybridshop_plugins.preemptive.column_generation.pricing.milp import solve_milp

                caps = (range(split), int(limits[k, 0])), (range(split, m), int(limits[k, 1]))
                chosen[:], pricing_values[k] = solve_milp(values, needs, capacities[k], eligible[k], "highs", run, caps)
            if len(candidates):
                pricing_values[k] = max(pricing_values[k], values[chosen, np.arange(m)].sum(where=chosen != IDLE))
        return assignments, pricing_values

    @cached_property
    def _programme(self) -> DynamicProgramme:
        return DynamicProgramme(self._needs, self._capacities)

    @cached_property
    def _stages(self) -> list["ExactPricing"]:
        """Each stage on its own, with all resources if the stages share one, and else with those that it uses."""
        shared = (self._used[0] & self._used[1]).any()
        return [
            ExactPricing(
                np.ascontiguousarray(self._needs[operations, part][:, :, used | shared]),
                self._usable[operations, part],
                self._capacities[used | shared],
            )
            for part, operations, used in zip(self._parts, self._operations, self._used, strict=True)
        ]

    def _stage_data(self, stage: int, values: Floats, eligible: Bools, limits: Ints) -> tuple[Floats, Bools, Ints]:
        """One stage's values, eligibility and limits.

        Stage 1 loses operations over time, so its intervals are reversed.
        """
        operations, rows = self._operations[stage], np.s_[:: 1 if stage else -1]
        own_values = np.ascontiguousarray(values[operations, self._parts[stage]])
        return own_values, np.ascontiguousarray(eligible[rows, operations]), limits[rows, stage].copy()

    def _joined(self, first: Ints, second: Ints) -> Ints:
        """The assignments of the two stages side by side, with the operations numbered as in the whole workload."""
        return np.hstack(
            [np.append(ids, IDLE)[own] for ids, own in zip(self._operations, (first, second), strict=True)]
        )

    def _by_stage(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, run: Run) -> Priced:
        """Stages that share no resource are independent, so their pricing values add up."""
        priced = []
        for stage, rows in enumerate((np.s_[::-1], np.s_[:])):
            own_values, own_eligible, own_limits = self._stage_data(stage, values, eligible, limits)
            residual = np.ascontiguousarray(capacities[rows, self._used[stage]])
            own = self._stages[stage].price(own_values, residual, own_eligible, np.column_stack([own_limits] * 2), run)
            priced.append((own[0][rows], own[1][rows]))
        return self._joined(priced[0][0], priced[1][0]), priced[0][1] + priced[1][1]

    def _by_two_programmes(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """Try every division of the units between the stages. Two tables are far smaller than one over all machines."""
        first, second = (stage._programme for stage in self._stages)
        count, resources = capacities.shape
        own = np.minimum(first.digits, capacities[:, None, :])
        shape = count, len(first.digits), -1
        data = self._stage_data(0, values, eligible, limits), self._stage_data(1, values, eligible, limits)
        early = first.price(data[0][0], own[::-1].reshape(-1, resources), *data[0][1:])
        late = second.price(data[1][0], (capacities[:, None, :] - own).reshape(-1, resources), *data[1][1:])
        pricing_values = early[1].reshape(count, -1)[::-1] + late[1].reshape(count, -1)
        best = np.arange(count), pricing_values.argmax(axis=1)
        return self._joined(early[0].reshape(shape)[::-1][best], late[0].reshape(shape)[best]), pricing_values[best]
