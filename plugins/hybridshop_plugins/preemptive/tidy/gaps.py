"""Ruin and recreate (Schrimpf and others 2000): take a few jobs out, and put each back into the fewest gaps.

A gap is a period before a job's deadline in which a machine is idle and the resources that it needs there are free. A
move removes an interrupted job and some that run near it, and reinserts them greedily in a random order. It is accepted
by the Metropolis rule at a fixed temperature. This is the neighbourhood that uses slack, so its cost counts the pieces
and also puts a price on the time of machines and resources.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.interpreting import without_compiling
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.timeline import Timeline, copy_timeline, occupy, pieces_of, timeline_of
from hybridshop_plugins.preemptive.tidy.view import Pieces, StageView, piece_penalty
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, LEFTOVER_WORK, NEGLIGIBLE_WORK

_MAX_REMOVED = 6
"""The most jobs that one move takes out. More open wider gaps, but all must fit again."""
_MAX_PIECES = 8
"""The most pieces in which a job is put back. More succeed more often, with results that are seldom accepted."""
_GROWTH = 2 * _MAX_REMOVED * _MAX_PIECES
"""The most segments that one move adds."""
_TEMPERATURE = 0.12
"""In pieces. A higher value accepts an extra interruption more often, which leaves local optima but converges less."""
_TIME_PRICE = 0.3
"""The cost, in pieces, of a job's mean share of all machine time.

More frees slack for later moves, and removes less now.
"""
_RESOURCE_PRICE = 2
"""The cost of all resources for a time, over that of all machines.

More frees resources, at the cost of slower machines.
"""
_EFFORT_PER_MOVE = 100
"""What a move counts as, beside the cells that it reads. More gives a small shop fewer moves."""
_REACH_PER_MACHINE = 4
"""The most segments, for each machine, between the jobs that are taken out.

More are less likely to free a common gap.
"""
_DRAWS_PER_JOB = 12
"""The draws for each job that may be taken out, and for finding an interrupted one first. Fewer give smaller moves."""
_RECENTRE_SHARE = 0.1
"""The chance that the search for more jobs moves to a segment of one just taken out. More scatters them further."""
_LEFT_ALIGN_SHARE = 0.6
"""The chance that a piece goes to the start of its gap, and not the end. More keeps slack near the deadlines."""
_SMALLEST_GAP = 1e-7
"""The least share of a job that a gap must hold.

It is above LEFTOVER_WORK, so that no piece is made of rounding alone.
"""
_WHOLE_FIT_SCORE = 2
"""The score of a gap that holds all that is left; others score the share that they hold.

More ignores prices for a fit.
"""
_EXCESS_PENALTY = 0.1
"""What that score loses for a gap too long by the whole job, or more. A higher value comes closer to best fit."""
_SCORE_NOISE = 0.3
"""The random part of a gap's score. More varies the moves, and takes worse gaps."""


class _Scratch(NamedTuple):
    """The search's arrays. They are made outside the kernel, which then compiles sooner."""

    current: Timeline
    trial: Timeline
    pieces: Ints
    """Each job's number of pieces in `current`."""
    trial_pieces: Ints
    taken: Ints


