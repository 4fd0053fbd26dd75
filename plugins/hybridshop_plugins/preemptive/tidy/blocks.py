"""Annealing a schedule's partial schedules, a block of neighbours at a time, in short bursts.

A pivot takes time quadratic in the operations, so a large shop is divided into blocks. Each does the same work as
before, and may grow by its share of the slack. Every burst inverts the basis anew, so rounding errors do not add up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.partial_schedules import PartialSchedules, to_partial_schedules, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.basis import Operations, basis_of
from hybridshop_plugins.preemptive.tidy.pivoting import anneal
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, NEGLIGIBLE_WORK, ROUNDING

ONE_BLOCK_JOBS = 400
"""A shop of up to this many jobs is one block. That joins pieces however far apart, but more make a burst too long."""
_BLOCK_OPERATIONS = 128
"""The most operations in a block of a larger shop. More can join pieces that lie further apart, with slower pivots."""
_COLD = 0.15
"""The last temperature, in pieces. Little moves below it, and above it the schedule ends with pieces to spare."""
_BURST, _MIN_BURSTS = 10_000_000, 2
"""The most effort in one call of the kernel, some tens of milliseconds, and the fewest calls for a block.

Longer bursts spend less on inverting, but cool in coarser steps and overrun a time limit by more.
"""
_UNHURRIED_SHARE = 0.2
"""Cooling follows the effort, and also the clock once this share of the time is gone.

More keeps a run repeatable under shorter limits, and leaves less time to cool if it is late.
"""


class Cooling(NamedTuple):
    """One run of the annealing."""

    temperature: float
    """The first, in pieces."""
    effort: int
    keep: float
    """It ends when the run has this many seconds left, if not before."""


def annealed(instance: Instance, schedule: Schedule, limit: float, cooling: Cooling, run: Run) -> Schedule:
    """The schedule after one cooling. Its makespan is at most `limit` but for rounding, and it may have more pieces."""
    partials, shop = to_partial_schedules(instance, schedule, 2), _operations(instance)
    n, idle = len(instance.jobs), np.full((1, partials.jobs.shape[1]), IDLE)
    table = np.where(partials.jobs == IDLE, IDLE, partials.jobs + n * (np.arange(idle.size) >= shop.split))
    padded, slack = np.vstack([table, idle]), max(0.0, limit - float(partials.durations.sum()))
    tables, durations = [idle], [np.empty(0)]
    keep = cooling.keep
    for low, high in [(0, len(table))] if n <= ONE_BLOCK_JOBS else _blocks(table, run.rng):
        block, own, share = table[low:high], partials.durations[low:high], (high - low) / (len(table) - low)
        if not run.should_stop and run.time_left > keep:
            length, borders = float(own.sum()), np.array([tables[-1][-1], padded[high]])
            until = 0.0 if run.time_left == math.inf else keep + (1 - share) * (run.time_left - keep)
            part = Cooling(cooling.temperature, cooling.effort * (high - low) // len(table), until)
            block, own = _anneal_block(shop, block, own, borders, length + share * slack, part, run)
            slack -= float(own.sum()) - length
        tables.append(block)
        durations.append(own)
    table = np.vstack(tables[1:])
    return to_schedule(instance, PartialSchedules(np.concatenate(durations), np.where(table == IDLE, IDLE, table % n)))


def _operations(instance: Instance) -> Operations:
    """All operations: the jobs at stage 1, and then at stage 2."""
    n, (first, second) = len(instance.jobs), (len(stage.machines) for stage in instance.stages)
    speeds = np.zeros((2 * n + 1, first + second))
    needs = np.zeros((*speeds.shape, len(instance.capacities)), np.int64)
    for stage, cells in zip(instance.stages, (np.s_[:n, :first], np.s_[n:-1, first:]), strict=True):
        works = stage.usable & (stage.fastest > 0)
        speeds[cells] = np.divide(stage.fastest, stage.times, out=np.zeros(works.shape), where=works).T
        needs[cells] = stage.needs.T
    siblings = np.append(np.roll(np.arange(2 * n), n), IDLE)
    unbroken = 0 if first == 1 else first if second == 1 else IDLE
    return Operations(speeds, needs, instance.capacities.copy(), siblings, first, unbroken)


def _blocks(table: Ints, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """Ranges of rows. The first has a random size, so that the borders move between calls."""
    low, most, seen = 0, int(rng.integers(_BLOCK_OPERATIONS // 2, _BLOCK_OPERATIONS)), {IDLE}
    for row, operations in enumerate(table.tolist()):
        seen.update(operations)
        if len(seen) - 1 > most and row > low:
            yield low, row
            low, most, seen = row, _BLOCK_OPERATIONS, {IDLE, *operations}
    yield low, len(table)


def _anneal_block(
    shop: Operations, table: Ints, durations: Floats, borders: Ints, limit: float, cooling: Cooling, run: Run
) -> tuple[Ints, Floats]:
    """The block after one cooling, no longer than `limit`. A burst whose result is not exact is dropped."""
    hot, effort, until = cooling
    members = np.append(np.unique(table[table != IDLE]), IDLE)
    local = np.full(len(shop.siblings), IDLE)
    local[members[:-1]] = np.arange(len(members) - 1)
    own = shop._replace(speeds=shop.speeds[members], needs=shop.needs[members], siblings=local[shop.siblings[members]])
    table, borders = local[table], local[borders]
    work, mean = _work_done(own, table, durations), limit / (len(members) - 1)
    bursts, seconds = max(_MIN_BURSTS, math.ceil(effort / _BURST)), run.time_left - until
    for burst in range(bursts):
        if run.should_stop or run.time_left <= until:
            break
        late = 0.0 if seconds == math.inf else 1 - (run.time_left - until) / seconds / (1 - _UNHURRIED_SHARE)
        temperature = hot + (_COLD - hot) * max(burst / (bursts - 1), late)
        basis, size = basis_of(own, table, durations, borders)
        slack = max(limit - float(basis.durations.sum()), -ROUNDING * limit / 2)
        size = anneal(own, basis, size, slack, mean, temperature, effort // bursts, np.empty(len(work)), run.rng)
        slots = basis.order[1 : size + 1]
        new_table, new = basis.columns[slots], basis.durations[slots]
        missing = work - _work_done(own, new_table, new)  # One step of iterative refinement.
        new = np.maximum(0.0, new + np.einsum("o,os->s", missing, basis.inverse)[slots])
        is_exact = np.allclose(_work_done(own, new_table, new), work, rtol=NEGLIGIBLE_WORK, atol=ROUNDING * mean)
        if is_exact and new.sum() <= limit * (1 + 2 * ROUNDING):
            table, durations = new_table, new
    lasting = durations > ACCUMULATED_ROUNDING * min(mean, work.min())
    return members[table[lasting]], durations[lasting]


def _work_done(operations: Operations, table: Ints, durations: Floats) -> Floats:
    rows, machines = np.nonzero(table != IDLE)
    running = table[rows, machines]
    done = durations[rows] * operations.speeds[running, machines]
    return np.asarray(np.bincount(running, done, len(operations.siblings) - 1), dtype=float)
