"""What rules and priorities see of the jobs."""

from dataclasses import dataclass, fields

import numpy as np

from hybridshop_problems.arrays import Floats, Ints, read_only
from hybridshop_problems.instance import Instance, Stage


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


def for_rule(instance: Instance, jobs: Ints, stage1_time: Floats, rng: np.random.Generator) -> JobTimes:
    """Some jobs, with the time that each spends at stage 1."""
    first, second = (_mean_need(instance, stage)[jobs] for stage in instance.stages)
    stage2_time = instance.stages[1].fastest[jobs]
    return JobTimes(
        index=jobs, stage1_time=stage1_time, stage2_time=stage2_time, stage1_need=first, stage2_need=second, rng=rng
    )


def for_priority(instance: Instance, mirrored: bool, rng: np.random.Generator) -> JobTimes:
    """All jobs, with the stages exchanged if the shop is mirrored."""
    first, second = instance.stages[::-1] if mirrored else instance.stages
    return JobTimes(
        index=np.arange(len(instance.jobs)),
        stage1_time=first.fastest,
        stage2_time=second.fastest,
        stage1_need=_mean_need(instance, first),
        stage2_need=_mean_need(instance, second),
        rng=rng,
    )


def _mean_need(instance: Instance, stage: Stage) -> Floats:
    counts = np.maximum(stage.usable.sum(axis=0), 1)
    shares = (stage.needs * stage.usable).sum(axis=1) / counts / np.maximum(instance.capacities, 1)[:, None]
    mean: Floats = shares.sum(axis=0) / max(len(shares), 1)
    return mean
