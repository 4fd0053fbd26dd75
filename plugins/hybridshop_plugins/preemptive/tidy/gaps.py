"""Tidying job by job: take a few jobs out, and put each back into the fewest gaps. This is what uses slack."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.timeline import Timeline, copy_timeline, occupy, pieces_of, timeline_of
from hybridshop_plugins.preemptive.tidy.view import NOISE, Pieces, View, piece_penalty
from hybridshop_problems.arrays import Floats, Ints

_MOST_TAKEN = 6
_MOST_PIECES = 8
_GROWTH = 2 * _MOST_TAKEN * _MOST_PIECES
"""The most stretches that one move adds."""
_TEMPERATURE = 0.12


def fill_gaps(view: View, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The pieces after some effort. There are never more of them."""
    (n, m), kinds = view.times.shape, view.room.shape[1]
    # Time on a machine, the last entry, and on each resource has a price, since slack helps later moves.
    prices = np.full(kinds + 1, 0.3 * n / (m * view.horizon))
    prices[:-1] *= 2 * m / (view.room.max(axis=0, initial=1) * kinds)
    noise = min(NOISE * view.horizon, 1e-9 * float(view.times.min()))
    timeline, count = timeline_of(view, pieces, 2 * _GROWTH)
    found = pieces_of(view, timeline, _anneal(view, timeline, count, prices, noise, effort, rng))
    return found if len(found.who) <= len(pieces.who) else pieces


@kernel
def _anneal(
    view: View, best: Timeline, count: int, prices: Floats, noise: float, effort: int, rng: np.random.Generator
) -> int:
    """Leaves the best timeline in `best`, and returns its count."""
    n, m = view.times.shape
    current = Timeline(np.empty_like(best.edges), np.empty_like(best.state))
    trial = Timeline(np.empty_like(best.edges), np.empty_like(best.state))
    pieces, trial_pieces, taken = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(_MOST_TAKEN, np.int64)
    size = copy_timeline(best, count, current, noise)
    cost = best_cost = _cost(view, current, size, prices, pieces)
    while effort > 0 and size + _GROWTH < len(best.state):
        effort -= size * best.state.shape[1] + 100
        used = copy_timeline(current, size, trial, 0.0)
        jobs = taken[: _take_out(view, trial, used, pieces, taken, rng)]
        allowed = 1  # The interruptions that they may have: one more than before.
        for job in jobs:
            allowed += pieces[job] - 1
        for job in jobs:
            effort -= used * m
            used, extra = _put_back(view, trial, used, job, min(allowed + 1, _MOST_PIECES), prices, noise, rng)
            allowed -= extra
            if not used:
                break
        if used:
            trial_cost = _cost(view, trial, used, prices, trial_pieces)
            if trial_cost < cost - _TEMPERATURE * np.log(1 - rng.random()):
                size, cost = copy_timeline(trial, used, current, noise), trial_cost
                pieces, trial_pieces = trial_pieces, pieces
                if cost < best_cost:
                    count, best_cost = copy_timeline(current, size, best, 0.0), cost
    return count


@kernel
def _cost(view: View, timeline: Timeline, count: int, prices: Floats, pieces: Ints) -> float:
    """The penalties and rents of all pieces. Also counts each job's in `pieces`."""
    cost = 0.0
    for job in range(len(pieces)):
        pieces[job] = 0
    for i in range(view.times.shape[1]):
        since = 0
        for k in range(count):
            job = timeline.state[k, i]
            if k == count - 1 or timeline.state[k + 1, i] != job:
                if job != IDLE:
                    length = timeline.edges[k + 1] - timeline.edges[since]
                    cost += piece_penalty(length, view.times[job, i]) + length * _rent(view.needs, job, i, prices)
                    pieces[job] += 1
                since = k + 1
    return cost


@kernel
def _rent(needs: Ints, job: int, machine: int, prices: Floats) -> float:
    rent: float = prices[-1]
    for r in range(len(prices) - 1):
        rent += prices[r] * needs[job, machine, r]
    return rent


@kernel
def _take_out(view: View, timeline: Timeline, count: int, pieces: Ints, taken: Ints, rng: np.random.Generator) -> int:
    """Remove an interrupted job and some that run near it. They go into `taken`, shuffled. Returns their number."""
    m, state = view.times.shape[1], timeline.state
    wanted, chosen, at = 1 + int(rng.random() * _MOST_TAKEN), 0, int(rng.random() * count)
    reach = 1 + 4 * m * rng.random()
    for attempt in range(12 * _MOST_TAKEN):
        k = min(count - 1, max(0, at + int((2 * rng.random() - 1) * reach)))
        job = state[k, int(rng.random() * m)]
        if job == IDLE or (chosen == 0 and pieces[job] == 1 and attempt < 12):
            at = int(rng.random() * count) if chosen == 0 else at
            continue
        for k in range(count):
            for i in range(m):
                if state[k, i] == job:
                    state[k, i], at = IDLE, k if rng.random() < 0.1 else at
                    for r in range(view.room.shape[1]):
                        state[k, m + r] += view.needs[job, i, r]
        slot = int(rng.random() * (chosen + 1))
        taken[chosen] = taken[slot] if slot < chosen else job
        taken[slot] = job
        chosen += 1
        if chosen == wanted:
            break
    return chosen


@kernel
def _put_back(
    view: View,
    timeline: Timeline,
    count: int,
    job: int,
    most: int,
    prices: Floats,
    noise: float,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Returns the new count, or 0 if `most` pieces do not suffice, and the job's interruptions."""
    left = 1.0
    for piece in range(most):
        machine, low, high = _best_gap(view, timeline, count, job, left, prices, rng)
        if machine == IDLE:
            break
        length = min(high - low, left * view.times[job, machine])
        if high - low - length > noise:
            low, high = (low, low + length) if rng.random() < 0.6 else (high - length, high)
        count = occupy(view, timeline, count, job, machine, low, high)
        left -= (high - low) / view.times[job, machine]
        if left <= 1e-8:
            return count, piece
    return 0, 0


@kernel
def _best_gap(
    view: View, timeline: Timeline, count: int, job: int, left: float, prices: Floats, rng: np.random.Generator
) -> tuple[int, float, float]:
    """The gap that holds the share `left` of a job most cheaply, or else the most of it: machine, start and end."""
    m, edges, state, deadline = view.times.shape[1], timeline.edges, timeline.state, view.deadlines[job]
    best, machine, low, high = -np.inf, IDLE, 0.0, 0.0
    for i in range(m):
        time, since = view.times[job, i], 0
        rent = time * _rent(view.needs, job, i, prices)
        for k in range(count + 1 if time < np.inf else 0):
            free = k < count and state[k, i] == IDLE and edges[k] < deadline
            for r in range(view.room.shape[1] if free else 0):
                free &= state[k, m + r] >= view.needs[job, i, r]
            for other in range(m if free and left < 1 else 0):
                free &= state[k, other] != job
            if not free:
                share = (min(edges[k], deadline) - edges[since]) / time
                if share > 1e-7:
                    fit = 2 - 0.1 * min(1.0, share - left) if share >= left - 1e-8 else share / left
                    score = fit - rent * min(left, share) + 0.3 * rng.random()
                    if score > best:
                        best, machine, low, high = score, i, edges[since], min(edges[k], deadline)
                since = k + 1
    return machine, low, high
