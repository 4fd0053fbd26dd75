"""From the stage LP's times to partial schedules, chosen by a rule's weights (Figielska 2011, step 1c).

With T the time left, a machine, job or resource is critical if its load left equals its capacity times T. Each
partial schedule uses everything that is critical, so the stage ends exactly at the LP's optimum.
"""

import numpy as np

from hybridshop import Run, kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints
from hybridshop_plugins.assignments import best_assignment
from hybridshop_plugins.slices import Slices

_NOISE = 1e-11
_TIE_BREAK = 1e-7


def select_partial_schedules(times: Floats, weights: Floats, classes: Ints, capacities: Ints, run: Run) -> Slices:
    """Take the assignment of greatest weight, run it until something changes, and repeat. Earlier jobs win ties."""
    m, n = times.shape
    left = np.array(times.T, order="C")
    jobs, machines = (np.ascontiguousarray(index) for index in np.nonzero(left))
    units = np.append(capacities, m)
    weights = weights / (np.abs(weights).max() or 1.0) + _TIE_BREAK * np.linspace(2, 1, n)
    values = np.full((n, m), -np.inf)
    loads = np.empty(m), np.empty(n), np.empty(len(units))
    candidates = np.empty(n, dtype=np.int64)
    noise = _NOISE * float(times.sum(axis=1).max())
    durations: list[float] = []
    assignments: list[Ints] = []
    while True:
        run.checkpoint()
        length, count = _value_pairs(left, jobs, machines, weights, classes, units, noise, *loads, values, candidates)
        if not count:
            return Slices(np.array(durations), np.array(assignments, dtype=np.int64).reshape(-1, m))
        assignment = np.empty(m, dtype=np.int64)
        best_assignment(values, candidates[:count], classes, units, m, assignment)
        durations.append(_advance(left, assignment, classes, units, length, noise, *loads))
        assignments.append(assignment)


@kernel
def _value_pairs(
    left: Floats,
    jobs: Ints,
    machines: Ints,
    weights: Floats,
    classes: Ints,
    units: Ints,
    noise: float,
    machine_load: Floats,
    job_load: Floats,
    class_load: Floats,
    values: Floats,
    candidates: Ints,
) -> tuple[float, int]:
    """Update the loads, and value each pair: its weight, and a prize above all weights for each critical thing it uses.

    Returns the time left and the number of unfinished jobs, which are put in `candidates`.
    """
    machine_load[:] = 0
    job_load[:] = 0
    class_load[:] = 0
    length = 0.0
    for pair in range(len(jobs)):
        j, i = jobs[pair], machines[pair]
        machine_load[i] += left[j, i]
        job_load[j] += left[j, i]
        class_load[classes[j]] += left[j, i]
        length = max(length, machine_load[i], job_load[j], class_load[classes[j]] / units[classes[j]])
    critical, prize, count = length - noise, 3.0 * len(machine_load), 0
    for pair in range(len(jobs)):
        j, i = jobs[pair], machines[pair]
        values[j, i] = -np.inf
        if left[j, i] > 0:
            uses = int(machine_load[i] >= critical) + int(job_load[j] >= critical)
            values[j, i] = weights[j] + prize * (uses + int(class_load[classes[j]] / units[classes[j]] >= critical))
            if count == 0 or candidates[count - 1] != j:
                candidates[count] = j
                count += 1
    return length, count


@kernel
def _advance(
    left: Floats,
    assignment: Ints,
    classes: Ints,
    units: Ints,
    length: float,
    noise: float,
    machine_load: Floats,
    job_load: Floats,
    class_load: Floats,
) -> float:
    """Run an assignment until one of its times is used up or something else turns critical. Returns the duration."""
    duration = np.inf
    spare = units.copy()
    for i in range(len(assignment)):
        j = assignment[i]
        if j != IDLE:
            duration = min(duration, left[j, i])
            spare[classes[j]] -= 1
            job_load[j] = length  # It runs, so it has no slack to lose.
        elif length - machine_load[i] > noise:
            duration = min(duration, length - machine_load[i])
    for j in range(len(job_load)):
        if length - job_load[j] > noise:
            duration = min(duration, length - job_load[j])
    for c in range(len(units)):
        if spare[c] > 0 and length - class_load[c] / units[c] > noise:
            duration = min(duration, (units[c] * length - class_load[c]) / spare[c])
    for i in range(len(assignment)):
        j = assignment[i]
        if j != IDLE:
            rest = left[j, i] - duration
            left[j, i] = rest if rest > min(noise / 16, 1e-9 * left[j, i]) else 0.0
    return duration
