"""The bounds against which the papers measure their algorithms."""

import numpy as np

from hybridshop import Instance, Run, Stop, shapes
from hybridshop_plugins.preemptive.shop.workload import Workload, stage_workload


def paper(instance: Instance, run: Run, *, solver: str = "highs") -> float:
    """The greater of LB1 and LB2: those of 2011 with one machine and no needs at stage 2, and else those of 2014."""
    first, second = (lb1_2011, lb2_2011) if shapes.FREE_STAGE2.fits(instance) else (lb1_2014, lb2_2014)
    try:
        return max(first(instance), second(instance, run, solver=solver))
    except Stop:
        run.report_bound(first(instance), first.__name__)
        raise


def lb1_2011(instance: Instance) -> float:
    """All of stage 2, after the shortest job of stage 1 (Figielska 2011, LB1)."""
    first, second = instance.stages
    return float(first.fastest.min() + second.fastest.sum())


def lb2_2011(instance: Instance, run: Run, *, solver: str = "highs") -> float:
    """The optimum of stage 1 alone, then the shortest job of stage 2 (Figielska 2006 and 2011, LB2)."""
    workload, _ = stage_workload(instance, 0)
    run.checkpoint()
    if workload.classes is None:
        from hybridshop_plugins.preemptive.column_generation.engine import Engine, shortest_stage

        stage1 = shortest_stage(Engine(workload, run)).bound
    else:
        from hybridshop_plugins.preemptive.stage_lp.model import solve_stage

        stage1 = solve_stage(workload, solver, run).bound
    return stage1 + float(instance.stages[1].fastest.min())


def lb1_2014(instance: Instance) -> float:
    """All of the one-machine stage, and the shortest job of the other (Figielska 2014, equation 19)."""
    single, other = sorted(instance.stages, key=lambda stage: len(stage.machines) > 1)
    return float(single.fastest.sum() + other.fastest.min())


def lb2_2014(instance: Instance, run: Run, *, solver: str = "highs") -> float:
    """The LP in which each job of the one-machine stage is a period with its resources taken (Figielska 2014, LB2).

    The paper's model has n²m variables. Jobs that leave the same capacities are therefore pooled into a few periods.
    If each may run in its pool for all but its own time, that is a relaxation; if not at all, a restriction. The pools
    are split until the two agree, at the latest when each holds one job.
    """
    return run.shared(("LB2", solver), lambda: _pooled_lb2(instance, run, solver))


def _pooled_lb2(instance: Instance, run: Run, solver: str) -> float:
    run.checkpoint()
    from hybridshop_plugins.preemptive.stage_lp.periods import Period, last_period_bound

    single, other = sorted(instance.stages, key=lambda stage: len(stage.machines) > 1)
    s, jobs = single.fastest, np.flatnonzero(other.fastest > 0)
    kept = instance.capacities > 0
    workload = Workload(
        "parallel stage",
        other.times[:, jobs],
        (other.needs * other.usable)[kept][:, :, jobs],
        instance.capacities[kept],
    )
    room = (instance.capacities - single.needs[:, 0].T)[:, kept]
    alike: dict[bytes, list[int]] = {}
    for job in np.flatnonzero(s > 0).tolist():
        alike.setdefault(room[job].tobytes(), []).append(job)

    def bound(parts: int, relaxed: bool) -> float:
        periods = []
        for pool in (group[start::parts] for group in alike.values() for start in range(min(parts, len(group)))):
            job_time = np.full(len(s), s[pool].sum())
            job_time[pool] = job_time[pool] - s[pool] if relaxed else 0
            periods.append(Period(s[pool].sum(), room[pool[0]], job_time[jobs]))
        return float(s.sum()) + last_period_bound(workload, periods, "LB2 model", solver, run)

    lower, parts = bound(1, relaxed=True), 2
    largest = max(map(len, alike.values()), default=0)
    while largest > 1:
        if 2 * parts >= largest:
            return bound(largest, relaxed=True)
        upper = bound(parts, relaxed=False)
        if upper > lower * (1 + 1e-9) and parts > 2:
            lower = bound(parts, relaxed=True)
        if upper <= lower * (1 + 1e-9):
            break
        parts *= 2
    return lower
