"""The time-indexed relaxation, by Dantzig-Wolfe decomposition over the jobs. The model is our own.

The schedule is divided into periods, which are short at both ends. Machines and resources need only fit each period as
a whole, but each job keeps its stages in order. So unlike `ramp` and `columns`, this sees which machines the first and
the last jobs can use, and what a long job demands. `plans` prices the jobs, and `mixtures` is the master. Each round
gives a Lagrangian bound, whose argument is in docs/bounds.md.
"""

import copy
import math

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_plugins.preemptive.time_indexed.mixtures import Mixtures, Rows, add_plans, balance
from hybridshop_plugins.preemptive.time_indexed.plans import Jobs, cheapest_plans
from hybridshop_problems.arrays import Floats, Indices, Ints
from hybridshop_problems.tolerances import LP_ZERO

_PERIODS = 32
"""An even number. Half as many lower the bound by about 0.2%, and halve the time of a round."""
_GRID_EXPONENT = 2
"""From each end to the middle, the periods' borders are an even grid raised to this power.

A higher one resolves the ends better, and the middle worse.
"""
_SLOTS = 12
"""The plans that are kept for each job. With fewer, more in use are displaced; more slow each sweep."""
_SWEEPS = 20
"""The master's sweeps in a round. These cost about a third of what pricing does, and fewer need more rounds."""
_PENALTY = 0.3
"""The penalty on a machine's load, times the number of machines.

A higher one makes the master's steps short, and a lower one the multipliers' steps.
"""
_RESOURCE_PENALTY = 8
"""That on a resource's, as a multiple. A job takes only a part of a resource, and so moves its load less."""
_FIRST_PENALTY, _RISING_ROUNDS = 0.03, 40
"""The penalties start at this share, and rise for so many rounds.

At first all jobs crowd into the same periods, and under the full penalty they would take long to spread.
"""
_HORIZON_MARGIN = 5e-4
"""Plans are made for a makespan this share above the bound. A round proves no more, but more weakens what it proves."""


