"""The refiner `tidy`."""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule, check
from hybridshop_plugins.preemptive.tidy.shifting import shifted_left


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
        if not best.interruptions or (len(history) > patience and history[-1] >= 0.98 * history[-1 - patience]):
            break
    return best
