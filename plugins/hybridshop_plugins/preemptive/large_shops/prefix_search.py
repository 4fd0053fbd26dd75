"""A quick search for the first jobs of an order, on list schedules instead of the LP.

It knows neither resources nor interruptions, but it tries thousands of orders for the price of one LP.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Run, Stage, kernel
from hybridshop_plugins.improvers.walks import insert
from hybridshop_problems.arrays import Floats, Ints

_ROUNDS, _MOVES = 10, 20_000
_HEAT = 0.02
"""The first temperature, as a share of the mean time at the feeding stage."""


class _Opening(NamedTuple):
    """Two tables of times [job, machine], and room to schedule them in."""

    feeding: Floats
    fed: Floats
    free: Floats
    """[stage, machine]: when it is free."""
    arrivals: Floats
    arrived: Ints


def good_opening(feeding: Stage, fed: Stage, jobs: Ints, run: Run) -> Ints:
    """Some jobs in a crossing order that leaves the machines of `fed` little idle time at the start."""
    first, second = (np.ascontiguousarray(stage.times.T[jobs]) for stage in (feeding, fed))
    free = np.empty((2, max(first.shape[1], second.shape[1])))
    opening = _Opening(first, second, free, np.empty(len(jobs)), np.empty(len(jobs), dtype=np.int64))
    order, best = np.arange(len(jobs)), np.arange(len(jobs))
    for heat in np.linspace(_HEAT, 0, _ROUNDS) * feeding.fastest[jobs].mean():
        run.checkpoint()
        _anneal(opening, order, best, heat, run.rng)
    _idle_time(opening, best)
    return jobs[opening.arrived]


@kernel
def _idle_time(opening: _Opening, order: Ints) -> float:
    """Each job takes the feeding machine on which it ends first, and then the first free one of its fastest."""
    feeding, fed, free, arrivals, arrived = opening
    for i in range(free.shape[1]):
        free[0, i] = free[1, i] = 0.0
    for place, job in enumerate(order):
        machine = 0
        for i in range(feeding.shape[1]):
            machine = i if free[0, i] + feeding[job, i] < free[0, machine] + feeding[job, machine] else machine
        free[0, machine] += feeding[job, machine]
        while place and arrivals[place - 1] > free[0, machine]:
            arrivals[place], arrived[place] = arrivals[place - 1], arrived[place - 1]
            place -= 1
        arrivals[place], arrived[place] = free[0, machine], job
    idle = 0.0
    for place, job in enumerate(arrived):
        machine = 0
        for i in range(fed.shape[1]):
            machine = i if (fed[job, i], free[1, i]) < (fed[job, machine], free[1, machine]) else machine
        idle += max(0.0, arrivals[place] - free[1, machine])
        free[1, machine] = max(free[1, machine], arrivals[place]) + fed[job, machine]
    for i in range(fed.shape[1]):
        idle += max(0.0, arrivals[-1] - free[1, i])
    return idle


@kernel
def _anneal(opening: _Opening, order: Ints, best: Ints, heat: float, rng: np.random.Generator) -> None:
    """Swaps and insertions, mostly near the front."""
    size, least, idle = len(order), _idle_time(opening, best), _idle_time(opening, order)
    for _ in range(_MOVES):
        x, y, swaps = int(size * rng.random() ** 1.5), int(size * rng.random() ** 2), rng.random() < 0.5
        _move(order, x, y, swaps)
        candidate = _idle_time(opening, order)
        if candidate > idle - heat * np.log(1 - rng.random()):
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
