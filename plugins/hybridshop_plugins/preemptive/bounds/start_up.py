"""How long a stage's machines must stand idle while the other stage gets going. docs/bounds.md has the proof."""

import numpy as np

from hybridshop import Instance, Run
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, longest_job
from hybridshop_problems.arrays import Floats

_PERIODS = 64
_JOBS_A_MACHINE = 10
_MOST_JOBS = 400
_MOST_ROUNDS = 60


def start_up(instance: Instance, run: Run) -> float:
    """Each stage's load, plus the idle time that the other stage's limited throughput forces at the start or the end.

    It counts every machine as the job's fastest, so it is strongest for identical machines.
    """
    known = best = max(johnson(instance), longest_job(instance))
    for feeding, fed in (instance.stages, instance.stages[::-1]):
        working, counts = fed.fastest > 0, (len(feeding.machines), len(fed.machines))
        f, g = feeding.fastest[working], fed.fastest[working]
        horizon = min(known, np.sort(f)[: min(_MOST_JOBS, _JOBS_A_MACHINE * sum(counts))].max(initial=0.0) * 1.5)
        # With more idle time than the whole horizon the stage would still not be the bottleneck.
        if horizon > 0 and g.sum() / counts[1] + horizon > best:
            early = f < horizon
            idle = _least_idle(f[early] / horizon, g[early] / horizon, *counts, run) * horizon
            best = max(best, float(g.sum() + idle) / counts[1])
    return best


def _least_idle(f: Floats, g: Floats, feeding: int, fed: int, run: Run) -> float:
    """Over a horizon of 1, choose a falling wage φ(t) ≤ 1 for the fed stage, and a falling rent α(t) for the other.

    A job that crosses at c earns at most ∫φ over [c, c + g], less ∫α over [c − f, c]. The LP maximises the wages on
    offer, less the rents due and each job's best profit. It gains a row for each job's best c, round by round.
    """
    from hybridshop_plugins.solvers.highs import INFINITY, new_highs, optimise

    edges, n = np.linspace(0, 1, _PERIODS + 1) ** 2, len(f)
    lengths, prices = np.diff(edges), 2 * _PERIODS
    worth = np.concatenate([fed * lengths, -feeding * lengths])
    # A job's profit is piecewise linear in c, so it is greatest where one of its three ends meets an edge.
    crossings = np.maximum(np.hstack([edges + f[:, None], edges - g[:, None], np.tile(edges, (n, 1))]), f[:, None])

    highs = new_highs(presolve="off")
    highs.addVars(prices + n, np.zeros(prices + n), np.repeat([1.0, 1e3, INFINITY], [_PERIODS, _PERIODS, n]))
    highs.changeColsCost(prices + n, np.arange(prices + n, dtype=np.int32), np.append(-worth, np.ones(n)))
    for k in (*range(_PERIODS - 1), *range(_PERIODS, prices - 1)):
        highs.addRow(0, INFINITY, 2, np.array([k, k + 1], dtype=np.int32), np.array([1.0, -1.0]))

    def overlap(start: float, end: float) -> Floats:
        return np.diff(np.clip(edges, start, end))

    best = 0.0
    for _ in range(_MOST_ROUNDS):
        optimise(highs, "start-up LP", run)
        found = np.array(highs.getSolution().col_value)
        wage, rent = (np.minimum.accumulate(np.maximum(part, 0)) for part in np.split(found[:prices], 2))
        wage = np.minimum(wage, 1)
        earned, paid = (np.append(0, np.cumsum(price * lengths)) for price in (wage, rent))
        profits = np.interp(crossings + g[:, None], edges, earned) - np.interp(crossings, edges, earned + paid)
        profits += np.interp(crossings - f[:, None], edges, paid)
        best = max(best, float(worth @ np.append(wage, rent) - profits.max(axis=1, initial=0).sum()))
        underrated = np.flatnonzero(profits.max(axis=1, initial=0) > found[prices:] + 1e-6)
        if not len(underrated):
            break
        for job in underrated[:_MOST_JOBS].tolist():
            c = crossings[job, profits[job].argmax()]
            row = np.concatenate([-overlap(c, c + g[job]), overlap(c - f[job], c)])
            used = np.flatnonzero(np.abs(row) > 1e-9)
            highs.addRow(
                0, INFINITY, len(used) + 1, np.append(used, prices + job).astype(np.int32), np.append(row[used], 1)
            )
    return best
