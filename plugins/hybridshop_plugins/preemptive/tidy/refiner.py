"""The refiner `tidy`: rounds of local search on the number of interruptions, and then a left shift.

It first keeps the makespan. With `slack` it then raises the limit in steps, so that it spends no more than it needs and
knows what the longer schedule has gained. That schedule is handed in as a trade, from which no later step starts, so
the slack of repeated runs does not add up.

Its result passes the checker before it is reported, so times that are too fine to move cannot spoil a schedule.
"""

import math
from typing import Annotated

from annotated_types import Ge, Le

from hybridshop import Instance, Run, Schedule, check
from hybridshop_plugins.preemptive.tidy.shifting import shifted_left

_STALLED_SHARE = 0.98
"""The search has stalled if `patience` rounds leave this share of the interruptions. More runs on for smaller gains."""
_FIRST_SLACK, _SLACK_FACTOR = 2.0, 2
"""The slack of the first step in per cent, and the factor from each step to the next.

Finer steps can end with a shorter schedule once no interruption is left, but each has less time.
"""
_MAX_SLACK = 10_000
"""In per cent. It is enough to run the jobs of a hundred machines one by one, and keeps the tolerances meaningful."""


def tidy(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    patience: Annotated[int, Ge(1)] = 5,
    slack: Annotated[float, Ge(0), Le(_MAX_SLACK)] = 0,
) -> None:
    """Cut interruptions, slivers and needless waiting, at the same makespan or within `slack` per cent of it.

    It stops when `patience` rounds in a row have removed less than one interruption in fifty. A longer schedule is the
    result only if it has fewer interruptions than the best that was found at the same makespan.
    """
    steps = _slack_steps(slack)
    if not (best := _tidied(instance, schedule, run, patience, schedule.makespan, 1 / (len(steps) + 1))):
        return
    run.report(best)
    shortest = best.makespan
    for done, step in enumerate(steps):
        if not best.interruptions or run.should_stop:
            return
        found = _tidied(instance, best, run, patience, shortest * (1 + step / 100), 1 / (len(steps) - done))
        if found and found.interruptions < best.interruptions:
            best = found
            if best.makespan <= shortest:
                shortest = best.makespan
                run.report(best)
            else:
                run.trade(best, slack / 100)


def _slack_steps(slack: float) -> list[float]:
    """The rising slacks that are tried after 0."""
    steps = [min(slack, _FIRST_SLACK)] if slack else []
    while steps and steps[-1] < slack:
        steps.append(min(slack, _SLACK_FACTOR * steps[-1]))
    return steps


def _tidied(
    instance: Instance, schedule: Schedule, run: Run, patience: int, limit: float, time_share: float
) -> Schedule | None:
    """A checked schedule that ends by `limit`, found in a share of the time left."""
    keep = 0.0 if run.time_left == math.inf else (1 - time_share) * run.time_left
    best = _least_interrupted(instance, schedule, run, patience, limit, keep) if schedule.interruptions else schedule
    for candidate in (shifted_left(instance, best), best):
        if not (faults := check(instance, candidate)) and candidate.interruptions <= best.interruptions:
            return candidate
    run.note(f"tidy left the schedule as it was, because its times are too fine to move. {faults[0]}")
    return None


def _least_interrupted(
    instance: Instance, schedule: Schedule, run: Run, patience: int, limit: float, keep: float
) -> Schedule:
    from hybridshop_plugins.preemptive.tidy.rounds import tidier_schedules

    best, history = schedule, [schedule.interruptions]
    for candidate in tidier_schedules(instance, schedule, run, limit, keep):
        if candidate.interruptions < best.interruptions:
            best = candidate
        history.append(best.interruptions)
        if not best.interruptions or (
            len(history) > patience and history[-1] >= _STALLED_SHARE * history[-1 - patience]
        ):
            break
    return best
