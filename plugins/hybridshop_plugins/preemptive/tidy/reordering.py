"""Putting similar partial schedules side by side, as a travelling salesman problem with precedence constraints.

The partial schedules are the cities, and the distance between two is the number of pieces that end or start between
them. Simulated annealing shortens the tour by Or-opt and 2-opt moves, and rejects those that would run a job's stage 2
before its stage 1 has ended. Each partial schedule stays as it is, so this needs no slack and holds for any needs.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Schedule, kernel, shapes
from hybridshop_plugins.preemptive.shop.partial_schedules import to_partial_schedules, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ROUNDING

_START_TEMPERATURE = 0.6
"""In units of distance, of which an interruption is 2.

More leaves local optima more easily, and undoes more good work.
"""
_MAX_CELLS = 60_000_000
"""What the feasibility tests may read in one call: about a tenth of a second.

More would overrun a time limit by more.
"""
_JOBS_PER_CELL = 8
"""Clearing the marks of this many jobs counts as reading one cell. A lower value ends a call sooner on a large shop."""
_MAX_SHORT_RUN = 3
"""The most partial schedules in the run that is moved, as is usual in Or-opt. Longer runs seldom fit elsewhere."""
_MAX_LONG_RUN = 400
"""The most that it is moved past. More reach further, with dearer tests that fail more often."""


class _Move(NamedTuple):
    """The neighbouring runs [a, b) and [b, c) of the tour change places, each forwards or backwards."""

    a: int
    b: int
    c: int
    flip_first: bool
    flip_second: bool


def reordered(instance: Instance, schedule: Schedule, moves: int, rng: np.random.Generator) -> Schedule:
    """The schedule with its partial schedules in a better order.

    A FIFO stage 2 is left out, and sequenced afterwards.
    """
    is_fifo = shapes.FREE_STAGE2.fits(instance)
    partials = to_partial_schedules(instance, schedule, 1 if is_fifo else 2)
    first, second = (len(stage.machines) for stage in instance.stages)
    unbroken = 0 if first == 1 else first if second == 1 and not is_fifo else IDLE
    fifo_times = instance.stages[1].fastest.copy() if is_fifo else np.zeros(len(instance.jobs))
    jobs = np.vstack([partials.jobs, np.full(partials.jobs.shape[1], IDLE)])
    order = np.arange(-1, len(partials) + 1)
    order[-1] = -1  # An idle partial schedule stands at both ends.
    if len(partials) > 1:
        slack = schedule.makespan * (1 + ROUNDING) - float(partials.durations.sum())
        _anneal(jobs, partials.durations, first, unbroken, fifo_times, slack, order, moves, rng)
    return to_schedule(instance, partials[order[1:-1]])


@kernel
def _distance(jobs: Ints, a: int, b: int) -> int:
    """The pieces that end or start between two partial schedules."""
    count = 0
    for i in range(jobs.shape[1]):
        count += (jobs[a, i] != jobs[b, i]) * (int(jobs[a, i] != IDLE) + int(jobs[b, i] != IDLE))
    return count


@kernel
def _reverse(order: Ints, low: int, high: int) -> None:
    for offset in range((high - low) // 2):
        order[low + offset], order[high - 1 - offset] = order[high - 1 - offset], order[low + offset]


@kernel
def _draw_move(draw: int, size: int) -> _Move:
    """A short run beside one whose length is even on a logarithmic scale, from the bits of one random number.

    Bit 2 allows a short run of more than one, bits 3 to 13 give the other's length, bit 14 says which comes first, bits
    15 and 16 reverse them, and those from 20 up give the position.
    """
    short = 1 + draw % _MAX_SHORT_RUN * (draw >> 2 & 1)
    long = int((min(size, _MAX_LONG_RUN) + 1.0) ** ((draw >> 3 & 1023) / 1024)) - (draw >> 13 & 1)
    a = 1 + (draw >> 20) % size
    b, c = a + (short if draw >> 14 & 1 else long), a + short + long
    if b in (a, c):  # One run alone can only be turned round.
        return _Move(a, c, c, True, False)
    return _Move(a, b, c, draw >> 15 & 1 == 1, draw >> 16 & 1 == 1)


@kernel
def _change(jobs: Ints, order: Ints, move: _Move) -> int:
    """What a move adds to the length of the tour."""
    a, b, c, flip_first, flip_second = move
    before, after = order[a - 1], order[c]
    change = -_distance(jobs, before, order[a]) - _distance(jobs, order[c - 1], after)
    if b < c:
        change += _distance(jobs, before, order[c - 1 if flip_second else b]) - _distance(jobs, order[b - 1], order[b])
        before = order[b if flip_second else c - 1]
    change += _distance(jobs, before, order[b - 1 if flip_first else a])
    return change + _distance(jobs, order[a if flip_first else b - 1], after)


@kernel
def _turn_runs(order: Ints, move: _Move) -> None:
    """Turning the whole of a move round after this makes it, and turning it round before this undoes it."""
    if not move.flip_first:
        _reverse(order, move.a, move.b)
    if not move.flip_second:
        _reverse(order, move.b, move.c)


@kernel
def _anneal(
    jobs: Ints,
    durations: Floats,
    split: int,
    unbroken: int,
    fifo_times: Floats,
    slack: float,
    best: Ints,
    moves: int,
    rng: np.random.Generator,
) -> None:
    """Improve the order in `best`.

    The machines before `split` are stage 1's. The machine `unbroken`, unless it is IDLE, may interrupt no job. `slack`
    is the makespan less all durations, and `fifo_times` are the jobs' times at a FIFO stage 2, or zeros.
    """
    size, order, seen, excess = len(best) - 2, best.copy(), np.empty(len(fifo_times), np.int64), 0
    cells = 0
    for number in range(moves):
        progress = max(number / moves, cells / _MAX_CELLS)
        if progress >= 1:
            break
        move = _draw_move(int(rng.random() * 2**52), size)
        if move.c > size + 1:
            continue
        change = _change(jobs, order, move)
        if change > 0 and change > -_START_TEMPERATURE * (1 - progress) * np.log(1 - rng.random()):
            continue
        cells += ((size if split == jobs.shape[1] else move.c) - move.a) * jobs.shape[1] + len(seen) // _JOBS_PER_CELL
        _turn_runs(order, move)
        _reverse(order, move.a, move.c)
        if not _is_valid(jobs, durations, split, unbroken, fifo_times, slack, order, move.a, move.c, seen):
            _reverse(order, move.a, move.c)
            _turn_runs(order, move)
            continue
        excess += change
        if excess < 0:
            excess = 0
            for position in range(size + 2):
                best[position] = order[position]


@kernel
def _is_valid(
    jobs: Ints,
    durations: Floats,
    split: int,
    unbroken: int,
    fifo_times: Floats,
    slack: float,
    order: Ints,
    low: int,
    high: int,
    seen: Ints,
) -> bool:
    """Whether an order that has changed between two positions is still a schedule within the makespan."""
    is_fifo = split == jobs.shape[1]
    if unbroken != IDLE:
        for position in range(low - 1, high + 1):
            seen[jobs[order[position], unbroken]] = 0
        for position in range(low - 1, high + 1):
            job = jobs[order[position], unbroken]
            if job != IDLE and (position < low or jobs[order[position - 1], unbroken] != job):
                if seen[job]:
                    return False
                seen[job] = 1
    for job in range(len(seen)):
        seen[job] = 0
    for position in range(len(order) - 2 if is_fifo else high - 1, low - 1, -1):
        for i in range(jobs.shape[1]):
            job = jobs[order[position], i]
            if job != IDLE and i < split and not seen[job]:
                seen[job], slack = 1, slack - fifo_times[job]
            if (job != IDLE and i >= split and seen[job]) or (is_fifo and slack < 0):
                return False
        slack += durations[order[position]]
    return True
