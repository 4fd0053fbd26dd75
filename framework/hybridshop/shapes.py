"""The shapes of shop that a component or an algorithm can say it takes."""

from collections.abc import Callable
from dataclasses import dataclass

from hybridshop_problems.instance import Instance

__all__ = ["ANY", "FREE_STAGE2", "ONE_MACHINE_STAGE", "Shape"]


@dataclass(frozen=True)
class Shape:
    """A set of instances."""

    description: str
    """Completes "takes only shops with …"."""
    fits: Callable[[Instance], bool]


ANY = Shape("any machines and resources", lambda instance: True)
ONE_MACHINE_STAGE = Shape(
    "one machine at stage 1 or at stage 2",
    lambda instance: any(len(stage.machines) == 1 for stage in instance.stages),
)
FREE_STAGE2 = Shape(
    "one machine and no needs at stage 2",
    lambda instance: len(instance.stages[1].machines) == 1 and not instance.stages[1].has_needs,
)

BY_NAME = {"any": ANY, "one_machine_stage": ONE_MACHINE_STAGE, "free_stage2": FREE_STAGE2}
"""The values of an algorithm's `takes` key."""
