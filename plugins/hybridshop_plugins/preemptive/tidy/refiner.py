"""The refiner `tidy`: rounds of local search on the number of interruptions, and then a left shift.

Its result passes the checker before it is reported, so times that are too fine to move cannot spoil a schedule.
"""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule, check
from hybridshop_plugins.preemptive.tidy.shifting import shifted_left

_STALLED_SHARE = 0.98
"""The search has stalled if `patience` rounds leave this share of the interruptions. More runs on for smaller gains."""


def tidy(instance: Instance, schedule: Schedule, run: Run, *, patience: Annotated[int, Ge(1)] = 5) -> None:
    """Cut interruptions, slivers and needless waiting without lengthening the schedule.

    It stops when `patience` rounds in a row have removed less than one interruption in fifty.
    """
    best = _least_interrupted(instance, schedule, run, patience) if schedule.interruptions else schedule
    for candidate in (shifted_left(instance, best), best):
        if not (faults := check(instance, candidate)) and candidate.interruptions <= best.interruptions:
            run.report(candidate)
            return
    run.note(f"tidy left the schedule as it was, because its times are too fine to move. {faults[0]}")


def _least_interrupted(instance: Instance, schedule: Schedule, run: Run, patience: int) -> Schedule:
    from hybridshop_plugins.preemptive.tidy.rounds import tidier_schedules

    best, history = schedule, [schedule.interruptions]
    for candidate in tidier_schedules(instance, schedule, run):
        if candidate.interruptions < best.interruptions:
            best = candidate
        history.append(best.interruptions)
        if not best.interruptions or (
            len(history) > patience and history[-1] >= _STALLED_SHARE * history[-1 - patience]
        ):
            break
    return best
