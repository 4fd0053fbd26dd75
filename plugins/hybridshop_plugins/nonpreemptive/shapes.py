"""The kinds of general shop that have a search of their own."""

from hybridshop import Instance, shapes
from hybridshop_problems.objectives import OBJECTIVES

BUILT_IN_OBJECTIVE = shapes.Shape("a built-in objective", lambda instance: instance.objective in OBJECTIVES)
"""Kernels and models cannot call a plugin's objective."""


def is_flow_shop(instance: Instance) -> bool:
    """One machine a stage, which every job visits, with no downtime and no resources. Set-ups are allowed."""
    return all(
        len(stage.machines) == 1 and stage.fastest.all() and not (stage.down or stage.has_needs)
        for stage in instance.stages
    )


def is_plain_makespan(instance: Instance) -> bool:
    """The makespan on identical machines, with no set-ups, downtime or resources. Release dates are allowed."""
    plain = (stage.is_identical and not stage.has_needs for stage in instance.stages)
    return not instance.features & {"objective", "setups", "downtime"} and all(plain)
