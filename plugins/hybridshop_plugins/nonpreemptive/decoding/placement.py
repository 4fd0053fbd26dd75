"""Serial schedule generation (Kolisch 1996): one operation after another, each as early as all that is placed allows.

An operation goes behind the last one of its machine, so no set-up that is placed ever changes. It may use any gap in
a resource's profile. Take the operations of an optimal schedule in the order in which they begin to hold their
resources, each with its machine: none is then placed later than it was, so some list always gives an optimum.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.nonpreemptive.decoding.tables import NONE, Tables
from hybridshop_problems.tolerances import ROUNDING


@kernel(inline=True)
def clear(t: Tables) -> None:
    """Begin an empty schedule."""
    for machine in range(len(t.free)):
        t.free[machine], t.waste[machine], t.last_job[machine] = 0.0, 0.0, NONE
    for job in range(len(t.ready)):
        t.ready[job], t.next_stage[job] = t.release[job], 0
    for resource in range(len(t.capacities)):
        step = t.last_step[resource] = t.first_step[resource]
        t.step_time[step], t.step_free[step] = -np.inf, t.capacities[resource]


@kernel(inline=True)
def setup_time(t: Tables, stage: int, machine: int, before: int, job: int) -> float:
    """The set-up of a job after another, or after NONE."""
    time: float = t.first_setup[machine, job]
    if before != NONE:
        time = t.setups[t.setup_matrix[machine] + t.setup_row[stage, before] + t.setup_column[stage, job]]
        if time < 0:
            time = t.by_family[stage, int(t.family[before] == t.family[job])]
    return time


@kernel(inline=True)
def place(t: Tables, stage: int, job: int, wanted: int) -> None:
    """Schedule a job's next operation on a machine or, with NONE, on the one where it ends first.

    In that choice a set-up counts twice, since it also takes time from later jobs, and so does a part of any load
    beyond the least. Ties go to the machine that has been free longest.
    """
    low, high = (t.first_machine[stage], t.first_machine[stage + 1]) if wanted == NONE else (wanted, wanted + 1)
    least, chosen, chosen_start, chosen_lead = np.inf, low, 0.0, 0.0
    for machine in range(low, high):
        setup = 0.0 if t.is_plain[stage] else setup_time(t, stage, machine, t.last_job[machine], job)
        lead = setup if t.is_attached[stage] else 0.0
        start = max(t.free[machine] + setup, t.ready[job] + lead)
        rest = t.times[machine, job] + setup + t.reluctance[machine, job]
        if start + rest <= least and rest < np.inf:
            if not t.is_plain[stage]:
                start = _earliest(t, machine, job, start, setup, lead)
            if start + rest < least or (start + rest == least and t.free[machine] < t.free[chosen]):
                least, chosen, chosen_start, chosen_lead = start + rest, machine, start, lead
    end = chosen_start + t.times[chosen, job]
    t.waste[chosen] += least - end
    t.free[chosen] = t.ready[job] = end
    t.last_job[chosen], t.machine_of[stage, job], t.start[stage, job] = job, chosen, chosen_start
    hold(t, chosen, job, chosen_start - chosen_lead, end)


@kernel(inline=True)
def _earliest(t: Tables, machine: int, job: int, start: float, setup: float, lead: float) -> float:
    """Put a start off until the machine is up from `setup` before it, and the resources are free from `lead` before."""
    time, pair = t.times[machine, job], machine * len(t.ready) + job
    first, needs = t.first_need[pair], t.first_need[pair + 1] - t.first_need[pair]
    span, settled, turn = t.first_span[machine], 0, 0
    while True:
        while span < t.first_span[machine + 1] and (start + time) * (1 - ROUNDING) > t.down[span, 0]:
            if t.down[span, 1] + setup > start:
                start, settled = t.down[span, 1] + setup, 0
            span += 1
        if settled == needs:
            return start
        later = _first_fit(t, t.needs[first + turn, 0], t.needs[first + turn, 1], start, lead, time)
        start, settled = later, settled + 1 if later == start else 1
        turn = turn + 1 if turn + 1 < needs else 0


@kernel(inline=True)
def _first_fit(t: Tables, resource: int, units: int, start: float, lead: float, time: float) -> float:
    """The first start from which a resource has enough units. The scan begins at the end, where most work goes."""
    step = last = t.last_step[resource]
    while t.step_time[step] + lead > start:
        step -= 1
    while step < last and t.step_time[step] < (start + time) * (1 - ROUNDING):
        step += 1
        if t.step_free[step - 1] < units:
            start = t.step_time[step] + lead
    return start


@kernel(inline=True)
def hold(t: Tables, machine: int, job: int, begin: float, end: float) -> None:
    """Take an operation's units from the profiles of its resources."""
    pair = machine * len(t.ready) + job
    for need in range(t.first_need[pair], t.first_need[pair + 1]):
        resource = t.needs[need, 0]
        low = _step_at(t, resource, begin)
        for step in range(low, _step_at(t, resource, end)):
            t.step_free[step] -= t.needs[need, 1]


@kernel(inline=True)
def _step_at(t: Tables, resource: int, time: float) -> int:
    """The step of a profile that begins at a time. It is made if there is none."""
    step = last = t.last_step[resource]
    while t.step_time[step] > time:
        step -= 1
    if t.step_time[step] < time:
        for moved in range(last, step - 1, -1):
            t.step_time[moved + 1], t.step_free[moved + 1] = t.step_time[moved], t.step_free[moved]
        step += 1
        t.step_time[step], t.last_step[resource] = time, last + 1
    found: int = step
    return found
