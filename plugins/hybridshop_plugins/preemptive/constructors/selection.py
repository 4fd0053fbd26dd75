"""From the stage LP's times to partial schedules, chosen by a rule's weights (Figielska 2011, step 1c).

This is the second phase of the two-phase method (Lawler and Labetoulle 1978; with resources, Słowiński 1981). With T
the time left, a machine, job or resource is *critical* if its remaining load equals its capacity times T. Each partial
schedule is the assignment of greatest weight among those that use everything critical in full, which is a min-cost
flow. It runs until one of its times is used up or something else turns critical. So the stage ends at the LP's optimum.

A job's *class* is the resource of which it needs one unit, and the last class needs none. A step looks only at the
critical jobs and the front of a few queues, so its cost does not grow with the shop. That shortlist is our own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment
from hybridshop_plugins.preemptive.shop.partial_schedules import PartialSchedules
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, NEGLIGIBLE_WORK

_TIE_BREAK = 1e-7
"""What the first job gets over the last, as a share of the greatest weight.

More would overrule true differences of weight, and much less would be lost when the flow rounds its values.
"""
_PAIRS_PER_CALL = 2**14
"""Steps × machines² in one call of the kernel. Between calls the time limit is checked and the loads are summed anew.

More save that overhead, but let rounding errors grow for longer.
"""
_BONUS_PER_MACHINE = 3.0
"""The big M for using something critical is this times the number of machines.

Weights lie within about ±1, so it outweighs any choice.
"""
_RESIDUES_PER_TOLERANCE = 16
"""A pair's remaining time is dropped below the tolerance over this. With less, such residues could add up past it."""


class _Loads(NamedTuple):
    """The time still to run: of each [job, machine] pair, and summed by machine, by job and by class."""

    left: Floats
    machines: Floats
    jobs: Floats
    classes: Floats
    longest: Ints
    """The jobs by their load at the start, falling."""
    initial_loads: Floats
    """Those loads. Loads only fall, so a scan for long jobs ends at the first of these that is too low."""
    tolerance: float
    """A load within this time of the greatest is critical."""


class _Queues(NamedTuple):
    """A queue for each class and machine that have work in common, with the greatest weight first."""

    jobs: Ints
    machines: Ints
    fronts: Ints
    ends: Ints


