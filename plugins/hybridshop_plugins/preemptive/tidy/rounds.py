"""The three ways of tidying, taken in turn."""

from collections.abc import Iterator

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.shop.partial_schedules import rounded_schedule
from hybridshop_plugins.preemptive.tidy.gaps import fill_gaps
from hybridshop_plugins.preemptive.tidy.view import Pieces, Stages
from hybridshop_plugins.preemptive.tidy.windows import tidy_windows

_EFFORT_A_JOB = 20_000
_MOST_EFFORT = 10_000_000
"""Of one call of a kernel: some tens of milliseconds."""
_CLOSING_A_PIECE = 4e-5
"""The seconds that are kept for ending a round, shifting and checking, none of which can be interrupted."""


def tidier_schedules(instance: Instance, schedule: Schedule, run: Run) -> Iterator[Schedule]:
    """A schedule after each round, until the run must stop. Early rounds are short, since they often suffice."""
    stages = Stages(instance, schedule.makespan)
    counts = [len(stage.machines) for stage in instance.stages]
    interruptible = [stage for stage in (0, 1) if counts[stage] > 1 or (stage == 1 and counts[0] == 1)]
    effort = _EFFORT_A_JOB * len(instance.jobs) // 8
    while not run.should_stop and run.time_left > _CLOSING_A_PIECE * len(schedule.operations):
        if not stages.has_unit_needs:  # Otherwise the windows can do all that this does.
            from hybridshop_plugins.preemptive.tidy.reordering import reordered

            candidate = reordered(instance, schedule, min(effort, _MOST_EFFORT) // 8, run.rng)
            if candidate.makespan <= stages.horizon * (1 + 1e-11) and candidate.interruptions <= schedule.interruptions:
                schedule = candidate
        pieces = _pieces(instance, schedule)
        for stage in interruptible:
            if len(pieces[stage].who) and not run.should_stop:
                _tidy_stage(stages, pieces, stage, min(effort, _MOST_EFFORT), run)
        rows = [
            (job, stage, machine, start, end)
            for stage, own in enumerate(pieces)
            for (job, machine), (start, end) in zip(own.who.tolist(), own.when.tolist(), strict=True)
        ]
        schedule = rounded_schedule(instance, rows, stages.horizon)
        effort = min(2 * effort, _EFFORT_A_JOB * len(instance.jobs))
        yield schedule


def _pieces(instance: Instance, schedule: Schedule) -> list[Pieces]:
    working = [stage.fastest > 0 for stage in instance.stages]
    table = np.array([row for row in schedule.to_indices(instance) if working[row[1]][row[0]]]).reshape(-1, 5)
    own = [table[table[:, 1] == stage] for stage in (0, 1)]
    return [Pieces(np.ascontiguousarray(rows[:, [0, 2]], dtype=np.int64), rows[:, 3:].copy()) for rows in own]


def _tidy_stage(stages: Stages, pieces: list[Pieces], stage: int, effort: int, run: Run) -> None:
    """Tidy one stage against the other. Stage 2 is tidied backwards in time, so that it too has only deadlines."""

    def turned(own: Pieces) -> Pieces:
        return own.reversed(stages.horizon) if stage else own

    own, follows = turned(pieces[stage]), stages.follows(1 - stage)
    view = stages.view(stage, stages.queue(1 - stage, own, latest=True) if follows else turned(pieces[1 - stage]))
    own = tidy_windows(view, own, effort, run.rng)
    if not run.should_stop:
        own = fill_gaps(view, own, effort // 3 if stages.has_unit_needs else effort, run.rng)
    pieces[stage] = turned(own)
    if follows:
        pieces[1 - stage] = turned(stages.queue(1 - stage, own, latest=bool(stage)))
