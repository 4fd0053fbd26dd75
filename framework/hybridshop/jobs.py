"""What rules and priorities see of the jobs."""

from dataclasses import dataclass, fields

import numpy as np

from hybridshop_problems.instance import Floats, Ints, read_only


@dataclass(frozen=True, eq=False, kw_only=True)
class JobTimes:
    """Read-only arrays with one entry a job.

    A rule gets the jobs with stage-1 work. A priority gets all jobs, and sees a shop whose only one-machine stage is
    the second backwards in time, so that this stage comes first.
    """

    index: Ints
    """Each job's position in the instance."""
    stage1_time: Floats
    """For a rule, the positive time that the stage LP gives the job. For a priority, its shortest time."""
    stage2_time: Floats
    """The job's shortest time. It may be 0."""
    stage1_need: Floats
    """Need over capacity, as the mean over the resources and the machines that can run the job. It may be 0."""
    stage2_need: Floats
    rng: np.random.Generator

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, read_only(value))

    def __len__(self) -> int:
        return len(self.index)
