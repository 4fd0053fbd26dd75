"""Tidying by putting similar partial schedules side by side. It needs no slack, and holds for any needs."""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Schedule, kernel, shapes
from hybridshop_plugins.preemptive.shop.partial_schedules import cut, to_schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints

_TEMPERATURE = 0.6
_MOST_CELLS = 60_000_000
"""What the tests of validity may read in one call, which keeps it to about a tenth of a second."""


class _Move(NamedTuple):
    """The neighbouring runs of slices [a, b) and [b, c) change places, each forwards or backwards."""

    a: int
    b: int
    c: int
    flip_first: bool
    flip_second: bool


def reordered(instance: Instance, schedule: Schedule, moves: int, rng: np.random.Generator) -> Schedule:
    """A travelling salesman's tour through the slices, on which a change of job on a machine is the distance."""
    follows = shapes.FREE_STAGE2.fits(instance)
    slices = cut(instance, schedule, 1 if follows else 2)
    first, second = (len(stage.machines) for stage in instance.stages)
    unbroken = 0 if first == 1 else first if second == 1 and not follows else IDLE
    tails = instance.stages[1].fastest.copy() if follows else np.zeros(len(instance.jobs))
    jobs = np.vstack([slices.jobs, np.full(slices.jobs.shape[1], IDLE)])
    order = np.arange(-1, len(slices) + 1)
    order[-1] = -1  # The idle slice stands at both ends.
    if len(slices) > 1:
        slack = schedule.makespan * (1 + 1e-12) - float(slices.durations.sum())
        _anneal(jobs, slices.durations, first, unbroken, tails, slack, order, moves, rng)
    return to_schedule(instance, slices[order[1:-1]])


@kernel
def _distance(jobs: Ints, a: int, b: int) -> int:
    """The pieces that end or start between two slices."""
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
    """A run of up to 3 slices, beside one of any length up to 400, from the bits of one random number."""
    short = 1 + draw % 3 * (draw >> 2 & 1)
    long = int((min(size, 400) + 1.0) ** ((draw >> 3 & 1023) / 1024)) - (draw >> 13 & 1)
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
    tails: Floats,
    slack: float,
    best: Ints,
    moves: int,
    rng: np.random.Generator,
) -> None:
    """Improve the order in `best`. The machines before `split` are stage 1's, `unbroken` may interrupt no job, and
    `slack` is the horizon less all durations."""
    size, order, seen, excess = len(best) - 2, best.copy(), np.empty(len(tails), np.int64), 0
    cells = 0
    for number in range(moves):
        progress = max(number / moves, cells / _MOST_CELLS)
        if progress >= 1:
            break
        move = _draw_move(int(rng.random() * 2**52), size)
        if move.c > size + 1:
            continue
        change = _change(jobs, order, move)
        if change > 0 and change > -_TEMPERATURE * (1 - progress) * np.log(1 - rng.random()):
            continue
        cells += ((size if split == jobs.shape[1] else move.c) - move.a) * jobs.shape[1] + len(seen) // 8
        _turn_runs(order, move)
        _reverse(order, move.a, move.c)
        if not _is_valid(jobs, durations, split, unbroken, tails, slack, order, move.a, move.c, seen):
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
    tails: Floats,
    slack: float,
    order: Ints,
    low: int,
    high: int,
    seen: Ints,
) -> bool:
    """Whether an order that has changed between two positions is still a schedule within the horizon."""
    follows = split == jobs.shape[1]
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
    for position in range(len(order) - 2 if follows else high - 1, low - 1, -1):
        for i in range(jobs.shape[1]):
            job = jobs[order[position], i]
            if job != IDLE and i < split and not seen[job]:
                seen[job], slack = 1, slack - tails[job]
            if (job != IDLE and i >= split and seen[job]) or (follows and slack < 0):
                return False
        slack += durations[order[position]]
    return True
