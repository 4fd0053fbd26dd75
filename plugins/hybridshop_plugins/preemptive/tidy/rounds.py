"""The neighbourhoods of `tidy`, taken in turn. None takes the schedule past a given makespan.

    gaps       takes a few jobs out, and puts them into gaps        for schedules with slack
    windows    dispatches the work in a window of time again        for unit needs, even with no slack
    pivoting   exchanges and reorders the partial schedules         for tight resources of any amounts

The first two work on one stage while the other stays as it is. Budgets are in *effort*, a rough count of the cells that
a kernel reads, so the clock matters only when time is short.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from hybridshop import Instance, Run, Schedule, check
from hybridshop_plugins.preemptive.shop.rounding import rounded_schedule
from hybridshop_plugins.preemptive.tidy.blocks import ONE_BLOCK_JOBS, Cooling, annealed
from hybridshop_plugins.preemptive.tidy.gaps import fill_gaps, fill_gaps_briefly
from hybridshop_plugins.preemptive.tidy.view import Pieces, StageView, StageViews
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
_OPENING_EFFORT = 3_000_000
"""What the gaps get before the first round. They are the quickest to compile, and finish many small shops alone.

More spares more first runs the other kernels, and delays every other run.
"""
_TINY_JOBS, _BRIEF_TRIES, _BRIEF_EFFORT = 20, 5, 60_000
"""A shop with fewer jobs first gets so many tries of this effort, which need no compiled kernel and often finish it.

More spare more first runs the compiler, but each takes Python nearly a tenth of a second.
"""
_SHORT_COOLING = 0.25, 20_000
"""The first temperature of a round's pivoting, in pieces, and its effort for each interruption.

More of either leaves local optima more often, and takes time from the other neighbourhoods.
"""
_LONG_COOLING, _LONG_ROUND = (0.55, 8_000_000), 2
"""The same for the one round that starts afresh, and its number. The rounds before it clear what is easy.

One long cooling gains more than several of the same total. Twice the effort removes about another tenth.
"""
_MAX_COOLING_EFFORT = 3_000_000_000
"""Some ten seconds. More would make a large shop wait longer where there is no time limit."""
_COOLING_TIME_SHARE = 0.9
"""The most of the time left that a cooling takes. More leaves less for the other neighbourhoods to finish its work."""
_GAPS_DIVISOR = 3
"""With unit needs the windows do most, and the gaps get the effort over this.

A lower value uses slack better, more slowly.
"""
_CLOSING_SECONDS_PER_PIECE = 4e-5
"""The time that is kept for ending a round, shifting and checking, none of which can be interrupted.