def select_partial_schedules(
    times: Floats, weights: Floats, classes: Ints, capacities: Ints, checkpoint: Callable[[], None] = lambda: None
) -> PartialSchedules:
    """Take the assignment of greatest weight, run it until something changes, and repeat. Earlier jobs win ties."""
    m, n = times.shape
    units = np.append(capacities, m)
    weights = weights / (np.abs(weights).max() or 1.0) + _TIE_BREAK * np.linspace(2, 1, n)
    loads, queues = _loads_of(times, len(units)), _queues_of(times, weights, classes)
    steps = count = max(1, _PAIRS_PER_CALL // m**2)
    parts = []
    while count == steps:
        checkpoint()
        durations, assignments = np.empty(steps), np.empty((steps, m), dtype=np.int64)
        count = _select(loads, queues, weights, classes, units, durations, assignments)
        parts.append((durations[:count], assignments[:count]))
    return PartialSchedules(*map(np.concatenate, zip(*parts, strict=True)))


def _loads_of(times: Floats, class_count: int) -> _Loads:
    machines, jobs = times.sum(axis=1), times.sum(axis=0)
    longest = np.argsort(-jobs, kind="stable")
    tolerance = ACCUMULATED_ROUNDING * float(machines.max())
    return _Loads(
        np.array(times.T, order="C"), machines, jobs, np.empty(class_count), longest, jobs[longest], tolerance
    )


def _queues_of(times: Floats, weights: Floats, classes: Ints) -> _Queues:
    machines, jobs = np.nonzero(times)
    keys = classes[jobs] * len(times) + machines
    order = np.lexsort((-weights[jobs], keys))
    _, fronts, sizes = np.unique(keys[order], return_index=True, return_counts=True)
    return _Queues(jobs[order], machines[order][fronts], fronts, fronts + sizes)


@kernel
def _select(
    loads: _Loads, queues: _Queues, weights: Floats, classes: Ints, units: Ints, durations: Floats, assignments: Ints
) -> int:
    """Fill `durations` and `assignments` as far as there is work, and return the number of steps."""
    n, m = loads.left.shape
    values, candidates, listed_at = np.empty((n, m)), np.empty(n, np.int64), np.full(n, -1)
    _recount(loads, queues, classes)
    for step in range(len(durations)):
        length = _time_left(loads, units)
        critical = length - loads.tolerance
        count = _shortlist(loads, queues, classes, units, critical, step, listed_at, candidates)
        if count == 0:
            return step
        _value_pairs(loads, candidates[:count], weights, classes, units, critical, values)
        best_assignment(values, candidates[:count], classes, units, m, assignments[step])
        durations[step] = _duration(loads, assignments[step], classes, units, length)
        _advance(loads, assignments[step], classes, durations[step])
    return len(durations)


@kernel
def _recount(loads: _Loads, queues: _Queues, classes: Ints) -> None:
    """Sum the loads anew, before the rounding errors of many steps can pass the tolerance."""
    loads.machines[:] = 0
    loads.classes[:] = 0
    for q, i in enumerate(queues.machines):
        for j in queues.jobs[queues.fronts[q] : queues.ends[q]]:
            loads.machines[i] += loads.left[j, i]
            loads.classes[classes[j]] += loads.left[j, i]


@kernel
def _time_left(loads: _Loads, units: Ints) -> float:
    """T: the greatest remaining load of a machine, a job, or a unit of a resource."""
    length = 0.0
    for load in loads.machines:
        length = max(length, load)
    for c in range(len(units)):
        length = max(length, loads.classes[c] / units[c])
    for k in range(len(loads.longest)):
        if loads.initial_loads[k] <= length:
            break
        length = max(length, loads.jobs[loads.longest[k]])
    return length


@kernel
def _shortlist(
    loads: _Loads,
    queues: _Queues,
    classes: Ints,
    units: Ints,
    critical: float,
    step: int,
    listed_at: Ints,
    candidates: Ints,
) -> int:
    """List the jobs that a best assignment needs, and return their number.

    Those are the critical jobs, and of each queue as many as can run at once. Whoever stands behind them could give way
    to one of them that waits.
    """
    count = 0
    for k in range(len(loads.longest)):
        j = loads.longest[k]
        if loads.initial_loads[k] < critical:
            break
        if loads.jobs[j] >= critical and loads.jobs[j] > 0:
            candidates[count], listed_at[j], count = j, step, count + 1
    for q in range(len(queues.fronts)):
        taken = 0
        for k in range(queues.fronts[q], queues.ends[q]):
            j = queues.jobs[k]
            if loads.left[j, queues.machines[q]] > 0:
                if listed_at[j] != step:
                    candidates[count], listed_at[j], count = j, step, count + 1
                taken += 1
                if taken == min(units[classes[j]], len(loads.machines)):
                    break
            elif taken == 0:
                queues.fronts[q] += 1
    return count


@kernel
def _value_pairs(
    loads: _Loads, candidates: Ints, weights: Floats, classes: Ints, units: Ints, critical: float, values: Floats
) -> None:
    """A pair's value is its job's weight, and a bonus above all weights for each critical thing that it uses."""
    bonus = _BONUS_PER_MACHINE * len(loads.machines)
    for j in candidates:
        own = int(loads.jobs[j] >= critical) + int(loads.classes[classes[j]] / units[classes[j]] >= critical)
        for i in range(len(loads.machines)):
            uses = own + int(loads.machines[i] >= critical)
            values[j, i] = weights[j] + bonus * uses if loads.left[j, i] > 0 else -np.inf


@kernel
def _duration(loads: _Loads, assignment: Ints, classes: Ints, units: Ints, length: float) -> float:
    """How long an assignment runs until one of its times is used up or something else turns critical."""
    duration = np.inf
    free_units = units.copy()
    for i in range(len(assignment)):
        j = assignment[i]
        if j != IDLE:
            duration = min(duration, loads.left[j, i])
            free_units[classes[j]] -= 1
            loads.jobs[j] = length  # It runs, so it has no slack to lose. `_advance` sums its load anew.
        elif length - loads.machines[i] > loads.tolerance:
            duration = min(duration, length - loads.machines[i])
    for k in range(len(loads.longest)):
        if length - loads.initial_loads[k] >= duration:
            break
        if length - loads.jobs[loads.longest[k]] > loads.tolerance:
            duration = min(duration, length - loads.jobs[loads.longest[k]])
    for c in range(len(units)):
        if free_units[c] > 0 and length - loads.classes[c] / units[c] > loads.tolerance:
            duration = min(duration, (units[c] * length - loads.classes[c]) / free_units[c])
    return duration


@kernel
def _advance(loads: _Loads, assignment: Ints, classes: Ints, duration: float) -> None:
    """Take an assignment's duration off the loads."""
    for i in range(len(assignment)):
        j = assignment[i]
        if j != IDLE:
            before = loads.left[j, i]
            residue = min(loads.tolerance / _RESIDUES_PER_TOLERANCE, NEGLIGIBLE_WORK * before)
            done = duration if before - duration > residue else before
            loads.left[j, i] -= done
            loads.machines[i] -= done
            loads.classes[classes[j]] -= done
            loads.jobs[j] = 0.0
            for time in loads.left[j]:
                loads.jobs[j] += time