def fill_gaps(view: StageView, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The pieces after as many moves as `effort` pays for. There are never more of them than before."""
    return _filled(_anneal, view, pieces, effort, rng)


def fill_gaps_briefly(view: StageView, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The same for an effort that is not worth compiling for."""
    with np.errstate(all="ignore"):
        return _filled(without_compiling(_anneal), view, pieces, effort, rng)


def _filled(
    anneal: Callable[..., int], view: StageView, pieces: Pieces, effort: int, rng: np.random.Generator
) -> Pieces:
    (n, m), resources = view.times.shape, view.residual.shape[1]
    # Time on a machine, the last entry, and on each resource has a price, since slack helps later moves.
    prices = np.full(resources + 1, _TIME_PRICE * n / (m * view.makespan))
    prices[:-1] *= _RESOURCE_PRICE * m / (view.residual.max(axis=0, initial=1) * resources)
    tolerance = min(ACCUMULATED_ROUNDING * view.makespan, NEGLIGIBLE_WORK * float(view.times.min()))
    timeline, count = timeline_of(view, pieces, 2 * _GROWTH)
    current, trial = (Timeline(timeline.breakpoints.copy(), timeline.state.copy()) for _ in range(2))
    scratch = _Scratch(current, trial, np.empty(n, np.int64), np.empty(n, np.int64), np.empty(_MAX_REMOVED, np.int64))
    found = pieces_of(view, timeline, anneal(view, timeline, count, scratch, prices, tolerance, effort, rng))
    return found if len(found.pairs) <= len(pieces.pairs) else pieces


@kernel
def _anneal(
    view: StageView,
    best: Timeline,
    count: int,
    scratch: _Scratch,
    prices: Floats,
    tolerance: float,
    effort: int,
    rng: np.random.Generator,
) -> int:
    """Leaves the best timeline in `best`, and returns its count."""
    m, (current, trial, pieces, trial_pieces, taken) = view.times.shape[1], scratch
    size = copy_timeline(best, count, current, tolerance)
    cost = best_cost = _cost(view, current, size, prices, pieces)
    while effort > 0 and size + _GROWTH < len(best.state):
        effort -= size * best.state.shape[1] + _EFFORT_PER_MOVE
        used = copy_timeline(current, size, trial, 0.0)
        jobs = taken[: _take_out(view, trial, used, pieces, taken, rng)]
        allowed = 1  # The interruptions that they may have: one more than before.
        for job in jobs:
            allowed += pieces[job] - 1
        for job in jobs:
            effort -= used * m
            used, extra = _put_back(view, trial, used, job, min(allowed + 1, _MAX_PIECES), prices, tolerance, rng)
            allowed -= extra
            if not used:
                break
        if used:
            trial_cost = _cost(view, trial, used, prices, trial_pieces)
            if trial_cost < cost - _TEMPERATURE * np.log(1 - rng.random()):
                size, cost = copy_timeline(trial, used, current, tolerance), trial_cost
                pieces, trial_pieces = trial_pieces, pieces
                if cost < best_cost:
                    count, best_cost = copy_timeline(current, size, best, 0.0), cost
    return count


@kernel
def _cost(view: StageView, timeline: Timeline, count: int, prices: Floats, pieces: Ints) -> float:
    """The penalties of all pieces, and the price of their time. Also counts each job's pieces in `pieces`."""
    cost = 0.0
    for job in range(len(pieces)):
        pieces[job] = 0
    for i in range(view.times.shape[1]):
        since = 0
        for k in range(count):
            job = timeline.state[k, i]
            if k == count - 1 or timeline.state[k + 1, i] != job:
                if job != IDLE:
                    length = timeline.breakpoints[k + 1] - timeline.breakpoints[since]
                    cost += piece_penalty(length, view.times[job, i]) + length * _time_price(view.needs, job, i, prices)
                    pieces[job] += 1
                since = k + 1
    return cost


@kernel
def _time_price(needs: Ints, job: int, machine: int, prices: Floats) -> float:
    """The price of a unit of a job's time on a machine, with the resources that it needs there."""
    time_cost: float = prices[-1]
    for r in range(len(prices) - 1):
        time_cost += prices[r] * needs[job, machine, r]
    return time_cost


@kernel
def _take_out(
    view: StageView, timeline: Timeline, count: int, pieces: Ints, taken: Ints, rng: np.random.Generator
) -> int:
    """Remove an interrupted job and some that run near it. They go into `taken`, shuffled. Returns their number."""
    m, state = view.times.shape[1], timeline.state
    wanted, chosen, at = 1 + int(rng.random() * _MAX_REMOVED), 0, int(rng.random() * count)
    reach = 1 + _REACH_PER_MACHINE * m * rng.random()
    for attempt in range(_DRAWS_PER_JOB * _MAX_REMOVED):
        k = min(count - 1, max(0, at + int((2 * rng.random() - 1) * reach)))
        job = state[k, int(rng.random() * m)]
        if job == IDLE or (chosen == 0 and pieces[job] == 1 and attempt < _DRAWS_PER_JOB):
            at = int(rng.random() * count) if chosen == 0 else at
            continue
        for k in range(count):
            for i in range(m):
                if state[k, i] == job:
                    state[k, i], at = IDLE, k if rng.random() < _RECENTRE_SHARE else at
                    for r in range(view.residual.shape[1]):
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
    view: StageView,
    timeline: Timeline,
    count: int,
    job: int,
    most: int,
    prices: Floats,
    tolerance: float,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Fill gaps with a job until it is done.

    Returns the new count, or 0 if `most` pieces fail, and its interruptions.
    """
    left = 1.0
    for piece in range(most):
        machine, low, high = _best_gap(view, timeline, count, job, left, prices, rng)
        if machine == IDLE:
            break
        length = min(high - low, left * view.times[job, machine])
        if high - low - length > tolerance:
            low, high = (low, low + length) if rng.random() < _LEFT_ALIGN_SHARE else (high - length, high)
        count = occupy(view, timeline, count, job, machine, low, high)
        left -= (high - low) / view.times[job, machine]
        if left <= LEFTOVER_WORK:
            return count, piece
    return 0, 0


@kernel
def _best_gap(
    view: StageView, timeline: Timeline, count: int, job: int, left: float, prices: Floats, rng: np.random.Generator
) -> tuple[int, float, float]:
    """The gap that holds the share `left` of a job most cheaply, or else the most of it: machine, start and end."""
    m, breakpoints, state, deadline = view.times.shape[1], timeline.breakpoints, timeline.state, view.deadlines[job]
    best, machine, low, high = -np.inf, IDLE, 0.0, 0.0
    for i in range(m):
        time, since = view.times[job, i], 0
        time_cost = time * _time_price(view.needs, job, i, prices)
        for k in range(count + 1 if time < np.inf else 0):
            free = k < count and state[k, i] == IDLE and breakpoints[k] < deadline
            for r in range(view.residual.shape[1] if free else 0):
                free &= state[k, m + r] >= view.needs[job, i, r]
            for other in range(m if free and left < 1 else 0):
                free &= state[k, other] != job
            if not free:
                share = (min(breakpoints[k], deadline) - breakpoints[since]) / time
                if share > _SMALLEST_GAP:
                    holds_all = share >= left - LEFTOVER_WORK
                    fit = _WHOLE_FIT_SCORE - _EXCESS_PENALTY * min(1.0, share - left) if holds_all else share / left
                    score = fit - time_cost * min(left, share) + _SCORE_NOISE * rng.random()
                    if score > best:
                        best, machine, low, high = score, i, breakpoints[since], min(breakpoints[k], deadline)
                since = k + 1
    return machine, low, high
