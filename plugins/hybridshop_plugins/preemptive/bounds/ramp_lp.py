"""The interval LP behind the bounds `ramp` and, with parallel machines at both stages, `columns`.

All operations are eligible in all intervals. The k-th interval of a stage's ramp has a fixed length, and lets at most k
operations run at that stage. One free interval has no such limit, and its length is minimised.
"""

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.engine import Engine
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_problems.arrays import Floats


def with_ramps(workload: Workload, stage1_ramp: Floats, stage2_ramp: Floats) -> Intervals:
    """Stage 2's ramp, then stage 1's, then one free interval. A stage on its own counts as stage 2."""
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


def relaxation_bound(workload: Workload, relaxation: Intervals, known: float, name: str, run: Run) -> float:
    """A relaxation's optimum, or a known bound if that is greater. `name` is for a bound that is cut short.

    The Lagrangian bound of the stage LP's duals is nearly as strong. Where column generation is slow they start it, and
    for a large workload they take its place.
    """
    run.checkpoint()
    engine, prices = Engine(workload, run), None
    if workload.is_large or engine.is_slow:
        with run.loading():
            from hybridshop_plugins.preemptive.stage_lp.model import solve_stage

        prices = solve_stage(workload, "highs", run).prices
        known = max(
            known,
            relaxation.bound(float(prices @ workload.work), engine.price(engine.pair_values(prices), relaxation)[1]),
        )
    if workload.is_large:
        return known
    return max(known, engine.solve_relaxation(relaxation, known, name, prices).bound)
