"""Bounds that know that a stage fills slowly at the start, or empties slowly at the end."""

from typing import TYPE_CHECKING

import numpy as np

from hybridshop import Instance, Run, Stage
from hybridshop_plugins.preemptive.shop.workload import Workload, stage_workload
from hybridshop_problems.arrays import Floats

if TYPE_CHECKING:
    from hybridshop_plugins.preemptive.column_generation.intervals import Intervals


def ramp_lengths(stage: Stage, other: Stage) -> Floats:
    """For k = 0, 1, …: how long at most k jobs can be at a stage, because the other stage cannot pass more.

    With q the other stage's shortest times in rising order, k jobs take it at least max(q_k, (q_1 + … + q_k) / m).
    """
    q = np.sort(other.fastest[stage.fastest > 0])[: len(stage.machines)]
    return np.diff(np.maximum(q, np.cumsum(q) / len(other.machines)), prepend=0.0)


def with_ramps(workload: Workload, stage1_ramp: Floats, stage2_ramp: Floats) -> "Intervals":
    """Stage 2's ramp, then stage 1's, then one free interval. A stage on its own counts as stage 2."""
    from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals

    m, n = workload.times.shape
    limits = [*((m, k) for k in range(len(stage2_ramp))), *((k, m) for k in range(len(stage1_ramp))), (m, m)]
    lengths = np.concatenate([stage2_ramp, stage1_ramp, [0.0]])
    count = len(lengths)
    return Intervals(
        np.append(np.arange(count - 1), FREE),
        lengths,
        np.tile(workload.capacities, (count, 1)),
        np.ones((count, n), dtype=bool),
        float(lengths.sum()),
        np.array(limits),
    )


def relaxation_bound(workload: Workload, relaxation: "Intervals", known: float, name: str, run: Run) -> float:
    """A relaxation's optimum, or a known bound if that is greater.

    The stage LP's duals prove nearly as much. They come first where the engine is slow, and do for a large workload.
    """
    run.checkpoint()
    from hybridshop_plugins.preemptive.column_generation.engine import Engine

    engine, prices = Engine(workload, run), None
    if workload.is_large or engine.is_slow:
        from hybridshop_plugins.preemptive.stage_lp.model import solve_stage

        prices = solve_stage(workload, "highs", run).prices
        known = max(
            known, relaxation.bound(float(prices @ workload.work), engine.price(engine.values(prices), relaxation)[1])
        )
    if workload.is_large:
        return known
    return max(known, engine.prove(relaxation, known, name, prices).bound)


def ramp(instance: Instance, run: Run) -> float:
    """The optimum of each stage alone, where stage 2 fills, and stage 1 empties, no faster than the other allows."""
    best = 0.0
    for index in sorted((0, 1), key=lambda index: len(instance.stages[index].machines)):
        stage, other = instance.stages[index], instance.stages[1 - index]
        lengths = ramp_lengths(stage, other)
        if len(stage.machines) == 1:
            best = max(best, float(stage.fastest.sum() + lengths.sum()))
        else:
            workload = stage_workload(instance, index)[0]
            best = max(best, relaxation_bound(workload, with_ramps(workload, np.empty(0), lengths), best, "ramp", run))
    return best
