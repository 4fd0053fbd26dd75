"""The neighbourhoods of `tidy`, taken in turn. None lengthens the schedule.

    reordering     puts similar partial schedules side by side          for tight resources of any amounts
    windows        dispatches the work in a window of time again        for unit needs, even with no slack
    gaps           takes a few jobs out, and puts them into gaps        for schedules with slack

The last two work on one stage while the other stays as it is. Their budgets are in *effort*, a rough count of the cells
that a kernel reads, so the clock decides only when to stop.
"""

from collections.abc import Iterator

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.rounding import rounded_schedule
from hybridshop_plugins.preemptive.tidy.gaps import fill_gaps
from hybridshop_plugins.preemptive.tidy.reordering import reordered
from hybridshop_plugins.preemptive.tidy.view import Pieces, StageViews
from hybridshop_plugins.preemptive.tidy.windows import tidy_windows
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING

_EFFORT_PER_JOB = 20_000
"""The effort of a full round, for each job.

More removes more in a round, and takes longer to notice that it has stalled.
"""
_FIRST_ROUND_DIVISOR = 8
"""The first round gets the full effort over this, and each next one twice as much. More ends easy cases sooner."""
_MAX_EFFORT = 10_000_000
"""The most in one call of a kernel: some tens of milliseconds. More would overrun a time limit by more."""
_EFFORT_PER_REORDERING = 8
"""What one move of the reordering counts as. A lower value gives it more of the time."""
_GAPS_DIVISOR = 3
"""With unit needs the windows do most, and the gaps get the effort over this.

A lower value uses slack better, more slowly.
"""
_CLOSING_SECONDS_PER_PIECE = 4e-5
"""The time that is kept for ending a round, shifting and checking, none of which can be interrupted.

Less leaves more for the search, and risks passing the time limit.
"""


def tidier_schedules(instance: Instance, schedule: Schedule, run: Run) -> Iterator[Schedule]:
    """A schedule after each round, until the run must stop. Early rounds are short, since they often suffice."""
    views = StageViews(instance, schedule.makespan)
    counts = [len(stage.machines) for stage in instance.stages]
    interruptible = [stage for stage in (0, 1) if counts[stage] > 1 or (stage == 1 and counts[0] == 1)]
    effort = _EFFORT_PER_JOB * len(instance.jobs) // _FIRST_ROUND_DIVISOR
    while not run.should_stop and run.time_left > _CLOSING_SECONDS_PER_PIECE * len(schedule.operations):
        if not views.has_unit_needs:  # Otherwise the windows can do all that this does.
            candidate = reordered(instance, schedule, min(effort, _MAX_EFFORT) // _EFFORT_PER_REORDERING, run.rng)
            if (
                candidate.makespan <= views.makespan * (1 + ACCUMULATED_ROUNDING)
                and candidate.interruptions <= schedule.interruptions
            ):
                schedule = candidate
        pieces = _pieces(instance, schedule)
        for stage in interruptible:
            if len(pieces[stage].pairs) and not run.should_stop:
                _tidy_stage(views, pieces, stage, min(effort, _MAX_EFFORT), run)
        rows = [
            (job, stage, machine, start, end)
            for stage, own in enumerate(pieces)
            for (job, machine), (start, end) in zip(own.pairs.tolist(), own.spans.tolist(), strict=True)
        ]
        schedule = rounded_schedule(instance, rows, views.makespan)
        effort = min(2 * effort, _EFFORT_PER_JOB * len(instance.jobs))
        yield schedule


def _pieces(instance: Instance, schedule: Schedule) -> list[Pieces]:
    working = [stage.fastest > 0 for stage in instance.stages]
    table = np.array([row for row in schedule.to_indices(instance) if working[row[1]][row[0]]]).reshape(-1, 5)
    own = [table[table[:, 1] == stage] for stage in (0, 1)]
    return [Pieces(np.ascontiguousarray(rows[:, [0, 2]], dtype=np.int64), rows[:, 3:].copy()) for rows in own]


def _tidy_stage(views: StageViews, pieces: list[Pieces], stage: int, effort: int, run: Run) -> None:
    """Tidy one stage against the other. Stage 2 is tidied backwards in time, so that it too has only deadlines."""

    def oriented(own: Pieces) -> Pieces:
        return own.reversed(views.makespan) if stage else own

    own, is_fifo = oriented(pieces[stage]), views.is_fifo(1 - stage)
    view = views.view(stage, views.queue(1 - stage, own, latest=True) if is_fifo else oriented(pieces[1 - stage]))
    own = tidy_windows(view, own, effort, run.rng)
    if not run.should_stop:
        own = fill_gaps(view, own, effort // _GAPS_DIVISOR if views.has_unit_needs else effort, run.rng)
    pieces[stage] = oriented(own)
    if is_fifo:
        pieces[1 - stage] = oriented(views.queue(1 - stage, own, latest=bool(stage)))
