"""Dispatching the work of one window again, with few interruptions.

Each job's time on each machine is given. A job, a machine or a resource is *critical* when it has no slack left, as in
the two-phase method (Lawler and Labetoulle 1978; Słowiński 1981). At each event, the assignment uses what is critical
if it can, then keeps running jobs on their machines, and then follows the priorities. So a job is interrupted only for
something critical, and this also succeeds where machines or resources have no slack at all.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.reassignment import Window, resource_slacks
from hybridshop_plugins.preemptive.tidy.view import StageView
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, LEFTOVER_WORK

_END_TOLERANCES = 16
"""How far work may miss the window's end, in *tolerances* of ACCUMULATED_ROUNDING times the makespan.

For this and the next two, a lower value fails more windows that have no slack, and a higher one lets errors grow.
"""
_SLACK_TOLERANCES = 8
"""How far a slack may be overdrawn before the try fails, in tolerances."""
_AMOUNT_TOLERANCES = 4
"""How much of a job's time on a machine may be left undone, in tolerances, so that no piece is only rounding."""
_EVENTS_PER_JOB, _EVENTS_PER_SEGMENT, _EXTRA_EVENTS = 8, 4, 20
"""A try fails after this many events. More would let it finish more often, but mostly with too many pieces."""
_STRICT_SHARE = 0.5
"""The chance of keeping to the deadlines of a FIFO stage. Ignoring them finds new orders, which may then not fit."""
_MIN_PRIORITY = 0.1
"""Priorities range from this to 1 more. It is above 0 so that the least urgent job still takes an idle machine."""
_MAX_LOOKAHEAD = 2
"""The greatest weight of a small slack, in ranges of priority.

More avoids forced interruptions, and heeds urgency less.
"""
_TIGHTNESS_EXPONENT = 4
"""That weight is scaled by the load over the time left, to this power. A higher one reacts later and more sharply."""
_MACHINE_LOOKAHEAD_DIVISOR = 2
"""A machine's tightness counts as a resource's over this. A higher value favours resources further."""
_CONTINUATION_PER_MACHINE = 6.0
"""The big M for keeping a job running is this times the number of machines.

It must outweigh the priorities and lookahead of an assignment.
"""
_CRITICAL_PER_MACHINE = 3
"""The big M for using something critical is this times the number of machines, times that for a continuation.

It must outweigh all continuations and delays.
"""
_DELAY_PENALTY = 2
"""The negative value of the job that should end with the window, in multiples of a continuation's value.

It then starts only when it is critical.
"""


class Draft(NamedTuple):
    """The pieces outside a window, to which those inside are added. The arrays have spare rows."""

    pairs: Ints
    spans: Floats
    latest: Ints
    """For each machine, the piece that ends at the present time, if one does."""
    after: Ints
    """And the piece that starts where the window ends."""


class _Dispatcher(NamedTuple):
    """A slack is how long a job or a machine can still stand idle. For a resource it is in units × time."""

    job_slack: Floats
    machine_slack: Floats
    resource_slack: Floats
    needs: Ints
    classes: Ints
    priorities: Floats
    lookahead: float
    """The weight of a slack that is small, but not yet 0."""
    tolerance: float


