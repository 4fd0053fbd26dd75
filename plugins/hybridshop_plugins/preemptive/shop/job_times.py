"""The jobs of an instance, as rules and priorities are shown them."""

import numpy as np

from hybridshop import Instance, JobTimes, Stage
from hybridshop_problems.arrays import Floats, Ints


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