class Relaxation:
    """The relaxation of the schedules whose jobs cross within `windows`, with the state of its solution.

    It starts from a `known` bound, which must be positive and is the unit of time inside. Each period has so many
    `cells`, and a job's stages may overlap by one.
    """

    def __init__(self, shop: OrientedShop, known: float, cells: int) -> None:
        workload, n = shop.both_stages, shop.size
        job_of = np.nonzero(shop.fastest)[1]
        m, resources = len(workload.times), len(workload.capacities)
        speeds, shares = np.zeros((n, m)), np.zeros((n, m, resources))
        np.add.at(speeds, job_of, workload.speeds)
        np.add.at(shares, job_of, workload.demands / workload.capacities)
        self._unit = known
        self._jobs = Jobs(np.ascontiguousarray(shop.fastest.T / known), speeds, shares, len(shop.stages[0].machines))
        half = np.linspace(0, 1, _PERIODS // 2 + 1) ** _GRID_EXPONENT / 2
        self._borders = np.append(half, 1 - half[-2::-1])
        self._places = np.arange(_PERIODS * cells + 1) / cells
        """Each border of the cells, counted in periods."""
        self._cells = np.interp(self._places, np.arange(_PERIODS + 1), self._borders)
        self.windows: Ints = np.tile([0, len(self._cells) - 1], (n, 1))
        """[job]: the two borders of cells between which it crosses."""
        self.bound = known
        """No schedule within the windows is shorter."""
        self._rounds = 0

        # A plan has one machine in each period, a second in one period of each stage, and both stages in one period.
        shape = n, _SLOTS, (_PERIODS + 3) * (1 + resources)
        self._mixtures = Mixtures(
            np.zeros(shape[:2]), np.zeros(shape[:2], np.int64), np.zeros(shape, np.int32), np.zeros(shape)
        )
        lengths = np.repeat(np.diff(self._borders), m + resources)
        penalties = np.tile(np.repeat([1, _RESOURCE_PENALTY], [m, resources]), _PERIODS) * _PENALTY / m
        prices = np.full(len(lengths), 1 / (m + resources))
        self._rows = Rows(lengths, penalties, prices.copy(), np.zeros(len(lengths)), prices)

    def copy(self) -> "Relaxation":
        """One that goes on from the same state, and leaves this one as it is."""
        other = copy.copy(self)
        other.windows, other._mixtures, other._rows = copy.deepcopy((self.windows, self._mixtures, self._rows))
        return other

    def improve(self, rounds: int, cutoff: float, run: Run) -> None:
        """Some rounds of column generation, or fewer if the bound reaches `cutoff`."""
        for _ in range(rounds):
            plans = self._price(cutoff, run)
            if plans is None:
                return
            share = _FIRST_PENALTY ** max(0.0, 1 - self._rounds / _RISING_ROUNDS)
            rows = self._rows._replace(penalties=self._rows.penalties * share)
            add_plans(self._mixtures, plans, self._jobs.shares, rows)
            balance(self._mixtures, rows, _SWEEPS)
            rows.multipliers[:] = rows.prices
            self._rounds += 1
            if self.bound >= cutoff:
                return

    def _price(self, cutoff: float, run: Run) -> Floats | None:
        """Raise the bound as far as the present prices allow, and return the cheapest plans for the nearest horizon.

        None if some job has no plan that ends before `cutoff`.
        """
        prices, margin, found = self._rows.prices, _HORIZON_MARGIN, None
        while True:
            run.checkpoint()
            horizon = self.bound / self._unit * (1 + margin)
            costs, plans = (
                np.empty(len(self.windows)),
                np.zeros((len(self.windows), _PERIODS, self._jobs.speeds.shape[1])),
            )
            grid = self._borders * horizon, self._cells * horizon
            cheapest_plans(self._jobs, prices.reshape(_PERIODS, -1), *grid, self.windows, costs, plans)
            needed = float(costs.sum() / (prices @ self._rows.lengths))
            self.bound = max(self.bound, min(needed, horizon) * self._unit)
            if found is None and needed < math.inf:
                found = plans
            if needed < horizon or self.bound >= cutoff:
                return found
            margin *= 2

    def restrict(self, job: int, low: int, high: int) -> None:
        """Narrow a job's window, and drop its plans that cannot cross in it. `improve` must follow."""
        self.windows[job] = low, high
        first, second = self._stage_times(self._slot_times(job))
        ends = np.where(first > 0, self._borders[:-1] + first, 0).max(axis=1)
        starts = np.where(second > 0, self._borders[1:] - second, 1).min(axis=1)
        dropped = (ends > self._cells[high] + LP_ZERO) | (starts < self._cells[low] - LP_ZERO)
        self._mixtures.weights[job, dropped] = self._mixtures.sizes[job, dropped] = 0

    def crossings(self) -> tuple[Floats, Floats]:
        """Where each job's mixture comes closest to crossing, in cells, and its *conflict* there.

        That is the time of stage 1 after this point and of stage 2 before it, as a share of the schedule.
        """
        first, second = self._stage_times(self._times())
        elapsed = np.clip(self._places - np.arange(_PERIODS)[:, None], 0, 1)
        after, before = first @ (1 - elapsed), second @ elapsed
        # The middle of the stretch in which the two are equal.
        places = ((after > before + LP_ZERO).sum(axis=1) + (after > before - LP_ZERO).sum(axis=1) - 1) / 2
        return np.clip(places, *self.windows.T), (after + before).min(axis=1)

    def usage(self) -> tuple[Floats, Floats]:
        """[job, machine]: the time in the mixtures, and its cost at the present prices."""
        times, prices = self._times() * self._unit, self._rows.prices.reshape(_PERIODS, -1)
        m = times.shape[2]
        rates = prices[:, :m] + np.einsum("kr,jir->jki", prices[:, m:], self._jobs.shares)
        return times.sum(axis=1), (times * rates).sum(axis=1)

    def _stage_times(self, times: Floats) -> tuple[Floats, Floats]:
        """Each stage's sum over its machines, as a share of the horizon."""
        split, horizon = self._jobs.split, self.bound / self._unit * (1 + _HORIZON_MARGIN)
        return times[..., :split].sum(axis=2) / horizon, times[..., split:].sum(axis=2) / horizon

    def _slot_times(self, job: int) -> Floats:
        """[slot, period, machine]: the times of one job's plans."""
        _, sizes, rows, times = self._mixtures
        return self._dense(sizes[job, :, None], rows[job, :, None], times[job, :, None])

    def _times(self) -> Floats:
        """[job, period, machine]: the times of the mixtures."""
        weights, sizes, rows, times = self._mixtures
        return self._dense(sizes, rows, times * weights[:, :, None])

    def _dense(self, sizes: Ints, rows: Indices, times: Floats) -> Floats:
        """[group, period, machine]: the sum of each group of sparse columns."""
        groups, size = len(sizes), len(self._rows.loads)
        filled = np.arange(rows.shape[2]) < sizes[:, :, None]
        places = rows + size * np.arange(groups)[:, None, None]
        sums: Floats = np.bincount(places[filled], times[filled], groups * size).astype(float)
        return sums.reshape(groups, _PERIODS, -1)[:, :, : self._jobs.speeds.shape[1]]
