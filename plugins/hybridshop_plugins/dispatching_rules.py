"""The classical dispatching rules, as priorities (Pinedo, Scheduling, ch. 14). A job's time is the sum over its stages."""

from typing import Annotated

import numpy as np
from annotated_types import Gt

from hybridshop import JobTimes
from hybridshop_problems.arrays import Ints
from hybridshop_problems.tolerances import TINY


def SPT(jobs: JobTimes) -> Ints:
    """Shortest processing time first."""
    return np.argsort(jobs.times.sum(axis=0), kind="stable")


def WSPT(jobs: JobTimes) -> Ints:
    """Weighted shortest processing time: the least time for its weight first (Smith 1956)."""
    return np.argsort(-jobs.weight / np.maximum(jobs.times.sum(axis=0), TINY**0.5), kind="stable")


def EDD(jobs: JobTimes) -> Ints:
    """Earliest due date first (Jackson 1955). Jobs without one come last."""
    return np.argsort(jobs.due, kind="stable")


def least_slack(jobs: JobTimes) -> Ints:
    """The job that can wait least first: by due date less processing time."""
    return np.argsort(jobs.due - jobs.times.sum(axis=0), kind="stable")
