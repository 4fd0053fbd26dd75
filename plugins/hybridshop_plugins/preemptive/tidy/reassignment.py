"""The work of one window of time, and its division among the machines.

A job that runs on two machines has an interruption whatever the sequence. So before a window is dispatched, some jobs
are released from their machines, and a randomised greedy heuristic packs them again: each in turn takes the fastest
machine with time left, and spills over to another only if it must.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.view import StageView
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING

_SCARCE = 20
"""A resource is scarce if it has less than one unit to spare for the window's length over this.

A lower value guards more resources, at the cost of slower machines.
"""
_MAX_RELEASE_CHANCE = 1.5
"""A job's chance of release, for each of its machines, is up to this. Above 1, some tries release all jobs.

More changes more at once, and fits less often.
"""
_RANDOM_SKEW = 2
"""That chance, and the noise on times, are scaled by a uniform number to this power.

A higher one makes more tries mild.
"""
_BORDER_RANK, _SCARCE_RANK = 4, 3
"""What a job's rank gains, in makespans, at the window's border or with a scarce resource.

Both outweigh the urgencies.
"""
_FREE_TIME_DISCOUNT = 0.01
"""The share by which a wholly free machine counts as faster.

It breaks ties; more would balance loads at the cost of time.
"""
_BORDER_FACTOR = 0.6
"""The factor on a job's time on the machine that runs it at a border, which saves a piece.

Less takes slower machines.
"""
_SPILL_FACTOR = 1.5
"""The factor on a machine that cannot hold the whole job, which costs a piece.

More takes slower machines to avoid that.
"""


class Window(NamedTuple):
    """The work between two times. Its jobs are numbered from 0."""

    start: float
    end: float
    jobs: Ints
    amounts: Floats
    """[job, machine]: the time to spend there."""
    entering: Ints
    """For each machine, the job that runs on it just before the window."""
    leaving: Ints
    """And just after it."""


@kernel
def resource_slacks(view: StageView, window: Window) -> Floats:
    """The units × time of each resource that the window's work leaves."""
    slacks = np.zeros(view.residual.shape[1])
    for r in range(len(slacks)):
        for segment in range(len(view.residual)):
            overlap = min(view.breakpoints[segment + 1], window.end) - max(view.breakpoints[segment], window.start)
            slacks[r] += view.residual[segment, r] * max(0.0, overlap)
        for j in range(len(window.jobs)):
            for i in range(len(window.entering)):
                slacks[r] -= window.amounts[j, i] * view.needs[window.jobs[j], i, r]
    return slacks


@kernel
def reassign(view: StageView, window: Window, urgency: Floats, rng: np.random.Generator) -> None:
    """Give some jobs new machines, as few and as fast as free time allows.

    If they do not fit, the window stays as it was.
    """
    amounts, (size, m), length = window.amounts, window.amounts.shape, window.end - window.start
    tolerance, scarcity = ACCUMULATED_ROUNDING * view.makespan, resource_slacks(view, window)
    for r in range(len(scarcity)):
        scarcity[r] = length / (max(scarcity[r], 0.0) + tolerance)
    ranks, old = _ranks(view, window, urgency, scarcity), amounts.copy()
    chance = min(1.0, _MAX_RELEASE_CHANCE * rng.random() ** _RANDOM_SKEW)
    jitter = rng.random() ** _RANDOM_SKEW
    shares, free = np.zeros(size), np.full(m, length)
    _release(view, window, chance, shares, free, rng)
    while True:
        j = IDLE
        for k in range(size):
            j = k if shares[k] > 0 and (j == IDLE or ranks[k] > ranks[j]) else j
        if j == IDLE:
            return
        i = _best_machine(view, window, j, shares[j], free, scarcity, jitter, rng)
        if i == IDLE:
            break
        wanted = shares[j] * view.times[window.jobs[j], i]
        given = wanted if wanted <= free[i] + tolerance else free[i]
        amounts[j, i] += given
        free[i] -= given
        shares[j] *= 1 - given / wanted
    for j in range(size):
        for i in range(m):
            amounts[j, i] = old[j, i]


@kernel
def _ranks(view: StageView, window: Window, urgency: Floats, scarcity: Floats) -> Floats:
    """Jobs at the window's borders choose first, then those with a scarce resource, and within each the most urgent."""
    ranks = urgency.copy()
    for j in range(len(ranks)):
        for i in range(len(window.entering)):
            ranks[j] += view.makespan * _BORDER_RANK * (window.entering[i] == j or window.leaving[i] == j)
        for i in range(len(window.entering)):
            for r in range(len(scarcity)):
                if scarcity[r] > _SCARCE and window.amounts[j, i] > 0 and view.needs[window.jobs[j], i, r] > 0:
                    ranks[j] = max(ranks[j], urgency[j] + view.makespan * _SCARCE_RANK)
    return ranks


@kernel
def _release(
    view: StageView, window: Window, chance: float, shares: Floats, free: Floats, rng: np.random.Generator
) -> None:
    """Turn some jobs' amounts back into `shares` of their work. The others' come off the machines' `free` time."""
    amounts = window.amounts
    for j in range(len(shares)):
        pieces = 0.0
        for i in range(len(free)):
            pieces += amounts[j, i] > 0
        moved = rng.random() < chance * pieces
        for i in range(len(free)):
            if moved:
                shares[j], amounts[j, i] = shares[j] + amounts[j, i] / view.times[window.jobs[j], i], 0.0
            free[i] -= amounts[j, i]


@kernel
def _best_machine(
    view: StageView,
    window: Window,
    j: int,
    share: float,
    free: Floats,
    scarcity: Floats,
    jitter: float,
    rng: np.random.Generator,
) -> int:
    """The fastest machine with free time, or IDLE.

    One counts as faster if the job runs on it at a border of the window, and as slower if it cannot hold the whole
    share or takes a scarce resource.
    """
    job, tolerance, machine, least = window.jobs[j], ACCUMULATED_ROUNDING * view.makespan, IDLE, np.inf
    for i in range(len(free)):
        time = view.times[job, i]
        if free[i] > tolerance and time < np.inf:
            waste = 0.0
            for r in range(len(scarcity)):
                waste += scarcity[r] * view.needs[job, i, r] / _SCARCE
            factor = 1 + jitter * rng.random() - _FREE_TIME_DISCOUNT * free[i] / (window.end - window.start)
            factor *= _BORDER_FACTOR if window.entering[i] == j or window.leaving[i] == j else 1.0
            factor *= 1.0 if share * time <= free[i] + tolerance else _SPILL_FACTOR
            if time * (factor + waste) < least:
                machine, least = i, time * (factor + waste)
    return machine
