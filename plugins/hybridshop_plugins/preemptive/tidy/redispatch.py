"""The work of one window, dispatched again.

A running job stays on its machine until something else is critical, in the sense of LPSR. So this also succeeds where
machines or resources have no slack at all.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.assignments import assign_greedily, best_assignment
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.reassignment import Window, spare_supply
from hybridshop_plugins.preemptive.tidy.view import NOISE, View
from hybridshop_problems.arrays import Floats, Ints


class Draft(NamedTuple):
    """The pieces outside a window, to which those inside are added. The arrays have spare rows."""

    who: Ints
    when: Floats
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
    foresight: float
    """The weight of a slack that is small, but not yet 0."""
    noise: float


@kernel
def redispatch(
    view: View, window: Window, urgency: Floats, draft: Draft, count: int, most: float, rng: np.random.Generator
) -> tuple[int, int]:
    """Returns the draft's new count, or 0 if the work does not fit in `most` pieces, and the number of events."""
    (size, m), kinds, last = window.amounts.shape, view.room.shape[1], len(view.room) - 1
    state = _dispatcher(view, window, urgency, rng)
    values, candidates, units = np.empty((size, m)), np.empty(size, np.int64), np.full(kinds + 1, m)
    running, pressure, limits = window.entering.copy(), np.empty(kinds), np.full(2, m)
    now, stretch, events = window.start, 0, 0
    while True:
        events += 1
        while stretch < last and view.edges[stretch + 1] <= now + state.noise:
            stretch += 1
        for r in range(kinds):
            units[r] = view.room[stretch, r]
        waiting = _value_pairs(window, state, now, running, units, len(view.classes) > 0, pressure, values, candidates)
        if waiting <= 0:
            return (0 if waiting else _joined(draft, count, window.end - 16 * state.noise)), events
        if len(view.classes):
            best_assignment(values, candidates[:waiting], state.classes, units, m, running)
        else:
            assign_greedily(values, state.needs, units[:kinds], candidates[:waiting], limits, 0, IDLE, running)
        until = min(view.edges[stretch + 1] if stretch < last else np.inf, window.end + 16 * state.noise)
        step = _advance(window.amounts, state, candidates[:waiting], running, units, until - now)
        if step <= 0 or events > 8 * size + 4 * len(view.room) + 20:
            return 0, events
        for i in range(m):
            j = running[i]
            if j == IDLE:
                draft.latest[i] = IDLE
                continue
            if draft.latest[i] == IDLE or draft.who[draft.latest[i], 0] != window.jobs[j]:
                if count >= min(most + m, len(draft.who)):
                    return 0, events
                draft.latest[i], draft.who[count, 0], draft.who[count, 1] = count, window.jobs[j], i
                draft.when[count, 0] = now
                count += 1
            draft.when[draft.latest[i], 1] = now + step
            if window.amounts[j, i] <= min(4 * state.noise, 1e-8 * view.times[window.jobs[j], i]):
                window.amounts[j, i] = 0.0
        now += step


@kernel
def _dispatcher(view: View, window: Window, urgency: Floats, rng: np.random.Generator) -> _Dispatcher:
    """The state at the window's start. If the other stage can be requeued, half of the tries ignore the deadlines."""
    jobs, (size, m), kinds, noise = window.jobs, window.amounts.shape, view.room.shape[1], NOISE * view.horizon
    needs, classes, priorities = np.empty((size, m, kinds), np.int64), np.zeros(size, np.int64), np.empty(size)
    job_slack, machine_slack = np.empty(size), np.full(m, window.end - window.start)
    strict = not len(view.tails) or rng.random() < 0.5
    low, high = np.inf, -np.inf
    for j in range(size):
        low, high = min(low, urgency[j]), max(high, urgency[j])
    for j in range(size):
        job_slack[j] = (min(view.deadlines[jobs[j]], window.end) if strict else window.end) - window.start
        classes[j] = view.classes[jobs[j]] if len(view.classes) else 0
        priorities[j] = 0.1 + (urgency[j] - low) / (high - low + noise)
        for i in range(m):
            job_slack[j] -= window.amounts[j, i]
            machine_slack[i] -= window.amounts[j, i]
            for r in range(kinds):
                needs[j, i, r] = view.needs[jobs[j], i, r]
    spare = spare_supply(view, window)
    return _Dispatcher(job_slack, machine_slack, spare, needs, classes, priorities, 2 * rng.random(), noise)


@kernel
def _value_pairs(
    window: Window,
    state: _Dispatcher,
    now: float,
    running: Ints,
    units: Ints,
    unit_needs: bool,
    pressure: Floats,
    values: Floats,
    candidates: Ints,
) -> int:
    """Using what is critical is worth most, then staying on a machine, then priority. The unfinished jobs go into
    `candidates`. Returns their number, or −1 if some slack is overdrawn."""
    (size, m), noise, waiting = values.shape, state.noise, 0
    remaining, staying = window.end - now + noise, 6.0 * m
    critical = 3 * m * staying
    for r, slack in enumerate(state.resource_slack):
        if slack < -8 * noise * (1 + units[r]):
            return -1
        tightness = max(0.0, 1 - slack / (max(1, units[r]) * remaining))
        pressure[r] = critical if slack <= noise else state.foresight * tightness**4
    for j in range(size):
        unfinished = False
        for i in range(m):
            values[j, i] = -np.inf
            if window.amounts[j, i] > 0:
                if min(state.job_slack[j], state.machine_slack[i]) < -8 * noise:
                    return -1
                unfinished = True
                value = state.priorities[j] + staying * (running[i] == j)
                value += state.foresight * (1 - state.machine_slack[i] / remaining) ** 4 / 2
                if window.leaving[i] == j:  # It should end with the window, to join the piece after it.
                    value = -2 * staying
                value += critical * (int(state.job_slack[j] <= noise) + int(state.machine_slack[i] <= noise))
                for r in range(len(pressure)):
                    value += pressure[r] * state.needs[j, i, r] / (1 if unit_needs else max(1, units[r]))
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
        elif state.machine_slack[i] > state.noise:
            step = min(step, state.machine_slack[i])
    for r, slack in enumerate(state.resource_slack):
        step = min(step, slack / units[r]) if units[r] > 0 and slack > state.noise else step
    for j in waiting:
        rests = state.job_slack[j] > state.noise
        for other in running:
            rests &= other != j
        step = min(step, state.job_slack[j]) if rests else step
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
    who, when, latest, after = draft
    for i in range(len(latest)):
        goes_on = latest[i] != IDLE and after[i] != IDLE and who[latest[i], 0] == who[after[i], 0]
        if goes_on and when[latest[i], 1] >= end:
            when[latest[i], 1], who[after[i], 0] = when[after[i], 1], IDLE
    kept = 0
    for piece in range(count):
        if who[piece, 0] != IDLE:
            for side in range(2):
                who[kept, side], when[kept, side] = who[piece, side], when[piece, side]
            kept += 1
    return kept