Less leaves more for the search, and risks passing the time limit.
"""

_Turns: TypeAlias = Sequence[tuple[Callable[[StageView, Pieces, int, np.random.Generator], Pieces], int]]
"""Neighbourhoods, each with its effort."""


def tidier_schedules(instance: Instance, schedule: Schedule, run: Run, limit: float, keep: float) -> Iterator[Schedule]:
    """A schedule after each round, with a makespan of at most `limit`, until only `keep` seconds are left.

    Early rounds are short, since they often suffice.
    """
    views, full = StageViews(instance, limit), _EFFORT_PER_JOB * len(instance.jobs)
    effort = full // _FIRST_ROUND_DIVISOR
    for number in itertools.count():
        closing = keep + _CLOSING_SECONDS_PER_PIECE * len(schedule.operations)
        if run.should_stop or run.time_left <= closing:
            return
        for turn in _opening(len(instance.jobs)) if number == 0 else ():
            if schedule.interruptions and run.time_left > closing:
                schedule = _by_stage(instance, views, schedule, [turn], closing, run)
        if schedule.interruptions and not views.has_unit_needs:  # With unit needs the windows are quicker.
            is_long = number == _LONG_ROUND and len(instance.jobs) <= ONE_BLOCK_JOBS
            schedule = _cooled(instance, schedule, limit, *_LONG_COOLING if is_long else _SHORT_COOLING, closing, run)
        if schedule.interruptions and run.time_left > closing:
            turns = [(tidy_windows, effort), (fill_gaps, effort // _GAPS_DIVISOR if views.has_unit_needs else effort)]
            schedule = _by_stage(instance, views, schedule, turns, closing, run)
        effort = min(2 * effort, full)
        yield schedule


def _opening(jobs: int) -> _Turns:
    """What is tried before the first round. A large shop is seldom finished so soon."""
    if _EFFORT_PER_JOB * jobs > _MAX_EFFORT:
        return []
    return [*[(fill_gaps_briefly, _BRIEF_EFFORT)] * (_BRIEF_TRIES * (jobs < _TINY_JOBS)), (fill_gaps, _OPENING_EFFORT)]


def _cooled(
    instance: Instance, schedule: Schedule, limit: float, temperature: float, effort_each: int, keep: float, run: Run
) -> Schedule:
    """The schedule after one cooling of the pivoting, unless that has made it worse."""
    if run.time_left < math.inf:
        keep += (1 - _COOLING_TIME_SHARE) * max(0.0, run.time_left - keep)
    effort = min(effort_each * schedule.interruptions, _MAX_COOLING_EFFORT)
    found = annealed(instance, schedule, limit, Cooling(temperature, effort, keep), run)
    if found.makespan > limit * (1 + ACCUMULATED_ROUNDING) or found.interruptions > schedule.interruptions:
        return schedule
    if found.makespan > limit:
        found = rounded_schedule(instance, found.to_indices(instance), limit)
    return schedule if check(instance, found) else found  # A fault within the tolerances may have grown.


def _by_stage(
    instance: Instance, views: StageViews, schedule: Schedule, turns: _Turns, keep: float, run: Run
) -> Schedule:
    """The schedule after some turns at every stage that may interrupt jobs."""
    counts, pieces = [len(stage.machines) for stage in instance.stages], _pieces(instance, schedule)
    for stage in (0, 1):
        if (counts[stage] > 1 or (stage == 1 and counts[0] == 1)) and len(pieces[stage].pairs) and not run.should_stop:
            _tidy_stage(views, pieces, stage, turns, keep, run)
    rows = [
        (job, stage, machine, start, end)
        for stage, own in enumerate(pieces)
        for (job, machine), (start, end) in zip(own.pairs.tolist(), own.spans.tolist(), strict=True)
    ]
    return rounded_schedule(instance, rows, views.makespan)


def _pieces(instance: Instance, schedule: Schedule) -> list[Pieces]:
    working = [stage.fastest > 0 for stage in instance.stages]
    table = np.array([row for row in schedule.to_indices(instance) if working[row[1]][row[0]]]).reshape(-1, 5)
    own = [table[table[:, 1] == stage] for stage in (0, 1)]
    return [Pieces(np.ascontiguousarray(rows[:, [0, 2]], dtype=np.int64), rows[:, 3:].copy()) for rows in own]


def _tidy_stage(views: StageViews, pieces: list[Pieces], stage: int, turns: _Turns, keep: float, run: Run) -> None:
    """Tidy one stage against the other. Stage 2 is tidied backwards in time, so that it too has only deadlines."""

    def oriented(own: Pieces) -> Pieces:
        return own.reversed(views.makespan) if stage else own

    own, is_fifo = oriented(pieces[stage]), views.is_fifo(1 - stage)
    view = views.view(stage, views.queue(1 - stage, own, latest=True) if is_fifo else oriented(pieces[1 - stage]))
    for neighbourhood, effort in turns:
        for spent in range(0, effort, _MAX_EFFORT):
            if not run.should_stop and run.time_left > keep:
                own = neighbourhood(view, own, min(effort - spent, _MAX_EFFORT), run.rng)
    pieces[stage] = oriented(own)
    if is_fifo:
        pieces[1 - stage] = oriented(views.queue(1 - stage, own, latest=bool(stage)))
