"""The selection rules of LPSR. A job of greater weight runs sooner at stage 1."""

import numpy as np

from hybridshop import JobTimes
from hybridshop_problems.arrays import Floats
from hybridshop_problems.tolerances import LP_ZERO


def equal(jobs: JobTimes) -> Floats:
    """Weigh all jobs alike (Figielska 2011, rule 1)."""
    return np.ones(len(jobs))


def random(jobs: JobTimes) -> Floats:
    """Draw each weight from U[0, 1) (Figielska 2007, A2)."""
    return jobs.rng.random(len(jobs))


def short_stage1(jobs: JobTimes) -> Floats:
    """Prefer jobs that leave stage 1 soon, so that stage 2 starts early (Figielska 2011, rule 2)."""
    return float(jobs.stage1_time.min()) / jobs.stage1_time


def long_stage2(jobs: JobTimes) -> Floats:
    """Prefer jobs that keep stage 2 busy for long (Figielska 2011, rule 3)."""
    return jobs.stage2_time / (float(jobs.stage2_time.max()) or 1.0)


def ratio(jobs: JobTimes) -> Floats:
    """Prefer jobs with much stage-2 work for their stage-1 time (Figielska 2011, rule 4)."""
    return short_stage1(jobs) * long_stage2(jobs)


def johnson(jobs: JobTimes) -> Floats:
    """Johnson's order: first the jobs that are no longer at stage 1 than at stage 2 (Figielska 2011, rule 5)."""
    return np.where(jobs.stage1_time <= jobs.stage2_time * (1 + LP_ZERO), short_stage1(jobs) + 1, long_stage2(jobs))
