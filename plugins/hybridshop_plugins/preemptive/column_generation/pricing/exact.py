"""Exact pricing by the fastest method that fits."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.pricing.dynamic_programme import MOST_CELLS, Programme, state_count
from hybridshop_plugins.preemptive.column_generation.pricing.min_cost_flow import price_by_flow
from hybridshop_plugins.preemptive.shop.assignments import assign_greedily
from hybridshop_plugins.preemptive.shop.workload import IDLE, unit_classes
from hybridshop_problems.arrays import Bools, Floats, Ints

Priced = tuple[Ints, Floats]
"""An assignment for each interval, and a value that no assignment there passes. Bounds rest on the second."""
_MOST_STATES = 60_000
_CELLS_A_BLOCK = 4_000_000
"""Intervals × operations that are priced between two looks at the clock."""
_BRANCHING_EFFORT = 30_000_000
"""About a tenth of a second. An interval that needs more goes to the MILP, which can be interrupted."""


def in_blocks(price: Callable[[slice], Priced], intervals: int, operations: int, run: Run) -> Priced:
    """Price one or more intervals, a block of them after each look at the clock."""
    size, blocks = max(1, _CELLS_A_BLOCK // operations), []
    for start in range(0, intervals, size):
        run.checkpoint()
        blocks.append(price(slice(start, start + size)))
    return np.concatenate([block[0] for block in blocks]), np.concatenate([block[1] for block in blocks])


class ExactPricing:
    """Machines before `split` belong to stage 1 and the others to stage 2. Stages are priced apart where possible."""

    def __init__(self, needs: Ints, usable: Bools, capacities: Ints, split: int = 0) -> None:
        self._needs, self._usable, self._capacities, self._split = needs, usable, capacities, split
        n, m = usable.shape
        self._classes = unit_classes(needs.T, usable.T)
        self._parts = [np.s_[:split], np.s_[split:]] if split else []
        self._operations = [np.flatnonzero(usable[:, part].any(axis=1)) for part in self._parts]
        self._used = [needs[:, part].any(axis=(0, 1)) for part in self._parts]
        states = state_count(max(split, m - split), capacities)
        tabular = states <= _MOST_STATES and states * n <= MOST_CELLS

        self._method: Callable[[Floats, Ints, Bools, Ints, Run], Priced] = self.by_branching
        if split and not (self._used[0] & self._used[1]).any():
            self._method = self._apart
        elif split and tabular:
            self._method = self._by_two_programmes
        elif not split and self._classes is not None and states > 64:
            self._method = self.by_flow
        elif not split and tabular:
            self._method = self.by_programme

    @cached_property
    def is_quick(self) -> bool:
        """Whether pricing costs so little that no heuristic should go first."""
        if self._method == self._apart:
            return all(stage.is_quick for stage in self._stages)
        return self._method != self.by_branching

    def price(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints | None, run: Run) -> Priced:
        """The best assignment of each interval. `limits` caps the operations that each stage runs at once."""
        if limits is None:
            limits = np.full((len(eligible), 2), values.shape[1])
        if eligible.size <= _CELLS_A_BLOCK:
            return self._method(values, capacities, eligible, limits, run)

        def price(rows: slice) -> Priced:
            return self._method(values, capacities[rows], eligible[rows], limits[rows], run)

        return in_blocks(price, len(eligible), len(values), run)

    def by_flow(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """For needs of at most one unit of one resource."""
        assert self._classes is not None
        assignments, rates = np.empty((len(eligible), values.shape[1]), dtype=np.int64), np.empty(len(eligible))
        price_by_flow(values, self._classes, capacities, eligible, limits[:, 1].copy(), assignments, rates)
        return assignments, rates

    def by_programme(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """For few machines and small capacities."""
        return self._programme.price(values, capacities, eligible, limits[:, 1].copy())

    def by_branching(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, run: Run) -> Priced:
        """For anything."""
        from hybridshop_plugins.preemptive.column_generation.pricing.lagrangian import branch

        m, needs, split = values.shape[1], self._needs, self._split
        assignments, rates = np.full((len(eligible), m), IDLE), np.zeros(len(eligible))
        for k in reversed(range(len(eligible))):
            run.checkpoint()
            chosen, later = assignments[k], assignments[k + 1 :]
            if len(later):  # The optimum of an interval with more of everything is this one's too, if it fits.
                busy = later != IDLE
                fits = (eligible[k, later] | ~busy).all(axis=1) & (limits[k + 1 :] == limits[k]).all(axis=1)
                fits &= ((needs[later, np.arange(m)] * busy[:, :, None]).sum(axis=1) <= capacities[k]).all(axis=1)
                fits &= (capacities[k + 1 :] >= capacities[k]).all(axis=1)
                wider = (other for other in np.flatnonzero(fits) + k + 1 if (eligible[other] >= eligible[k]).all())
                if (other := next(wider, None)) is not None:
                    chosen[:], rates[k] = assignments[other], rates[other]
                    continue
            candidates = np.flatnonzero(eligible[k])
            assign_greedily(values, needs, capacities[k], candidates, limits[k], split, IDLE, chosen)
            if not branch(values, needs, capacities[k], candidates, limits[k], split, _BRANCHING_EFFORT, chosen):
                from hybridshop_plugins.preemptive.column_generation.pricing.milp import solve_milp

                caps = (range(split), int(limits[k, 0])), (range(split, m), int(limits[k, 1]))
                chosen[:], rates[k] = solve_milp(values, needs, capacities[k], eligible[k], "highs", run, caps)
            rates[k] = max(rates[k], values[chosen, np.arange(m)].sum(where=chosen != IDLE))
        return assignments, rates

    @cached_property
    def _programme(self) -> Programme:
        return Programme(self._needs, self._capacities)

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
        """Stage 1 loses operations over time, so its intervals are priced backwards."""
        operations, rows = self._operations[stage], np.s_[:: 1 if stage else -1]
        own_values = np.ascontiguousarray(values[operations, self._parts[stage]])
        return own_values, np.ascontiguousarray(eligible[rows, operations]), limits[rows, stage].copy()

    def _joined(self, first: Ints, second: Ints) -> Ints:
        return np.hstack(
            [np.append(ids, IDLE)[own] for ids, own in zip(self._operations, (first, second), strict=True)]
        )

    def _apart(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, run: Run) -> Priced:
        priced = []
        for stage, rows in enumerate((np.s_[::-1], np.s_[:])):
            own_values, own_eligible, own_limits = self._stage_data(stage, values, eligible, limits)
            room = np.ascontiguousarray(capacities[rows, self._used[stage]])
            own = self._stages[stage].price(own_values, room, own_eligible, np.column_stack([own_limits] * 2), run)
            priced.append((own[0][rows], own[1][rows]))
        return self._joined(priced[0][0], priced[1][0]), priced[0][1] + priced[1][1]

    def _by_two_programmes(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints, _: Run) -> Priced:
        """Try every division of the units between the stages."""
        first, second = (stage._programme for stage in self._stages)
        count, kinds = capacities.shape
        own = np.minimum(first.digits, capacities[:, None, :])
        shape = count, len(first.digits), -1
        data = self._stage_data(0, values, eligible, limits), self._stage_data(1, values, eligible, limits)
        early = first.price(data[0][0], own[::-1].reshape(-1, kinds), *data[0][1:])
        late = second.price(data[1][0], (capacities[:, None, :] - own).reshape(-1, kinds), *data[1][1:])
        rates = early[1].reshape(count, -1)[::-1] + late[1].reshape(count, -1)
        best = np.arange(count), rates.argmax(axis=1)
        return self._joined(early[0].reshape(shape)[::-1][best], late[0].reshape(shape)[best]), rates[best]
