"""Large neighbourhood search on windows of time: take out all work in one, and dispatch it again.

A window is drawn around two pieces of one job. `reassignment` gives its jobs as few machines as fit, and `redispatch`
schedules them with as few interruptions as it can. The cost is mainly the number of pieces. Equal costs are accepted,
so the search can cross plateaus.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.reassignment import Window, reassign
from hybridshop_plugins.preemptive.tidy.redispatch import Draft, redispatch
from hybridshop_plugins.preemptive.tidy.view import Pieces, StageView, piece_penalty
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, OBJECTIVE_TOLERANCE

_MAX_JOBS = 150
"""A window with more jobs is skipped. Dispatching takes time quadratic in them, and seldom succeeds with many."""
_EFFORT_PER_PIECE, _EFFORT_PER_TRY = 4, 200
"""What a try counts as before it dispatches: for each piece of the stage, and once. More gives a round fewer tries."""
_KEEP_ORDER_SHARE = 0.4
"""The chance that jobs are ranked by their present starts, and not their latest ones.

That is safer, and changes less.
"""
_JITTER_SKEW = 3
"""The noise on urgencies is the window's length times a uniform number to this power. A higher one varies them less."""
_LATE_START_DIVISOR = 8
"""A latest start past the window's end has its distance divided by this.

More lets noise reorder jobs that are not urgent.
"""
_TIME_COST = 0.02
"""The cost, in pieces, of a machine's time for the whole makespan. More prefers fast machines even to fewer pieces."""
_DRAWS = 8
"""The draws of a piece that are made to find an interrupted job.

More waste fewer windows once few such jobs are left.
"""
_MAX_MARGIN = 100.0
"""The greatest scale of a window's margins, in typical pieces.

Wide windows hold more slack, but cost more and fail more.
"""
_MARGIN_FACTOR = 2
"""Each margin is at most this many times the scale that is drawn. The trade-off is that of `_MAX_MARGIN`."""
_MARGIN_SKEW = 2
"""The scale's exponent, and each margin, are uniform numbers to this power. A higher one makes more windows narrow."""


def tidy_windows(view: StageView, pieces: Pieces, effort: int, rng: np.random.Generator) -> Pieces:
    """The pieces after as many windows as `effort` pays for, if all needs are single units. Else they stay."""
    if not len(view.classes):
        return pieces
    m = view.times.shape[1]
    pairs, spans = (np.resize(array, (2 * len(array) + 4 * m, 2)) for array in pieces)
    draft = Draft(np.empty_like(pairs), np.empty_like(spans), np.empty(m, np.int64), np.empty(m, np.int64))
    count = _descend(view, pairs, spans, len(pieces.pairs), draft, effort, rng)
    return Pieces(pairs[:count], spans[:count])


@kernel
def _descend(
    view: StageView, pairs: Ints, spans: Floats, count: int, draft: Draft, effort: int, rng: np.random.Generator
) -> int:
    """The first `count` pieces are changed in place. Returns the new count."""
    n, m = view.times.shape
    missing, begins, cost = np.empty(n), np.empty(n), _cost(view, pairs, spans, count)
    while effort > 0:
        effort -= _EFFORT_PER_PIECE * count + _EFFORT_PER_TRY
        start, end = _choose(pairs, spans, count, view.makespan, rng)
        kept = _keep_outside(view, pairs[:count], spans, start, end, draft, missing)
        window = _work_inside(view, pairs[:count], spans, start, end, draft, begins)
        if not 0 < len(window.jobs) <= _MAX_JOBS:
            continue
        urgency = _prepare(view, window, missing, begins, rng)
        reassign(view, window, urgency, rng)
        kept, events = redispatch(view, window, urgency, draft, kept, cost, rng)
        effort -= (events + 2) * (len(window.jobs) + 2 * m) * m
        new_cost = _cost(view, draft.pairs, draft.spans, kept)
        if kept and new_cost <= cost + OBJECTIVE_TOLERANCE and _in_time(view, draft.pairs[:kept], draft.spans):
            count, cost = kept, new_cost
            for piece in range(kept):
                for side in range(2):
                    pairs[piece, side], spans[piece, side] = draft.pairs[piece, side], draft.spans[piece, side]
    return count


@kernel
def _keep_outside(
    view: StageView, pairs: Ints, spans: Floats, start: float, end: float, draft: Draft, missing: Floats
) -> int:
    """Begin the draft with what lies outside a window, and return its count. `missing` gets each job's other share."""
    tolerance, kept = ACCUMULATED_ROUNDING * view.makespan, 0
    for job in range(len(missing)):
        missing[job] = 1.0
    for i in range(len(draft.latest)):
        draft.latest[i] = draft.after[i] = IDLE
    for piece in range(len(pairs)):
        job, i, a, b = pairs[piece, 0], pairs[piece, 1], spans[piece, 0], spans[piece, 1]
        inside = b > start + tolerance and a < end - tolerance
        left_part, right_part = a < start - tolerance or not inside, inside and b > end + tolerance
        for wanted, low, high in ((left_part, a, start if inside else b), (right_part, end, b)):
            if wanted:
                draft.pairs[kept, 0], draft.pairs[kept, 1] = job, i
                draft.spans[kept, 0], draft.spans[kept, 1] = low, high
                missing[job] -= (high - low) / view.times[job, i]
                draft.latest[i] = kept if abs(high - start) <= tolerance else draft.latest[i]
                draft.after[i] = kept if abs(low - end) <= tolerance else draft.after[i]
                kept += 1
    return kept


