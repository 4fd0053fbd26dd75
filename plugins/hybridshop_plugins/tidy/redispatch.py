"""The work of one window, given to machines and dispatched again.

A running job stays on its machine until something else is critical, in the sense of LPSR. So this also succeeds where
machines or resources have no slack at all.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints
from hybridshop_plugins.assignments import assign_greedily, best_assignment
from hybridshop_plugins.tidy.view import View

NOISE = 1e-11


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
def _supply(view: View, window: Window) -> Floats:
    """The units × time of each resource that the window has to spare."""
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
    """Give some jobs new machines, in order of urgency: as few and as fast as the machines' free time allows."""
    amounts, (size, m) = window.amounts, window.amounts.shape
    chance, jitter = min(1.0, 1.5 * rng.random() ** 2), rng.random() ** 2
    old, shares, free = amounts.copy(), np.zeros(size), np.full(m, window.end - window.start)
    noise = NOISE * view.horizon
    for j in range(size):
        times, pieces = view.times[window.jobs[j]], 0.0
        for i in range(m):
            pieces += amounts[j, i] > 0
        moved = rng.random() < chance * pieces
        for i in range(m):
            if moved:
                shares[j], amounts[j, i] = shares[j] + amounts[j, i] / times[i], 0.0
            free[i] -= amounts[j, i]
    # A resource that is in short supply makes the jobs that need it insist on their most frugal machine.
    spare, scarcity = (
        _supply(view, Window(window.start, window.end, window.jobs, old, window.entering, window.leaving)),
        np.empty(view.room.shape[1]),
    )
    for r in range(len(spare)):
        scarcity[r] = (window.end - window.start) / (max(spare[r], 0.0) + noise)
    while True:
        j, top = IDLE, -np.inf
        for k in range(size):
            rank = urgency[k]
            for i in range(m):
                rank += view.horizon * 4 * (window.entering[i] == k or window.leaving[i] == k)
            for r in range(len(spare)):
                for i in range(m):
                    if scarcity[r] > 20 and old[k, i] > 0 and view.needs[window.jobs[k], i, r] > 0:
                        rank = max(rank, urgency[k] + view.horizon * 3)
            if shares[k] > 0 and rank > top:
                j, top = k, rank
        if j == IDLE:
            return
        job, machine, least = window.jobs[j], IDLE, np.inf
        for i in range(m):
            if free[i] > noise and view.times[job, i] < np.inf:
                tight = 0.0
                for r in range(len(spare)):
                    tight += scarcity[r] * view.needs[job, i, r] / 20
                liking = 1 + jitter * rng.random() - 0.01 * free[i] / (window.end - window.start)
                liking *= 0.6 if window.entering[i] == j or window.leaving[i] == j else 1.0
                liking *= 1.0 if shares[j] * view.times[job, i] <= free[i] + noise else 1.5
                if view.times[job, i] * (liking + tight) < least:
                    machine, least = i, view.times[job, i] * (liking + tight)
        if machine == IDLE:
            for k in range(size):
                for i in range(m):
                    amounts[k, i] = old[k, i]
            return
        wanted = shares[j] * view.times[job, machine]
        given = wanted if wanted <= free[machine] + noise else free[machine]
        amounts[j, machine] += given
        free[machine] -= given
        shares[j] *= 1 - given / wanted


