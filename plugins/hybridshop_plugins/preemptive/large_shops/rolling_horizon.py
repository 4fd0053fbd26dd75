"""Improving a schedule that is too large for one LP, a window of time after another.

The work inside a window is a shop of its own. Whatever shortens it shortens the whole schedule by as much.
"""

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.preemptive.large_shops.subproblems import solve_part
from hybridshop_plugins.preemptive.shop.partial_schedules import rounded_schedule
from hybridshop_problems.arrays import Floats
from hybridshop_problems.parts import part_of
from hybridshop_problems.schedule import pieces_in

_END_NODES = 20
_WORTHWHILE = 1e-6


def sweep_windows(instance: Instance, schedule: Schedule, size: int, run: Run) -> None:
    """First the two ends, with search. Then sweeps of windows of about `size` jobs, while they gain anything."""
    pieces = np.array(schedule.to_indices(instance))
    share = size / len(instance.jobs)
    try:
        while True:
            before = pieces[:, 4].max()
            for part in (0.4, 1.0):
                for low, high in ((1 - part * share, 1.0), (0.0, part * share)):
                    horizon = pieces[:, 4].max()
                    pieces, _ = _improved(instance, pieces, low * horizon, high * horizon, _END_NODES, run)
                    if pieces[:, 4].max() <= run.lower_bound * (1 + _WORTHWHILE / 2):
                        return
            start, width = 0.0, share * before * run.rng.uniform(0.3, 1)
            while start < pieces[:, 4].max():
                pieces, start = _improved(instance, pieces, start, start + width, 0, run)
                width = share * before
            if pieces[:, 4].max() >= before * (1 - _WORTHWHILE):
                return
    finally:
        if pieces[:, 4].max() < schedule.makespan:
            run.report(rounded_schedule(instance, pieces_in(pieces)))


def _improved(
    instance: Instance, pieces: Floats, low: float, high: float, nodes: int, run: Run
) -> tuple[Floats, float]:
    """The pieces after one window is solved again, and the window's new end."""
    run.checkpoint()
    job, stage, machine = pieces[:, :3].T.astype(np.int64)
    start, end = pieces[:, 3:].T
    # A window must not cut a piece of a one-machine stage. Otherwise it ends where some piece does, to leave no sliver.
    single = [index for index, data in enumerate(instance.stages) if len(data.machines) == 1][:1]
    edges = np.append(pieces[np.isin(stage, single) if single else slice(None), 3:], [0.0, end.max()])
    low, high = edges[edges <= max(low, 0)].max(), edges[edges >= min(high, end.max())].min()
    inside = np.maximum(np.minimum(end, high) - np.maximum(start, low), 0)
    shares = np.zeros((2, len(instance.jobs)))
    for index, data in enumerate(instance.stages):
        own = (stage == index) & (data.fastest[job] > 0)
        shares[index] = np.bincount(job[own], inside[own] / data.times[machine[own], job[own]], len(instance.jobs))
        shares[index, (shares[index] < 1e-9) | (shares[index] * data.fastest < 1e-11)] = 0
    jobs = np.flatnonzero(shares.any(axis=0))
    if not len(jobs):
        return pieces, high
    part = part_of(instance, jobs, np.minimum(shares[:, jobs], 1))
    found = solve_part(part, nodes, run.time_left * (0.15 if nodes else 1), run)
    gain = high - low - found.makespan
    if gain <= _WORTHWHILE * (high - low):
        return pieces, high
    earlier, later, new = pieces[start < low], pieces[end > high], np.array(found.to_indices(part))
    earlier[:, 4], later[:, 3] = np.minimum(earlier[:, 4], low), np.maximum(later[:, 3], high)
    later[:, 3:] -= gain
    new[:, 0], new[:, 3:] = jobs[new[:, 0].astype(np.int64)], new[:, 3:] + low
    pieces = np.vstack([earlier, new, later])
    run.trace(makespan=pieces[:, 4].max())
    return pieces, high - gain
