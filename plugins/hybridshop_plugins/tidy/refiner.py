"""The refiner `tidy`."""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule, check


def tidy(instance: Instance, schedule: Schedule, run: Run, *, patience: Annotated[int, Ge(1)] = 5) -> None:
    """Cut interruptions and slivers without lengthening the schedule.

    It stops when `patience` rounds in a row have removed less than one interruption in fifty.
    """
    if not schedule.interruptions:
        return
    from hybridshop_plugins.tidy.rounds import tidier_schedules

    history = [schedule.interruptions]
    best = schedule
    for candidate in tidier_schedules(instance, schedule, run):
        if candidate.interruptions < best.interruptions:
            best = candidate
        history.append(best.interruptions)
        if not best.interruptions or (len(history) > patience and history[-1] >= 0.98 * history[-1 - patience]):
            break
    if faults := check(instance, best):
        run.note(f"tidy left the schedule as it was, because its times are too fine to move. {faults[0]}")
    else:
        run.report(best)
