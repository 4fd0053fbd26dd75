"""A shop's arrays as the tables by name from which the models' parameters are made."""

import numpy as np

from hybridshop import Instance, Stage


def times_by_name(instance: Instance, stage: Stage) -> dict[tuple[str, str], float]:
    """By job and machine, where the job has work at the stage and the machine can do it."""
    pairs = np.argwhere(stage.usable.T).tolist()
    return {(instance.jobs[job], stage.machines[machine]): float(stage.times[machine, job]) for job, machine in pairs}


def needs_by_name(instance: Instance, stage: Stage) -> dict[tuple[str, str, str], int]:
    """By resource, job and machine, for the pairs of `times_by_name`. Needs of 0 are left out."""
    resources = list(instance.resources)
    return {
        (resources[resource], instance.jobs[job], stage.machines[machine]): int(stage.needs[resource, machine, job])
        for resource, machine, job in np.argwhere(stage.needs * stage.usable).tolist()
    }


def usable_capacities(instance: Instance, stage: Stage) -> dict[str, int]:
    """Each capacity, rounded down to a multiple of the needs' greatest common divisor. Needs of 2 use only 2 of 3."""
    divisors = np.gcd.reduce(stage.needs * stage.usable, axis=(1, 2)).tolist()
    return {r: units - units % (d or 1) for (r, units), d in zip(instance.resources.items(), divisors, strict=True)}
