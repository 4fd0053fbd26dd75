"""LB2 of Figielska 2014, computed by aggregating its periods. The aggregation is our own.

In the paper's LP, each job of the one-machine stage is a period in which it holds its resources and cannot run at the
parallel stage. `stage_lp.periods` states that model, which has n²m variables. Here, jobs that leave the same residual
capacities are pooled into one period. If each may run in its pool for all but its own time, that is a relaxation; if
not at all, a restriction. The number of pools doubles until the two agree, at the latest when each holds one job.
"""

import numpy as np

from hybridshop import Instance, Run
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_plugins.preemptive.stage_lp.periods import Period, last_period_bound
from hybridshop_problems.tolerances import OBJECTIVE_TOLERANCE


def pooled_lb2(instance: Instance, run: Run, solver: str) -> float:
    """The value of the paper's model, for a shop with a one-machine stage."""
    single, other = sorted(instance.stages, key=lambda stage: len(stage.machines) > 1)
    s, jobs = single.fastest, np.flatnonzero(other.fastest > 0)
    kept = instance.capacities > 0
    workload = Workload(
        "parallel stage of LB2",
        other.times[:, jobs],
        (other.needs * other.usable)[kept][:, :, jobs],
        instance.capacities[kept],
    )
    residual = (instance.capacities - single.needs[:, 0].T)[:, kept]
    by_residual: dict[bytes, list[int]] = {}
    for job in np.flatnonzero(s > 0).tolist():
        by_residual.setdefault(residual[job].tobytes(), []).append(job)

    def bound(parts: int, relaxed: bool) -> float:
        """The optimum of the relaxation or the restriction, with each group of jobs divided into `parts` pools."""
        periods = []
        for pool in (group[start::parts] for group in by_residual.values() for start in range(min(parts, len(group)))):
            job_time = np.full(len(s), s[pool].sum())
            job_time[pool] = job_time[pool] - s[pool] if relaxed else 0
            periods.append(Period(s[pool].sum(), residual[pool[0]], job_time[jobs]))
        return float(s.sum()) + last_period_bound(workload, periods, "LB2 model", solver, run)

    lower, parts = bound(1, relaxed=True), 2
    largest = max(map(len, by_residual.values()), default=0)
    while largest > 1:
        if 2 * parts >= largest:
            return bound(largest, relaxed=True)
        upper = bound(parts, relaxed=False)
        if upper > lower * (1 + OBJECTIVE_TOLERANCE) and parts > 2:
            lower = bound(parts, relaxed=True)
        if upper <= lower * (1 + OBJECTIVE_TOLERANCE):
            break
        parts *= 2
    return lower
