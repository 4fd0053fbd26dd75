"""A schedule as a sequence of partial schedules: stretches of time in which no machine changes its job."""

from dataclasses import dataclass

import numpy as np

from hybridshop import Instance, Schedule
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.schedule import Piece

_SHORTFALL = 1e-9


@dataclass(frozen=True, eq=False)
class Slices:
    """Partial schedules in the order of time."""

    durations: Floats
    jobs: Ints
    """[slice, machine]: a job or IDLE. The machines are those of stage 1, and may go on with those of stage 2."""

    def __getitem__(self, rows: Ints | slice) -> "Slices":
        return Slices(self.durations[rows], self.jobs[rows])

    def __len__(self) -> int:
        return len(self.durations)


def cut(instance: Instance, schedule: Schedule, stages: int) -> Slices:
    """Cut the first one or two stages of a valid schedule wherever a piece starts or ends. Idle time is dropped."""
    data = instance.stages[:stages]
    offsets = (0, len(data[0].machines))
    pieces = [p for p in schedule.to_indices(instance) if p[1] < stages and data[p[1]].fastest[p[0]] > 0]
    times = np.unique([piece[3:] for piece in pieces])
    spans = np.searchsorted(times, [piece[3:] for piece in pieces]).tolist()
    jobs = np.full((max(0, len(times) - 1), sum(len(stage.machines) for stage in data)), IDLE)
    for (job, stage, machine, _, _), (first, last) in zip(pieces, spans, strict=True):
        jobs[first:last, offsets[stage] + machine] = job

    # The checker forgives slivers of overlap. Reordered, they could add up, so drop them and make up for them.
    needs = np.concatenate([stage.needs for stage in data], axis=1)
    used = np.zeros((len(needs), len(jobs)), dtype=np.int64)
    for machine, column in enumerate(jobs.T):
        used += needs[:, machine, column] * (column != IDLE)
    ranked = np.sort(jobs, axis=1)
    twice = ((ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] != IDLE)).any(axis=1)
    kept = (jobs != IDLE).any(axis=1) & ~twice & (used.T <= instance.capacities).all(axis=1)
    return completed(instance, Slices(np.diff(times)[kept], jobs[kept]))


def _columns(instance: Instance, slices: Slices) -> list[Ints]:
    first = len(instance.stages[0].machines)
    return [slices.jobs[:, :first], slices.jobs[:, first:]][: 1 + (slices.jobs.shape[1] > first)]


def completed(instance: Instance, slices: Slices) -> Slices:
    """Make up for work that rounding has lost, by lengthening a slice of the operation or by adding one for it."""
    durations = slices.durations.copy()
    added: list[tuple[int, int, float, Ints]] = []
    for stage, jobs in enumerate(_columns(instance, slices)):
        data = instance.stages[stage]
        rows, machines = np.nonzero(jobs != IDLE)
        running = jobs[rows, machines]
        times = data.times[machines, running]
        done = np.bincount(running, durations[rows] / times, len(instance.jobs))
        for job in np.flatnonzero((done < 1 - _SHORTFALL) & (data.fastest > 0)).tolist():
            own = np.flatnonzero(running == job)
            missing, time = 1 - done[job], times[own].min(initial=np.inf)
            if missing * (time - data.fastest[job]) <= _SHORTFALL * durations.sum():
                durations[rows[own[times[own].argmin()]]] += missing * time
            else:
                alone = np.full(slices.jobs.shape[1], IDLE)
                alone[stage * len(instance.stages[0].machines) + data.times[:, job].argmin()] = job
                added.append((stage * len(slices), stage, missing * data.fastest[job], alone))
    if not added:
        return Slices(durations, slices.jobs)
    # Stage-1 work goes in front and stage-2 work at the end, where neither can break a precedence or split a job.
    at, _, lengths, assignments = zip(*added, strict=True)
    return Slices(np.insert(durations, at, lengths), np.insert(slices.jobs, at, assignments, axis=0))


def runs_of(jobs: Ints) -> Ints:
    """Each unbroken run of a job in a table [slice, machine]: job, machine, first slice, and the slice after it."""
    padded = np.full((jobs.shape[1], len(jobs) + 2), IDLE)
    padded[:, 1:-1] = jobs.T
    machines, edges = np.nonzero(padded[:, 1:] != padded[:, :-1])
    starting = padded[machines, edges + 1]
    opening = np.flatnonzero(starting != IDLE)
    return np.column_stack([starting[opening], machines[opening], edges[opening], edges[opening + 1]])


def _pieces_of(instance: Instance, slices: Slices) -> list[Piece]:
    """Join completed slices into pieces, and drop whatever an operation gets beyond its work."""
    ends = np.concatenate([[0.0], np.cumsum(slices.durations)])
    pieces = []
    for stage, jobs in enumerate(_columns(instance, slices)):
        runs = runs_of(jobs)
        job, machine, first, last = runs[np.argsort(runs[:, 2], kind="stable")].T
        left = [1.0] * len(instance.jobs)
        table = job, machine, ends[first], ends[last], instance.stages[stage].times[machine, job]
        for j, i, start, end, time in zip(*(column.tolist() for column in table), strict=True):
            if left[j] > _SHORTFALL:
                if (end - start) / time > left[j] + _SHORTFALL:
                    end = start + left[j] * time
                    left[j] = 0.0
                left[j] -= (end - start) / time
                pieces.append((j, stage, i, start, end))
    return pieces


def to_schedule(instance: Instance, slices: Slices) -> Schedule:
    """The schedule of some slices. If they cover stage 1 alone, the one machine of stage 2 takes jobs as they come."""
    pieces = _pieces_of(instance, completed(instance, slices))
    if slices.jobs.shape[1] == len(instance.stages[0].machines):
        ready = [0.0] * len(instance.jobs)
        for job, _, _, _, end in pieces:
            ready[job] = max(ready[job], end)
        times = instance.stages[1].times[0].tolist()
        free = 0.0
        for job in sorted(range(len(ready)), key=ready.__getitem__):
            if times[job] > 0:
                start = max(free, ready[job])
                free = start + times[job]
                pieces.append((job, 1, 0, start, free))
    return rounded_schedule(instance, pieces)


def rounded_schedule(instance: Instance, pieces: list[Piece], horizon: float = np.inf) -> Schedule:
    """The schedule of some pieces, with 51.99999999999999 written as 52 and empty pieces dropped.

    Rounding never takes a piece past the horizon.
    """
    if not pieces:
        return Schedule(())
    times = np.array([piece[3:] for piece in pieces])
    shortest = min(stage.fastest.min(initial=np.inf, where=stage.fastest > 0) for stage in instance.stages)
    neat = np.round(times, 6)
    times = np.where(np.abs(neat - times) <= min(1e-12 * times.max(), 1e-9 * shortest), neat, times)
    times = np.minimum(times, horizon)
    moved = [(*piece[:3], start, max(start, end)) for piece, (start, end) in zip(pieces, times.tolist(), strict=True)]
    lasting = {piece[:2] for piece in moved if piece[4] > piece[3]}
    return Schedule.from_indices(instance, [p for p in moved if p[4] > p[3] or p[:2] not in lasting])
