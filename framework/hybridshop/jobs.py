"""What rules see of the jobs."""

from dataclasses import dataclass, fields

import numpy as np

from hybridshop_problems.instance import Floats, Ints, read_only


@dataclass(frozen=True, eq=False, kw_only=True)
class JobTimes:
    """The jobs with stage-1 work, as read-only arrays with one entry a job."""

    index: Ints
    """Each job's position in the instance."""
    stage1_time: Floats
    """The time that the stage LP gives the job, Z in the papers. It is positive."""
    stage2_time: Floats
    """s in the papers. It may be 0."""
    rng: np.random.Generator

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, read_only(value))

    def __len__(self) -> int:
        return len(self.index)
