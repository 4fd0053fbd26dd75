"""The work of one window of time, and its division among the machines."""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.view import NOISE, View
from hybridshop_problems.arrays import Floats, Ints

_SCARCE = 20
"""A resource is scarce if it has less than one unit to spare for a twentieth of the window."""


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
def spare_supply(view: View, window: Window) -> Floats:
    """The units × time of each resource that the window's work leaves."""
    spare = np.zeros(view.room.shape[1])
    for r in range(len(spare)):
        for stretch in range(len(view.room)):
            overlap = min(view.edges[stretch + 1], window.end) - max(view.edges[stretch], window.start)
            spare[r] += view.room[stretch, r] * max(0.0, overlap)
        for j in range(len(window.jobs)):
            for i in range(len(window.entering)):
                spare[r] -= window.amounts[j, i] * view.needs[window.jobs[j], i, r]
    return spare


@kernel
def reassign(view: View, window: Window, urgency: Floats, rng: np.random.Generator) -> None:
    """Give some jobs new machines: as few and as fast as the machines' free time allows."""
    amounts, (size, m), length = window.amounts, window.amounts.shape, window.end - window.start
    noise, scarcity = NOISE * view.horizon, spare_supply(view, window)
    for r in range(len(scarcity)):
        scarcity[r] = length / (max(scarcity[r], 0.0) + noise)
    ranks, old = _ranks(view, window, urgency, scarcity), amounts.copy()
    chance, jitter = min(1.0, 1.5 * rng.random() ** 2), rng.random() ** 2
    shares, free = np.zeros(size), np.full(m, length)
    _release(view, window, chance, shares, free, rng)
    while True:
        j = IDLE
        for k in range(size):
            j = k if shares[k] > 0 and (j == IDLE or ranks[k] > ranks[j]) else j
        if j == IDLE:
            return
        i = _favourite(view, window, j, shares[j], free, scarcity, jitter, rng)
        if i == IDLE:
            break
        wanted = shares[j] * view.times[window.jobs[j], i]
        given = wanted if wanted <= free[i] + noise else free[i]
        amounts[j, i] += given
        free[i] -= given
        shares[j] *= 1 - given / wanted
    for j in range(size):
        for i in range(m):
            amounts[j, i] = old[j, i]


@kernel
def _ranks(view: View, window: Window, urgency: Floats, scarcity: Floats) -> Floats:
    """Jobs at the window's edges choose first, then those with a scarce resource, and within each the most urgent."""
    ranks = urgency.copy()
    for j in range(len(ranks)):
        for i in range(len(window.entering)):
            ranks[j] += view.horizon * 4 * (window.entering[i] == j or window.leaving[i] == j)
        for i in range(len(window.entering)):
            for r in range(len(scarcity)):
                if scarcity[r] > _SCARCE and window.amounts[j, i] > 0 and view.needs[window.jobs[j], i, r] > 0:
                    ranks[j] = max(ranks[j], urgency[j] + view.horizon * 3)
    return ranks


@kernel
def _release(view: View, window: Window, chance: float, shares: Floats, free: Floats, rng: np.random.Generator) -> None:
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
def _favourite(
    view: View,
    window: Window,
    j: int,
    share: float,
    free: Floats,
    scarcity: Floats,
    jitter: float,
    rng: np.random.Generator,
) -> int:
    """The fastest machine with free time. One counts as faster if the job runs on it at an edge, and as slower if it
    cannot hold the whole share or wastes a scarce resource."""
    job, noise, machine, least = window.jobs[j], NOISE * view.horizon, IDLE, np.inf
    for i in range(len(free)):
        time = view.times[job, i]
        if free[i] > noise and time < np.inf:
            waste = 0.0
            for r in range(len(scarcity)):
                waste += scarcity[r] * view.needs[job, i, r] / _SCARCE
            factor = 1 + jitter * rng.random() - 0.01 * free[i] / (window.end - window.start)
            factor *= 0.6 if window.entering[i] == j or window.leaving[i] == j else 1.0
            factor *= 1.0 if share * time <= free[i] + noise else 1.5
            if time * (factor + waste) < least:
                machine, least = i, time * (factor + waste)
    return machine
