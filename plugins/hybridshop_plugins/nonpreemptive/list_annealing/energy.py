"""The annealing itself (Kirkpatrick, Gelatt and Vecchi 1983), on an energy that is smoother than the objective.

A makespan, a maximum or a count is a plateau: most moves do not change it. So the energy adds what a schedule wastes
on set-ups and slow machines, how late its machines end on average, and how late its jobs are. The best schedule is
still chosen by the objective, and then by the makespan.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.nonpreemptive.decoding.decoders import decode_jobs, decode_list, later, with_job
from hybridshop_plugins.nonpreemptive.decoding.tables import Tables, unpack
from hybridshop_plugins.nonpreemptive.list_annealing.moves import change
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ROUNDING


class Plan(NamedTuple):
    """What the decoder is given."""

    sequence: Ints
    machines: Ints


class Weights(NamedTuple):
    """Of the terms of the energy."""

    value: float
    makespan: float
    mean_end: float
    mean_waste: float
    tardiness: float


@kernel(inline=True)
def _energy(t: Tables, plan: Plan, is_list: bool, weights: Weights) -> tuple[float, float, float]:
    """A plan's energy, value and makespan."""
    if is_list:
        decode_list(t, plan.sequence, plan.machines)
    else:
        decode_jobs(t, plan.sequence, plan.machines, True)
    value = makespan = tardiness = machines = 0.0
    for job in range(len(t.ready)):
        value, makespan = with_job(t, value, job, t.ready[job]), later(makespan, t.ready[job])
        tardiness += later(0.0, t.ready[job] - t.due[job])
    for machine in range(len(t.free)):
        machines += weights.mean_end * t.free[machine] + weights.mean_waste * t.waste[machine]
    energy = weights.value * value + weights.makespan * makespan + weights.tardiness * tardiness
    return energy + machines / len(t.free), value, makespan


@kernel(inline=True)
def _copy(source: Plan, target: Plan) -> None:
    for position in range(len(source.sequence)):
        target.sequence[position] = source.sequence[position]
    for stage in range(source.machines.shape[0]):
        for job in range(source.machines.shape[1]):
            target.machines[stage, job] = source.machines[stage, job]


@kernel
def anneal(
    plan: Plan,
    best: Plan,
    record: Floats,
    is_list: bool,
    batches: bool,
    weights: Weights,
    moves: int,
    temperature: float,
    rng: np.random.Generator,
    ints: Ints,
    floats: Floats,
) -> bool:
    """Try some moves. If one beats the value and makespan in `record`, its plan goes to `best`, and that is said."""
    t, trial = unpack(ints, floats), Plan(np.empty_like(plan.sequence), np.empty_like(plan.machines))
    energy, improved = np.inf, False
    for move in range(moves + 1):
        _copy(plan, trial)
        if move and not change(t, trial.sequence, trial.machines, is_list, batches, rng):
            continue
        found, value, makespan = _energy(t, trial, is_list, weights)
        if found <= energy - temperature * np.log(1 - rng.random()):
            energy = found
            _copy(trial, plan)
        is_as_good = value <= record[0] * (1 + ROUNDING)
        if value < record[0] * (1 - ROUNDING) or (is_as_good and makespan < record[1] * (1 - ROUNDING)):
            record[0], record[1], improved = value, makespan, True
            _copy(trial, best)
    return improved