@kernel
def _work_inside(
    view: StageView, pairs: Ints, spans: Floats, start: float, end: float, draft: Draft, begins: Floats
) -> Window:
    """The window between two times. `begins` gets the start of one piece of each of its jobs."""
    (n, m), tolerance, size = view.times.shape, ACCUMULATED_ROUNDING * view.makespan, 0
    local, jobs, amounts = np.full(n, IDLE), np.empty(n, np.int64), np.zeros((min(n, _MAX_JOBS), m))
    for piece in range(len(pairs)):
        job, i, a, b = pairs[piece, 0], pairs[piece, 1], spans[piece, 0], spans[piece, 1]
        if b > start + tolerance and a < end - tolerance:
            if local[job] == IDLE:
                local[job], jobs[size], begins[size] = size, job, max(a, start)
                size += 1
            if size <= _MAX_JOBS:
                amounts[local[job], i] += min(b, end) - max(a, start)
    entering, leaving = np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        entering[i] = IDLE if draft.latest[i] == IDLE else local[draft.pairs[draft.latest[i], 0]]
        leaving[i] = IDLE if draft.after[i] == IDLE else local[draft.pairs[draft.after[i], 0]]
    return Window(start, end, jobs[:size], amounts[:size], entering, leaving)


@kernel
def _prepare(view: StageView, window: Window, missing: Floats, begins: Floats, rng: np.random.Generator) -> Floats:
    """Scale the amounts to the missing shares, so that rounding does not add up over the windows.

    Returns each job's urgency, which is higher for an earlier present start or an earlier latest start, with some
    noise.
    """
    amounts, end = window.amounts, window.end
    urgency, as_before = np.empty(len(amounts)), rng.random() < _KEEP_ORDER_SHARE
    jitter = rng.random() ** _JITTER_SKEW * (end - window.start)
    for j, job in enumerate(window.jobs):
        done, due = 0.0, view.deadlines[job]
        for i in range(amounts.shape[1]):
            done += amounts[j, i] / view.times[job, i]
        for i in range(amounts.shape[1]):
            amounts[j, i] *= max(missing[job], 0.0) / done
            due -= amounts[j, i]
        start = begins[j] if as_before else min(due, end + (due - end) / _LATE_START_DIVISOR)
        urgency[j] = -start + jitter * rng.random()
    return urgency


@kernel
def _cost(view: StageView, pairs: Ints, spans: Floats, count: int) -> float:
    """The pieces' penalties, and a little for time on a machine, since slack helps later moves."""
    cost = 0.0
    for piece in range(count):
        length = spans[piece, 1] - spans[piece, 0]
        time = view.times[pairs[piece, 0], pairs[piece, 1]]
        cost += piece_penalty(length, time) + _TIME_COST * length / view.makespan
    return cost


@kernel
def _choose(pairs: Ints, spans: Floats, count: int, makespan: float, rng: np.random.Generator) -> tuple[float, float]:
    """A window's start and end: two pieces of one job, and a random margin on each side, out to some piece's end."""
    first = second = int(rng.random() * count)
    for _ in range(_DRAWS):
        for piece in range(count):
            if piece != first and pairs[piece, 0] == pairs[first, 0] and (second == first or rng.random() < 0.5):
                second = piece
        if second != first:
            break
        first = second = int(rng.random() * count)
    typical = max(spans[first, 1] - spans[first, 0], makespan / count)
    scale = typical * (min(makespan / typical, _MAX_MARGIN) ** (rng.random() ** _MARGIN_SKEW))
    low = min(spans[first, 0], spans[second, 0]) - _MARGIN_FACTOR * scale * rng.random() ** _MARGIN_SKEW
    high = max(spans[first, 1], spans[second, 1]) + _MARGIN_FACTOR * scale * rng.random() ** _MARGIN_SKEW
    start, end = 0.0, makespan
    for piece in range(count):
        start = max(start, spans[piece, 0]) if spans[piece, 0] <= low else start
        end = min(end, spans[piece, 1]) if spans[piece, 1] >= high else end
    return start, end


@kernel
def _in_time(view: StageView, pairs: Ints, spans: Floats) -> bool:
    """Whether the other stage can still end by the makespan.

    If a deadline is missed, a FIFO stage is sequenced again in the new order of arrival. If that fits, the deadlines
    move.
    """
    ready, late = np.zeros(len(view.times)), False
    for piece in range(len(pairs)):
        ready[pairs[piece, 0]] = max(ready[pairs[piece, 0]], spans[piece, 1])
    for job in range(len(ready)):
        late |= ready[job] > view.deadlines[job] + ACCUMULATED_ROUNDING * view.makespan
    if not late or not len(view.fifo_times):
        return not late
    deadlines, end = np.empty(len(ready)), view.makespan
    order: Ints = np.arange(len(ready))
    for position in range(1, len(order)):  # A sort, written out because numba's takes seconds to compile.
        while position and ready[order[position - 1]] < ready[order[position]]:
            order[position - 1], order[position] = order[position], order[position - 1]
            position -= 1
    for job in order:
        end -= view.fifo_times[job]
        deadlines[job] = end
        if ready[job] > end + ACCUMULATED_ROUNDING * view.makespan:
            return False
    for job in order:
        view.deadlines[job] = deadlines[job]
    return True