@kernel
def redispatch(
    view: StageView,
    window: Window,
    urgency: Floats,
    draft: Draft,
    count: int,
    max_pieces: float,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Add the window's work to a draft of `count` pieces.

    Returns the new count, or 0 if the work does not fit the window or about `max_pieces`, and the number of events.
    """
    (size, m), resources, last = window.amounts.shape, view.residual.shape[1], len(view.residual) - 1
    state = _dispatcher(view, window, urgency, rng)
    values, candidates, units = np.empty((size, m)), np.empty(size, np.int64), np.full(resources + 1, m)
    running, pressure = window.entering.copy(), np.empty(resources)
    now, segment, events = window.start, 0, 0
    while True:
        events += 1
        while segment < last and view.breakpoints[segment + 1] <= now + state.tolerance:
            segment += 1
        for r in range(resources):
            units[r] = view.residual[segment, r]
        waiting = _value_pairs(window, state, now, running, units, pressure, values, candidates)
        if waiting <= 0:
            return (0 if waiting else _joined(draft, count, window.end - _END_TOLERANCES * state.tolerance)), events
        best_assignment(values, candidates[:waiting], state.classes, units, m, running)
        until = min(
            view.breakpoints[segment + 1] if segment < last else np.inf, window.end + _END_TOLERANCES * state.tolerance
        )
        step = _advance(window.amounts, state, candidates[:waiting], running, units, until - now)
        if step <= 0 or events > _EVENTS_PER_JOB * size + _EVENTS_PER_SEGMENT * len(view.residual) + _EXTRA_EVENTS:
            return 0, events
        for i in range(m):
            j = running[i]
            if j == IDLE:
                draft.latest[i] = IDLE
                continue
            if draft.latest[i] == IDLE or draft.pairs[draft.latest[i], 0] != window.jobs[j]:
                if count >= min(max_pieces + m, len(draft.pairs)):
                    return 0, events
                draft.latest[i], draft.pairs[count, 0], draft.pairs[count, 1] = count, window.jobs[j], i
                draft.spans[count, 0] = now
                count += 1
            draft.spans[draft.latest[i], 1] = now + step
            if window.amounts[j, i] <= min(
                _AMOUNT_TOLERANCES * state.tolerance, LEFTOVER_WORK * view.times[window.jobs[j], i]
            ):
                window.amounts[j, i] = 0.0
        now += step


@kernel
def _dispatcher(view: StageView, window: Window, urgency: Floats, rng: np.random.Generator) -> _Dispatcher:
    """The state at the window's start. If the other stage is a FIFO stage, some tries ignore the deadlines."""
    jobs, (size, m), resources = window.jobs, window.amounts.shape, view.residual.shape[1]
    tolerance = ACCUMULATED_ROUNDING * view.makespan
    needs, classes, priorities = np.empty((size, m, resources), np.int64), np.zeros(size, np.int64), np.empty(size)
    job_slack, machine_slack = np.empty(size), np.full(m, window.end - window.start)
    strict = not len(view.fifo_times) or rng.random() < _STRICT_SHARE
    low, high = np.inf, -np.inf
    for j in range(size):
        low, high = min(low, urgency[j]), max(high, urgency[j])
    for j in range(size):
        job_slack[j] = (min(view.deadlines[jobs[j]], window.end) if strict else window.end) - window.start
        classes[j] = view.classes[jobs[j]]
        priorities[j] = _MIN_PRIORITY + (urgency[j] - low) / (high - low + tolerance)
        for i in range(m):
            job_slack[j] -= window.amounts[j, i]
            machine_slack[i] -= window.amounts[j, i]
            for r in range(resources):
                needs[j, i, r] = view.needs[jobs[j], i, r]
    spare = resource_slacks(view, window)
    return _Dispatcher(
        job_slack, machine_slack, spare, needs, classes, priorities, _MAX_LOOKAHEAD * rng.random(), tolerance
    )


@kernel
def _value_pairs(
    window: Window,
    state: _Dispatcher,
    now: float,
    running: Ints,
    units: Ints,
    pressure: Floats,
    values: Floats,
    candidates: Ints,
) -> int:
    """Fill `values`: using what is critical counts most, then staying on a machine, then priority.

    The unfinished jobs go into `candidates`. Returns their number, or −1 if some slack is overdrawn.
    """
    (size, m), tolerance, waiting = values.shape, state.tolerance, 0
    remaining, continuation = window.end - now + tolerance, _CONTINUATION_PER_MACHINE * m
    critical = _CRITICAL_PER_MACHINE * m * continuation
    for r, slack in enumerate(state.resource_slack):
        if slack < -_SLACK_TOLERANCES * tolerance * (1 + units[r]):
            return -1
        tightness = max(0.0, 1 - slack / (max(1, units[r]) * remaining))
        pressure[r] = critical if slack <= tolerance else state.lookahead * tightness**_TIGHTNESS_EXPONENT
    for j in range(size):
        unfinished = False
        for i in range(m):
            values[j, i] = -np.inf
            if window.amounts[j, i] > 0:
                if min(state.job_slack[j], state.machine_slack[i]) < -_SLACK_TOLERANCES * tolerance:
                    return -1
                unfinished = True
                value = state.priorities[j] + continuation * (running[i] == j)
                tightness = 1 - state.machine_slack[i] / remaining
                value += state.lookahead * tightness**_TIGHTNESS_EXPONENT / _MACHINE_LOOKAHEAD_DIVISOR
                if window.leaving[i] == j:  # It should end with the window, to join the piece after it.
                    value = -_DELAY_PENALTY * continuation
                value += critical * (int(state.job_slack[j] <= tolerance) + int(state.machine_slack[i] <= tolerance))
                for r in range(len(pressure)):
                    value += pressure[r] * state.needs[j, i, r]
                values[j, i] = value
        candidates[waiting] = j
        waiting += unfinished
    return waiting


@kernel
def _advance(amounts: Floats, state: _Dispatcher, waiting: Ints, running: Ints, units: Ints, step: float) -> float:
    """Run an assignment for `step`, or until an amount or a slack is used up. Returns the time that has passed."""
    for i, j in enumerate(running):
        if j != IDLE:
            step = min(step, amounts[j, i])
            for r in range(len(state.resource_slack)):
                units[r] -= state.needs[j, i, r]
        elif state.machine_slack[i] > state.tolerance:
            step = min(step, state.machine_slack[i])
    for r, slack in enumerate(state.resource_slack):
        step = min(step, slack / units[r]) if units[r] > 0 and slack > state.tolerance else step
    for j in waiting:
        waits = state.job_slack[j] > state.tolerance
        for other in running:
            waits &= other != j
        step = min(step, state.job_slack[j]) if waits else step
    for j in waiting:
        state.job_slack[j] -= step
    for r in range(len(state.resource_slack)):
        state.resource_slack[r] -= units[r] * step
    for i, j in enumerate(running):
        if j == IDLE:
            state.machine_slack[i] -= step
        else:
            state.job_slack[j] += step
            amounts[j, i] -= step
    return step


@kernel
def _joined(draft: Draft, count: int, end: float) -> int:
    """Join each piece that reaches the window's end to that of the same job after it. Returns the new count."""
    pairs, spans, latest, after = draft
    for i in range(len(latest)):
        goes_on = latest[i] != IDLE and after[i] != IDLE and pairs[latest[i], 0] == pairs[after[i], 0]
        if goes_on and spans[latest[i], 1] >= end:
            spans[latest[i], 1], pairs[after[i], 0] = spans[after[i], 1], IDLE
    kept = 0
    for piece in range(count):
        if pairs[piece, 0] != IDLE:
            for side in range(2):
                pairs[kept, side], spans[kept, side] = pairs[piece, side], spans[piece, side]
            kept += 1
    return kept
