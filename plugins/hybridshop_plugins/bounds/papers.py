"""The bounds against which the papers measure their algorithms."""

from hybridshop import Instance, Run
from hybridshop_plugins.workload import stage_workload


def paper(instance: Instance, run: Run, *, solver: str = "highs") -> float:
    """The greater of LB1 and LB2 of the paper that covers the shop."""
    from hybridshop_plugins.lpsr.stage_lp import solve_stage

    first, second = (stage.fastest for stage in instance.stages)
    stage1 = solve_stage(stage_workload(instance, 0)[0], 0, solver, run).bound
    return float(max(second.sum() + first.min(), stage1 + second.min()))
