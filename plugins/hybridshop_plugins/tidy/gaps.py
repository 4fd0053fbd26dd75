"""Tidying job by job: take a few jobs out, and put each back into the fewest gaps. This is what uses slack."""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints
from hybridshop_plugins.slices import runs_of
from hybridshop_plugins.tidy.view import Pieces, View

_NOISE = 1e-11
_MOST_TAKEN = 6
_MOST_PIECES = 8
_TEMPERATURE = 0.12


class Timeline(NamedTuple):
    """Stretches of time in which nothing changes. The arrays have spare rows."""

    edges: Floats
    state: Ints
    """[stretch]: each machine's job, then the free units of each resource."""


def fill_gaps(view: View, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The pieces after some effort. There are never more of them."""
    m = view.times.shape[1]
    edges = np.unique(np.concatenate([view.edges, np.minimum(pieces.when.ravel(), view.horizon)]))
    count, rows = len(edges) - 1, 2 * len(edges) + 4 * _MOST_TAKEN * _MOST_PIECES
    timeline = Timeline(np.resize(edges, rows + 1), np.full((rows, m + view.room.shape[1]), IDLE))
    timeline.state[:count, m:] = view.room[np.searchsorted(view.edges, edges[:-1], "right") - 1]
    spans = np.searchsorted(edges, np.minimum(pieces.when, view.horizon))
    for (job, i), (first, last) in zip(pieces.who.tolist(), spans.tolist(), strict=True):
        timeline.state[first:last, i] = job
        timeline.state[first:last, m:] -= view.needs[job, i]
    count = _search(view, timeline, count, effort, rng)
    runs = runs_of(timeline.state[:count, :m])
    found = Pieces(runs[:, :2].copy(), timeline.edges[runs[:, 2:]])
    return found if len(found.who) <= len(pieces.who) else pieces


@kernel
def _copy(source: Timeline, count: int, target: Timeline, noise: float) -> int:
    """Copy, joining equal neighbours and dropping stretches that are only rounding. Returns the new count."""
    kept = 0
    for k in range(count):
        differs = kept == 0
        for column in range(source.state.shape[1] if kept else 0):
            differs |= source.state[k, column] != target.state[kept - 1, column]
        if differs and source.edges[k + 1] - source.edges[k] > noise:
            target.edges[kept] = source.edges[k] if kept else 0.0
            for column in range(source.state.shape[1]):
                target.state[kept, column] = source.state[k, column]
            kept += 1
    target.edges[kept] = source.edges[count]
    return kept


@kernel
def _cost(view: View, timeline: Timeline, count: int, prices: Floats, pieces: Ints) -> float:
    """1 for a piece, more for a sliver, and a price on machine time and resources. Also counts each job's pieces."""
    m, cost = view.times.shape[1], 0.0
    for job in range(len(pieces)):
        pieces[job] = 0
    for i in range(m):
        since = 0
        for k in range(count):
            job = timeline.state[k, i]
            if k == count - 1 or timeline.state[k + 1, i] != job:
                if job != IDLE:
                    length = timeline.edges[k + 1] - timeline.edges[since]
                    cost += 1 + 0.3 * (length < 0.02 * view.times[job, i]) + length * _rent(view, job, i, prices)
                    pieces[job] += 1
                since = k + 1
    return cost


@kernel
def _rent(view: View, job: int, machine: int, prices: Floats) -> float:
    rent: float = prices[-1]
    for r in range(len(prices) - 1):
        rent += prices[r] * view.needs[job, machine, r]
    return rent


@kernel
def _search(view: View, best: Timeline, count: int, effort: int, rng: np.random.Generator) -> int:
    """Anneal at a low temperature. Leaves the best timeline in `best`, and returns its number of stretches."""
    (n, m), kinds = view.times.shape, view.room.shape[1]
    shortest = view.horizon
    for job in range(n):
        for i in range(m):
            shortest = min(shortest, view.times[job, i])
    noise = min(_NOISE * view.horizon, 1e-9 * shortest)
    current = Timeline(np.empty_like(best.edges), np.empty_like(best.state))
    trial = Timeline(np.empty_like(best.edges), np.empty_like(best.state))
    prices = np.full(kinds + 1, 0.3 * n / (m * view.horizon))
    for r in range(kinds):
        top = 1
        for stretch in range(len(view.room)):
            top = max(top, view.room[stretch, r])
        prices[r] *= 2 * m / (top * kinds)
    pieces, trial_pieces, taken = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(_MOST_TAKEN, np.int64)
    size = _copy(best, count, current, noise)
    cost = best_cost = _cost(view, current, size, prices, pieces)
    while effort > 0 and size + 2 * _MOST_TAKEN * _MOST_PIECES < len(best.state):
        effort -= size * (m + kinds) + 100
        used = _copy(current, size, trial, 0.0)
        wanted, chosen, at = 1 + int(rng.random() * _MOST_TAKEN), 0, int(rng.random() * used)
        reach = 1 + 4 * m * rng.random()
        for attempt in range(12 * _MOST_TAKEN):
            k = min(used - 1, max(0, at + int((2 * rng.random() - 1) * reach)))
            job = trial.state[k, int(rng.random() * m)]
            if job == IDLE or (chosen == 0 and pieces[job] == 1 and attempt < 12):
                at = int(rng.random() * used) if chosen == 0 else at
                continue
            for k in range(used):
                for i in range(m):
                    if trial.state[k, i] == job:
                        trial.state[k, i], at = IDLE, k if rng.random() < 0.1 else at
                        for r in range(kinds):
                            trial.state[k, m + r] += view.needs[job, i, r]
            slot = int(rng.random() * (chosen + 1))
            taken[chosen] = taken[slot] if slot < chosen else job
            taken[slot] = job
            chosen += 1
            if chosen == wanted:
                break
        allowed = 1
        for job in taken[:chosen]:
            allowed += pieces[job] - 1
        for job in taken[:chosen]:
            effort -= used * m
            used, extra = _put_back(view, trial, used, job, min(allowed + 1, _MOST_PIECES), prices, noise, rng)
            allowed -= extra
            if not used:
                break
        if used:
            trial_cost = _cost(view, trial, used, prices, trial_pieces)
            if trial_cost < cost - _TEMPERATURE * np.log(1 - rng.random()):
                size, cost = _copy(trial, used, current, noise), trial_cost
                pieces, trial_pieces = trial_pieces, pieces
                if cost < best_cost:
                    count, best_cost = _copy(current, size, best, 0.0), cost
    return count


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
    """Take the gap that holds all that is left of the job most cheaply, or else the one that holds the most of it.

    Returns the number of stretches, or 0 if `most` pieces do not suffice, and the number of interruptions.
    """
    m, kinds, edges, state = view.times.shape[1], view.room.shape[1], timeline.edges, timeline.state
    left, deadline = 1.0, view.deadlines[job]
    for piece in range(most):
        best, machine, low, high = -np.inf, IDLE, 0.0, 0.0
        for i in range(m):
            time, since = view.times[job, i], 0
            rent = time * _rent(view, job, i, prices)
            for k in range(count + 1 if time < np.inf else 0):
                free = k < count and state[k, i] == IDLE and edges[k] < deadline
                for r in range(kinds if free else 0):
                    free &= state[k, m + r] >= view.needs[job, i, r]
                for other in range(m if free and piece else 0):
                    free &= state[k, other] != job
                if not free:
                    share = (min(edges[k], deadline) - edges[since]) / time
                    if share > 1e-7:
                        whole = share >= left - 1e-8
                        score = (2 - 0.1 * min(1.0, share - left) if whole else share / left) - rent * min(left, share)
                        score += 0.3 * rng.random()
                        if score > best:
                            best, machine, low, high = score, i, edges[since], min(edges[k], deadline)
                    since = k + 1
        if machine == IDLE:
            break
        length = min(high - low, left * view.times[job, machine])
        if high - low - length > noise:
            low, high = (low, low + length) if rng.random() < 0.6 else (high - length, high)
        for cut in (low, high):
            k = 0
            while k < count and edges[k] < cut:
                k += 1
            if edges[k] > cut:
                edges[count + 1] = edges[count]
                for moved in range(count, k - 1, -1):
                    edges[moved] = edges[moved - 1] if moved > k else cut
                    for column in range(m + kinds):
                        state[moved, column] = state[moved - 1, column]
                count += 1
        for k in range(count):
            if low <= edges[k] < high:
                state[k, machine] = job
                for r in range(kinds):
                    state[k, m + r] -= view.needs[job, machine, r]
        left -= (high - low) / view.times[job, machine]
        if left <= 1e-8:
            return count, piece
    return 0, 0
