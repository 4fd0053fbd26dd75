"""Warnings about a valid instance that may not be the shop that its author meant, whatever format it came in."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hybridshop_problems.errors import enumerated, quoted
from hybridshop_problems.instance import Instance
from hybridshop_problems.stage import Stage

_STAND_IN = re.compile(r"9{2,}(?:\.9+)?|10{3,}|32767|65535|2147483647")
"""Numbers that people and programs write for infinity."""
_STAND_IN_RATIO = 8
"""Such a number is suspect from this many times the next shorter time at its stage, so that 999 stands out from 120.

A lower value would doubt real times of 99 or 1000.
"""
_ANY_RATIO = 1000
"""Any number is suspect from this many times the next shorter time. A lower value would doubt one large order."""


def implausibilities(instance: Instance) -> Iterator[str]:
    """A warning for each kind of doubt."""
    yield from _shared_machine_names(instance)
    for number, stage in enumerate(instance.stages, 1):
        yield from _huge_times(instance.jobs, stage, number)


def _shared_machine_names(instance: Instance) -> Iterator[str]:
    """Stages that each count their machines from 1 share names, but plainly no machines."""
    stages_of: dict[str, dict[int, str]] = defaultdict(dict)
    for number, stage in enumerate(instance.stages, 1):
        for count, name in enumerate(stage.machines, 1):
            if not re.fullmatch(rf"(?:m|machine)?[ _-]?0*{count}", name.casefold()):
                stages_of[name.casefold()][number] = name
    if shared := [quoted(names[min(names)]) for names in stages_of.values() if len(names) > 1]:
        yield (
            f"{enumerated('machine', shared)}: a name at several stages counts as a separate machine at each, so a "
            "plan may use them at the same time. If they are one machine, let its work need a resource of capacity 1. "
            "If they are not, rename them."
        )


def _huge_times(jobs: tuple[str, ...], stage: Stage, number: int) -> Iterator[str]:
    """Times above a wide gap in the upper half of a stage's distinct times."""
    times = stage.stated_times
    distinct = np.unique(times[np.isfinite(times) & (times > 0)])
    upper = distinct[max(len(distinct) - 1, 0) // 2 :]
    ratios = upper[1:] / upper[:-1]
    for gap in np.flatnonzero(ratios >= _STAND_IN_RATIO):
        if ratios[gap] >= _ANY_RATIO or _STAND_IN.fullmatch(f"{upper[gap + 1]:.16g}"):
            huge = np.argwhere(np.isfinite(times) & (times > upper[gap]))
            machine, job = huge[0]
            more = f", and so are {len(huge) - 1} more" * (len(huge) > 1)
            yield (
                f"the time {times[machine, job]:.16g} of job {quoted(jobs[job])} on machine "
                f"{quoted(stage.machines[machine])} is far above the others at stage {number}{more}. A plan may still "
                "give the machine a part of the job. If it cannot run the job, leave the cell empty, or write null."
            )
            return
