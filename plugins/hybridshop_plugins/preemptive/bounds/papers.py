"""The lower bounds against which the papers measure their algorithms (Figielska 2006, 2011 and 2014).

LB1 is the load of the one-machine stage, plus the shortest job of the other. LB2 rests on an optimum of the parallel
stage: on its own in 2006 and 2011, and in 2014 with the resources that the one-machine stage takes from it.
"""

from hybridshop import Instance, Run, Stop, shapes
from hybridshop_plugins.preemptive.shop.workload import stage_workload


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
        with run.loading():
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

    def solve() -> float:
        run.checkpoint()
        from hybridshop_plugins.preemptive.bounds.pooled_lb2 import pooled_lb2

        return pooled_lb2(instance, run, solver)

    return run.shared(("LB2", solver), solve)
