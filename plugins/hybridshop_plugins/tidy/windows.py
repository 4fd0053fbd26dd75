"""Tidying a stretch of time: take out all work in it, dispatch it again, and keep that if it has fewer pieces."""

from typing import Any

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints
from hybridshop_plugins.tidy.redispatch import NOISE, Window, reassign, redispatch
from hybridshop_plugins.tidy.view import View

_MOST_JOBS = 150


@kernel
def tidy_windows(view: View, who: Ints, when: Floats, count: int, effort: int, rng: np.random.Generator) -> int:
    """Try windows until the effort is spent. The first `count` pieces are changed in place. Returns the new count."""
    (n, m), noise = view.times.shape, NOISE * view.horizon
    new_who, new_when = np.empty_like(who), np.empty_like(when)
    local, jobs, before, after = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(m, np.int64),
        np.empty(m, np.int64),
    )
    share, centre, ready = np.empty(n), np.empty(n), np.empty(n)
    cost = piece_cost(view, who, when, count)
    while effort > 0:
        effort -= 4 * count + 200
        start, end = _choose(who, when, count, view.horizon, rng)
        for job in range(n):
            local[job], share[job] = IDLE, 1.0
        for i in range(m):
            before[i] = after[i] = IDLE
        size = kept = 0
        amounts = np.zeros((min(n, _MOST_JOBS), m))
        for piece in range(count):
            job, i, a, b = who[piece, 0], who[piece, 1], when[piece, 0], when[piece, 1]
            inside = b > start + noise and a < end - noise
            left_part, right_part = a < start - noise or not inside, inside and b > end + noise
            for wanted, low, high in ((left_part, a, start if inside else b), (right_part, end, b)):
                if wanted:
                    new_who[kept, 0], new_who[kept, 1], new_when[kept, 0], new_when[kept, 1] = job, i, low, high
                    share[job] -= (high - low) / view.times[job, i]
                    before[i] = kept if abs(high - start) <= noise else before[i]
                    after[i] = kept if abs(low - end) <= noise else after[i]
                    kept += 1
            if inside:
                if local[job] == IDLE:
                    local[job], jobs[size], centre[size] = size, job, max(a, start)
                    size += 1
                if size <= _MOST_JOBS:
                    amounts[local[job], i] += min(b, end) - max(a, start)
        if size == 0 or size > _MOST_JOBS:
            continue
        entering, leaving = np.empty(m, np.int64), np.empty(m, np.int64)
        for i in range(m):
            entering[i] = IDLE if before[i] == IDLE else local[new_who[before[i], 0]]
            leaving[i] = IDLE if after[i] == IDLE else local[new_who[after[i], 0]]
        window = Window(start, end, jobs[:size], amounts[:size], entering, leaving)

        urgency, blend, jitter = np.empty(size), rng.random(), rng.random() ** 3 * (end - start)
        for j in range(size):
            done = 0.0
            for i in range(m):
                done += amounts[j, i] / view.times[jobs[j], i]
            due = view.deadlines[jobs[j]]
            for i in range(m):  # Scaled to what is missing outside, so that rounding does not add up over the windows.
                amounts[j, i] *= max(share[jobs[j]], 0.0) / done
                due -= amounts[j, i]
            urgency[j] = -(centre[j] if blend < 0.4 else min(due, end + (due - end) / 8)) + jitter * rng.random()
        reassign(view, window, urgency, rng)
        kept, events = redispatch(view, window, urgency, new_who, new_when, kept, before, after, cost, rng)
        effort -= (events + 2) * (size + 2 * m) * m
        new_cost = piece_cost(view, new_who, new_when, kept)
        if kept and new_cost <= cost + 1e-9:
            for job in range(n):
                ready[job] = 0.0
            for piece in range(kept):
                ready[new_who[piece, 0]] = max(ready[new_who[piece, 0]], new_when[piece, 1])
            if _in_time(view, ready):
                count, cost = kept, new_cost
                for piece in range(kept):
                    for side in range(2):
                        who[piece, side], when[piece, side] = new_who[piece, side], new_when[piece, side]
    return count


@kernel
def piece_cost(view: View, who: Ints, when: Floats, count: int) -> float:
    """1 for a piece, a little more for a sliver, and a trifle for time on a machine, since slack helps later moves."""
    cost = 0.0
    for piece in range(count):
        length = when[piece, 1] - when[piece, 0]
        cost += 1 + 0.3 * (length < 0.02 * view.times[who[piece, 0], who[piece, 1]]) + 0.02 * length / view.horizon
    return cost


@kernel
def _choose(who: Ints, when: Floats, count: int, horizon: float, rng: np.random.Generator) -> tuple[float, float]:
    """Two pieces of one job, and a margin of any scale on each side, up to the edge of some piece."""
    first = second = int(rng.random() * count)
    for _ in range(8):
        for piece in range(count):
            if piece != first and who[piece, 0] == who[first, 0] and (second == first or rng.random() < 0.5):
                second = piece
        if second != first:
            break
        first = second = int(rng.random() * count)
    typical = max(when[first, 1] - when[first, 0], horizon / count)
    scale = typical * (min(horizon / typical, 100.0) ** (rng.random() ** 2))
    low = min(when[first, 0], when[second, 0]) - 2 * scale * rng.random() ** 2
    high = max(when[first, 1], when[second, 1]) + 2 * scale * rng.random() ** 2
    start, end = 0.0, horizon
    for piece in range(count):
        start = max(start, when[piece, 0]) if when[piece, 0] <= low else start
        end = min(end, when[piece, 1]) if when[piece, 1] >= high else end
    return start, end


@kernel
def _in_time(view: View, ready: Floats) -> bool:
    """Whether the other stage can still end by the horizon. If it follows, it is requeued and the deadlines move."""
    late = False
    for job in range(len(ready)):
        late |= ready[job] > view.deadlines[job] + NOISE * view.horizon
    if not late or not len(view.tails):
        return not late
    deadlines, end = np.empty(len(ready)), view.horizon
    order: Any = np.arange(len(ready))
    for position in range(1, len(order)):  # A sort, written out because numba's takes seconds to compile.
        while position and ready[order[position - 1]] < ready[order[position]]:
            order[position - 1], order[position] = order[position], order[position - 1]
            position -= 1
    for job in order:
        end -= view.tails[job]
        deadlines[job] = end
        if ready[job] > end + NOISE * view.horizon:
            return False
    for job in order:
        view.deadlines[job] = deadlines[job]
    return True
