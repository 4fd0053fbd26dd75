"""The classical dispatching rules, as priorities (Pinedo, Scheduling). A job's time is the sum over its stages."""

from typing import Annotated

import numpy as np
from annotated_types import Gt

from hybridshop import JobTimes
from hybridshop_problems.arrays import Ints
from hybridshop_problems.tolerances import TINY

Scaling = Annotated[float, Gt(0)]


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


def ATC(jobs: JobTimes, *, look_ahead: Scaling = 2.0, setup_look_ahead: Scaling = 0.5) -> Ints:
    """Apparent tardiness cost with set-ups (Vepsalainen and Morton 1987; Lee, Bhaskaran and Pinedo 1997).

    The next job has the greatest w/p · exp(−slack / (k₁ · mean p)) · exp(−set-up / (k₂ · mean set-up)), where k₁ is
    `look_ahead` and k₂ is `setup_look_ahead`. The clock runs at the pace of the busiest stage, and a job waits for
    its release. A job without a due date counts as due after all work.
    """
    total = np.maximum(jobs.times.sum(axis=0), TINY**0.5)
    pace = (jobs.times / jobs.machines[:, None]).sum(axis=1).argmax()
    due = np.where(np.isfinite(jobs.due), jobs.due, jobs.release.max() + total.sum())
    ratio = np.log(np.maximum(jobs.weight, TINY) / total)
    waiting, clock = np.ones(len(jobs), dtype=bool), 0.0
    order: list[int] = []
    for _ in range(len(jobs)):
        clock = max(clock, float(jobs.release[waiting].min()))
        setups = jobs.setups_after(order[-1] if order else None)
        index = ratio - np.maximum(due - total - clock, 0) / (look_ahead * total[waiting].mean())
        index -= setups.sum(axis=0) / (setup_look_ahead * setups.sum(axis=0)[waiting].mean() or 1.0)
        order.append(job := int(np.where(waiting & (jobs.release <= clock), index, -np.inf).argmax()))
        waiting[job] = False
        clock += (jobs.times[pace, job] + setups[pace, job]) / jobs.machines[pace]
    return np.array(order)
