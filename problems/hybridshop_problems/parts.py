"""Some of a shop's work, as a shop of its own."""

import numpy as np

from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.instance import Instance


def part_of(instance: Instance, jobs: Ints, shares: Floats | None = None) -> Instance:
    """Some jobs: whole, or with shares[stage, k] of the work of jobs[k]. Jobs and machines lose their names."""
    stages = []
    for stage, share in zip(instance.stages, np.ones((2, len(jobs))) if shares is None else shares, strict=True):
        times = np.where(share > 0, stage.times[:, jobs], 0.0) * share
        needs = dict(zip(instance.resources, stage.needs[:, :, jobs], strict=True))
        stages.append({"times": np.ma.masked_invalid(times).tolist(), "needs": needs})
    return Instance.from_dict({"resources": instance.resources, "stages": stages})
