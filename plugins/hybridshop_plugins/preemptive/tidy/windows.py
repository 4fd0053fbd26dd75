"""Tidying a stretch of time: take out all work in it, dispatch it again, and keep that if it has fewer pieces."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.reassignment import Window, reassign
from hybridshop_plugins.preemptive.tidy.redispatch import Draft, redispatch
from hybridshop_plugins.preemptive.tidy.view import NOISE, Pieces, View, piece_penalty
from hybridshop_problems.arrays import Floats, Ints

_MOST_JOBS = 150


def tidy_windows(view: View, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The pieces after some effort."""
    m = view.times.shape[1]
    who, when = (np.resize(array, (2 * len(array) + 4 * m, 2)) for array in pieces)
    draft = Draft(np.empty_like(who), np.empty_like(when), np.empty(m, np.int64), np.empty(m, np.int64))
    count = _descend(view, who, when, len(pieces.who), draft, effort, rng)
    return Pieces(who[:count], when[:count])


@kernel
def _descend(
    view: View, who: Ints, when: Floats, count: int, draft: Draft, effort: int, rng: np.random.Generator
) -> int:
    """The first `count` pieces are changed in place. Returns the new count."""
    n, m = view.times.shape
    missing, begins, cost = np.empty(n), np.empty(n), _cost(view, who, when, count)
    while effort > 0:
        effort -= 4 * count + 200
        start, end = _choose(who, when, count, view.horizon, rng)
        kept = _keep_outside(view, who[:count], when, start, end, draft, missing)
        window = _work_inside(view, who[:count], when, start, end, draft, begins)
        if not 0 < len(window.jobs) <= _MOST_JOBS:
            continue
        urgency = _prepare(view, window, missing, begins, rng)
        reassign(view, window, urgency, rng)
        kept, events = redispatch(view, window, urgency, draft, kept, cost, rng)
        effort -= (events + 2) * (len(window.jobs) + 2 * m) * m
        new_cost = _cost(view, draft.who, draft.when, kept)
        if kept and new_cost <= cost + 1e-9 and _in_time(view, draft.who[:kept], draft.when):
            count, cost = kept, new_cost
            for piece in range(kept):
                for side in range(2):
                    who[piece, side], when[piece, side] = draft.who[piece, side], draft.when[piece, side]
    return count


@kernel
def _keep_outside(view: View, who: Ints, when: Floats, start: float, end: float, draft: Draft, missing: Floats) -> int:
    """Begin the draft with what lies outside a window, and return its count. `missing` gets each job's other share."""
    noise, kept = NOISE * view.horizon, 0
    for job in range(len(missing)):
        missing[job] = 1.0
    for i in range(len(draft.latest)):
        draft.latest[i] = draft.after[i] = IDLE
    for piece in range(len(who)):
        job, i, a, b = who[piece, 0], who[piece, 1], when[piece, 0], when[piece, 1]
        inside = b > start + noise and a < end - noise
        left_part, right_part = a < start - noise or not inside, inside and b > end + noise
        for wanted, low, high in ((left_part, a, start if inside else b), (right_part, end, b)):
            if wanted:
                draft.who[kept, 0], draft.who[kept, 1], draft.when[kept, 0], draft.when[kept, 1] = job, i, low, high
                missing[job] -= (high - low) / view.times[job, i]
                draft.latest[i] = kept if abs(high - start) <= noise else draft.latest[i]
                draft.after[i] = kept if abs(low - end) <= noise else draft.after[i]
                kept += 1
    return kept


@kernel
def _work_inside(view: View, who: Ints, when: Floats, start: float, end: float, draft: Draft, begins: Floats) -> Window:
    """The window between two times. `begins` gets the start of one piece of each of its jobs."""
    (n, m), noise, size = view.times.shape, NOISE * view.horizon, 0
    local, jobs, amounts = np.full(n, IDLE), np.empty(n, np.int64), np.zeros((min(n, _MOST_JOBS), m))
    for piece in range(len(who)):
        job, i, a, b = who[piece, 0], who[piece, 1], when[piece, 0], when[piece, 1]
        if b > start + noise and a < end - noise:
            if local[job] == IDLE:
                local[job], jobs[size], begins[size] = size, job, max(a, start)
                size += 1
            if size <= _MOST_JOBS:
                amounts[local[job], i] += min(b, end) - max(a, start)
    entering, leaving = np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        entering[i] = IDLE if draft.latest[i] == IDLE else local[draft.who[draft.latest[i], 0]]
        leaving[i] = IDLE if draft.after[i] == IDLE else local[draft.who[draft.after[i], 0]]
    return Window(start, end, jobs[:size], amounts[:size], entering, leaving)


@kernel
def _prepare(view: View, window: Window, missing: Floats, begins: Floats, rng: np.random.Generator) -> Floats:
    """Scale the amounts to the missing shares, so that rounding does not add up over the windows. Returns each job's
    urgency: by its present start or by its latest one, with some noise."""
    amounts, end = window.amounts, window.end
    urgency, as_before, jitter = np.empty(len(amounts)), rng.random() < 0.4, rng.random() ** 3 * (end - window.start)
    for j, job in enumerate(window.jobs):
        done, due = 0.0, view.deadlines[job]
        for i in range(amounts.shape[1]):
            done += amounts[j, i] / view.times[job, i]
        for i in range(amounts.shape[1]):
            amounts[j, i] *= max(missing[job], 0.0) / done
            due -= amounts[j, i]
        urgency[j] = -(begins[j] if as_before else min(due, end + (due - end) / 8)) + jitter * rng.random()
    return urgency


@kernel
def _cost(view: View, who: Ints, when: Floats, count: int) -> float:
    """The pieces' penalties, and a trifle for time on a machine, since slack helps later moves."""
    cost = 0.0
    for piece in range(count):
        length = when[piece, 1] - when[piece, 0]
        cost += piece_penalty(length, view.times[who[piece, 0], who[piece, 1]]) + 0.02 * length / view.horizon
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
def _in_time(view: View, who: Ints, when: Floats) -> bool:
    """Whether the other stage can still end by the horizon. If it follows, it is requeued and the deadlines move."""
    ready, late = np.zeros(len(view.times)), False
    for piece in range(len(who)):
        ready[who[piece, 0]] = max(ready[who[piece, 0]], when[piece, 1])
    for job in range(len(ready)):
        late |= ready[job] > view.deadlines[job] + NOISE * view.horizon
    if not late or not len(view.tails):
        return not late
    deadlines, end = np.empty(len(ready)), view.horizon
    order: Ints = np.arange(len(ready))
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
