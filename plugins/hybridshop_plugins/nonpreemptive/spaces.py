"""The spaces `jobs` and `operations` of the general shop, on compiled decoders."""

import numpy as np

from hybridshop import CompiledEvaluator, Instance, Run, Schedule, Space
from hybridshop_plugins.nonpreemptive.shapes import is_flow_shop
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.objectives import MAKESPAN, OBJECTIVES

_PLACED_A_CALL = 4_000_000
"""The operations that are placed between two looks at the clock: some tens of milliseconds."""


def job_orders(instance: Instance, schedule: Schedule, run: Run) -> Space:
    """The order of stage 1, with list scheduling behind it."""
    with run.loading():
        from hybridshop_plugins.nonpreemptive.decoding.decoder import Decoder
        from hybridshop_plugins.nonpreemptive.decoding.evaluation import insertion_values, value_of_jobs
        from hybridshop_plugins.nonpreemptive.decoding.unsorted import needs_no_sort, value_without_sort
        from hybridshop_plugins.nonpreemptive.permutation_flow_shop.kernels import insertion_makespans

    decoder = Decoder(instance)
    start, packed = decoder.job_order(schedule), decoder.packed
    value = value_without_sort if needs_no_sort(instance) and not is_flow_shop(instance) else value_of_jobs

    def decode(order: Ints) -> Schedule:
        return decoder.schedule(order, False)

    def in_python(order: Ints) -> float:
        """A plugin's objective wants all jobs. Those that are missing count as complete at their release."""
        return run.objective(decoder.completion(order, False))

    def evaluate(order: Ints) -> float:
        return value(np.array(order), *packed)

    def one_by_one(order: Ints, job: int) -> Floats:
        values = np.empty(len(order) + 1)
        places = max(1, _PLACED_A_CALL // (len(values) * len(instance.stages)))
        for first in range(0, len(values), places):
            if first:
                run.checkpoint()
            insertion_values(order, job, first, values[first : first + places], *packed)
        return values

    def by_heads_and_tails(order: Ints, job: int) -> Floats:
        return insertion_makespans(order, job, *packed)

    if instance.objective not in OBJECTIVES:
        return Space(start, in_python, decode, partial=in_python)
    insertions = by_heads_and_tails if instance.objective == MAKESPAN and is_flow_shop(instance) else one_by_one
    return Space(start, evaluate, decode, CompiledEvaluator(value, *packed), evaluate, insertions)


def operations(instance: Instance, schedule: Schedule, run: Run) -> Space:
    """The order in which all operations are placed, each as early as possible on the machine where it ends first.

    The r-th item of a job stands for its r-th operation, so every order is feasible. No job is interrupted.
    """
    with run.loading():
        from hybridshop_plugins.nonpreemptive.decoding.decoder import Decoder
        from hybridshop_plugins.nonpreemptive.decoding.evaluation import value_of_operations

    decoder = Decoder(instance)
    start, job_of = decoder.operation_order(schedule)[0], decoder.job_of
    ints, floats = (
        np.concatenate([decoder.packed.ints[0], job_of, job_of, [len(job_of)]])[None, :],
        decoder.packed.floats,
    )

    def decode(order: Ints) -> Schedule:
        return decoder.schedule(job_of[order], True)

    def in_python(order: Ints) -> float:
        return run.objective(decoder.completion(job_of[order], True))

    def evaluate(order: Ints) -> float:
        return value_of_operations(np.array(order), ints, floats)

    if instance.objective not in OBJECTIVES:
        return Space(start, in_python, decode, partial=in_python)
    return Space(start, evaluate, decode, CompiledEvaluator(value_of_operations, ints, floats), evaluate)
