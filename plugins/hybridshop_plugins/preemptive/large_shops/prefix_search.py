"""Prefix search: simulated annealing for the first jobs of a crossing order, on list schedules instead of the LP.

A list of jobs is scheduled greedily at the upstream stage, and in the order of arrival at the downstream stage. The
objective is the downstream machines' idle time up to the last arrival. That knows neither resources nor interruptions,
but thousands of lists cost as much as one LP. With the stages exchanged, it finds a suffix. The method is our own.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Run, Stage, kernel
from hybridshop_plugins.improvers.walks import insert
from hybridshop_problems.arrays import Floats, Ints

_TEMPERATURE_STEPS = 10
"""The temperatures, which fall evenly to 0. More cool more slowly, in proportionally more time."""
_MOVES = 20_000
"""The moves at each temperature. More search better, but the time limit is checked only between temperatures."""
_START_TEMPERATURE = 0.02
"""As a share of the mean time at the upstream stage. More leaves local optima more easily, and converges later."""
_SOURCE_SKEW, _TARGET_SKEW = 1.5, 2
"""A move's two positions are uniform numbers to these powers.

Higher ones keep to the front, where most idle time is.
"""


class _ListSchedule(NamedTuple):
    """The two stages' times [job, machine], and the arrays that a list schedule is written to."""

    upstream: Floats
    downstream: Floats
    free: Floats
    """[stage, machine]: when it is free."""
    arrivals: Floats
    """The times at which jobs leave the upstream stage, rising."""
    arrived: Ints
    """Those jobs: the crossing order."""


def search_prefix(upstream: Stage, downstream: Stage, jobs: Ints, run: Run) -> Ints:
    """Some jobs in a crossing order that leaves the downstream machines little idle time at the start."""
    first, second = (np.ascontiguousarray(stage.times.T[jobs]) for stage in (upstream, downstream))
    free = np.empty((2, max(first.shape[1], second.shape[1])))
    schedule = _ListSchedule(first, second, free, np.empty(len(jobs)), np.empty(len(jobs), dtype=np.int64))
    order, best = np.arange(len(jobs)), np.arange(len(jobs))
    for temperature in np.linspace(_START_TEMPERATURE, 0, _TEMPERATURE_STEPS) * upstream.fastest[jobs].mean():
        run.checkpoint()
        _anneal(schedule, order, best, temperature, run.rng)
    _idle_time(schedule, best)
    return jobs[schedule.arrived]


@kernel
def _idle_time(schedule: _ListSchedule, order: Ints) -> float:
    """Schedule a list, and return the downstream machines' idle time.

    Each job takes the upstream machine on which it ends first, and then the first free one of its fastest downstream.
    """
    upstream, downstream, free, arrivals, arrived = schedule
    for i in range(free.shape[1]):
        free[0, i] = free[1, i] = 0.0
    for place, job in enumerate(order):
        machine = 0
        for i in range(upstream.shape[1]):
            machine = i if free[0, i] + upstream[job, i] < free[0, machine] + upstream[job, machine] else machine
        free[0, machine] += upstream[job, machine]
        while place and arrivals[place - 1] > free[0, machine]:
            arrivals[place], arrived[place] = arrivals[place - 1], arrived[place - 1]
            place -= 1
        arrivals[place], arrived[place] = free[0, machine], job
    idle = 0.0
    for place, job in enumerate(arrived):
        machine = 0
        for i in range(downstream.shape[1]):
            machine = i if (downstream[job, i], free[1, i]) < (downstream[job, machine], free[1, machine]) else machine
        idle += max(0.0, arrivals[place] - free[1, machine])
        free[1, machine] = max(free[1, machine], arrivals[place]) + downstream[job, machine]
    for i in range(downstream.shape[1]):
        idle += max(0.0, arrivals[-1] - free[1, i])
    return idle


@kernel
def _anneal(schedule: _ListSchedule, order: Ints, best: Ints, temperature: float, rng: np.random.Generator) -> None:
    """Swaps and insertions at one temperature. `order` is the current list, and `best` the best so far."""
    size, least, idle = len(order), _idle_time(schedule, best), _idle_time(schedule, order)
    for _ in range(_MOVES):
        x, y = int(size * rng.random() ** _SOURCE_SKEW), int(size * rng.random() ** _TARGET_SKEW)
        swaps = rng.random() < 0.5
        _move(order, x, y, swaps)
        candidate = _idle_time(schedule, order)
        if candidate > idle - temperature * np.log(1 - rng.random()):
            _move(order, y, x, swaps)
            continue
        idle = candidate
        if idle < least:
            least = idle
            for place in range(size):
                best[place] = order[place]


@kernel
def _move(order: Ints, x: int, y: int, swaps: bool) -> None:
    if swaps:
        order[x], order[y] = order[y], order[x]
    else:
        insert(order, x, y)