@kernel
def redispatch(
    view: View,
    window: Window,
    urgency: Floats,
    who: Ints,
    when: Floats,
    count: int,
    latest: Ints,
    after: Ints,
    most: float,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Append the window's pieces. `latest` and `after` are each machine's pieces that touch its start and its end.

    Returns the number of pieces, or 0 if the work does not fit in `most` of them, and the number of events.
    """
    left, jobs, (size, m), kinds = window.amounts, window.jobs, window.amounts.shape, view.room.shape[1]
    noise, now, events = NOISE * view.horizon, window.start, 0
    spare = _supply(view, window)
    needs, classes, units = np.empty((size, m, kinds), np.int64), np.zeros(size, np.int64), np.full(kinds + 1, m)
    job_slack, machine_slack = np.empty(size), np.full(m, window.end - now)
    strict = not len(view.tails) or rng.random() < 0.5
    low, high = np.inf, -np.inf
    for j in range(size):
        job_slack[j] = (min(view.deadlines[jobs[j]], window.end) if strict else window.end) - now
        classes[j] = view.classes[jobs[j]] if len(view.classes) else 0
        low, high = min(low, urgency[j]), max(high, urgency[j])
        for i in range(m):
            job_slack[j] -= left[j, i]
            machine_slack[i] -= left[j, i]
            for r in range(kinds):
                needs[j, i, r] = view.needs[jobs[j], i, r]
    sticky, foresight = 6.0 * m, 2 * rng.random()
    prize = 3 * m * sticky
    values, candidates, running = np.empty((size, m)), np.empty(size, np.int64), window.entering.copy()
    chosen, pressure, stretch = np.empty(m, np.int64), np.empty(kinds), 0
    while True:
        events += 1
        while stretch < len(view.room) - 1 and view.edges[stretch + 1] <= now + noise:
            stretch += 1
        remaining, waiting = window.end - now, 0
        for r in range(kinds):
            if spare[r] < -8 * noise * (1 + view.room[stretch, r]):
                return 0, events
            units[r] = view.room[stretch, r]
            supply = max(1, units[r]) * (remaining + noise)
            pressure[r] = prize if spare[r] <= noise else foresight * max(0.0, 1 - spare[r] / supply) ** 4
        for j in range(size):
            unfinished = False
            for i in range(m):
                values[j, i] = -np.inf
                if left[j, i] > 0:
                    if min(job_slack[j], machine_slack[i]) < -8 * noise:
                        return 0, events
                    unfinished = True
                    value = 0.1 + (urgency[j] - low) / (high - low + noise) + sticky * (running[i] == j)
                    value += foresight * (1 - machine_slack[i] / (remaining + noise)) ** 4 / 2
                    if window.leaving[i] == j:  # It should end with the window, to join the piece after it.
                        value = -2 * sticky
                    value += prize * (int(job_slack[j] <= noise) + int(machine_slack[i] <= noise))
                    for r in range(kinds):
                        value += pressure[r] * needs[j, i, r] / (max(1, units[r]) if not len(view.classes) else 1)
                    values[j, i] = value
            candidates[waiting] = j
            waiting += unfinished
        if not waiting:
            break
        if len(view.classes):
            best_assignment(values, candidates[:waiting], classes, units, m, chosen)
        else:
            assign_greedily(values, needs, units[:kinds], candidates[:waiting], np.full(2, m), 0, IDLE, chosen)

        step = min(view.edges[stretch + 1] if stretch < len(view.room) - 1 else np.inf, window.end + 16 * noise) - now
        for i in range(m):
            if chosen[i] != IDLE:
                step = min(step, left[chosen[i], i])
                for r in range(kinds):
                    units[r] -= needs[chosen[i], i, r]
            elif machine_slack[i] > noise:
                step = min(step, machine_slack[i])
        for r in range(kinds):
            step = min(step, spare[r] / units[r]) if units[r] > 0 and spare[r] > noise else step
        for j in candidates[:waiting]:
            rests = job_slack[j] > noise
            for i in range(m):
                rests &= chosen[i] != j
            step = min(step, job_slack[j]) if rests else step
        if step <= 0 or events > 8 * size + 4 * len(view.room) + 20:
            return 0, events

        for j in candidates[:waiting]:
            job_slack[j] -= step
        for r in range(kinds):
            spare[r] -= units[r] * step
        for i in range(m):
            j = running[i] = chosen[i]
            if j == IDLE:
                machine_slack[i] -= step
                latest[i] = IDLE
                continue
            if latest[i] == IDLE or who[latest[i], 0] != jobs[j]:
                if count >= min(most + m, len(who)):
                    return 0, events
                latest[i], who[count, 0], who[count, 1], when[count, 0] = count, jobs[j], i, now
                count += 1
            when[latest[i], 1] = now + step
            job_slack[j] += step
            left[j, i] -= step
            if left[j, i] <= min(4 * noise, 1e-8 * view.times[jobs[j], i]):
                left[j, i] = 0.0
        now += step

    for i in range(m):
        goes_on = latest[i] != IDLE and after[i] != IDLE and who[latest[i], 0] == who[after[i], 0]
        if goes_on and when[latest[i], 1] >= window.end - 16 * noise:
            when[latest[i], 1], who[after[i], 0] = when[after[i], 1], IDLE
    kept = 0
    for piece in range(count):
        if who[piece, 0] != IDLE:
            for side in range(2):
                who[kept, side], when[kept, side] = who[piece, side], when[piece, side]
            kept += 1
    return kept, events
