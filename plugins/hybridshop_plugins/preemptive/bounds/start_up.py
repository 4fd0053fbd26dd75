"""The bound `start_up`: the idle time of one stage while the other gets going, by Lagrangian relaxation. It is our own.

A job has the work f at the upstream stage, of m₁ machines, and g at the downstream stage, of m₂. Put multipliers on
their capacities at each time t: 0 ≤ φ(t) ≤ 1 downstream and α(t) ≥ 0 upstream, both non-increasing, and 0 after a
start-up phase. The problem then falls apart into one for each job, which chooses its crossing time c:

    π = max(0, max_c ∫φ over [c, c + g] − ∫α over [c − f, c])
    makespan ≥ (Σ g + m₂∫φ − m₁∫α − Σ π) / m₂

An LP finds the best step functions φ and α by row generation, with a row for each job and c. Stage 2 is downstream, and
so is stage 1 backwards in time. docs/bounds.md has the proof.
"""

import numpy as np

from hybridshop import Instance, Run
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, longest_job
from hybridshop_problems.arrays import Floats
from hybridshop_problems.tolerances import LP_ZERO, SEPARATION_TOLERANCE

_PERIODS = 64
"""The steps of each multiplier function. More can give a stronger bound, from a larger LP."""
_GRID_EXPONENT = 2
"""The steps' ends are an even grid raised to this power.

A higher one resolves the very start better, and the rest worse.
"""
_JOBS_PER_MACHINE = 10
"""The phase is measured by the upstream time of the quickest jobs, this many for each machine of the shop.

More can see idle time that comes later, but make the steps coarser and the LP larger.
"""
_MAX_JOBS = 400
"""The most jobs that measure the phase, and the most rows added in one round.

It caps the LP's size, and may weaken the bound.
"""
_PHASE_FACTOR = 1.5
"""The phase lasts this many times the longest of those upstream times. The trade-off is that of `_JOBS_PER_MACHINE`."""
_MAX_ROUNDS = 60
"""The most rounds of row generation. Each round's bound is true, so fewer only save time at the cost of strength."""
_MAX_ALPHA = 1e3
"""An upper bound on α, in units of the greatest φ.

A lower one could weaken the bound, and a higher one the numerics.
"""


def start_up(instance: Instance, run: Run) -> float:
    """Each stage's load, plus the idle time that the other stage's limited throughput forces at the start or the end.

    It counts every machine as the job's fastest, so it is strongest for identical machines.
    """
    known = best = max(johnson(instance), longest_job(instance))
    for upstream, downstream in (instance.stages, instance.stages[::-1]):
        working, counts = downstream.fastest > 0, (len(upstream.machines), len(downstream.machines))
        f, g = upstream.fastest[working], downstream.fastest[working]
        phase = min(
            known, np.sort(f)[: min(_MAX_JOBS, _JOBS_PER_MACHINE * sum(counts))].max(initial=0.0) * _PHASE_FACTOR
        )
        # With more idle time than the whole phase, the stage would still not be the bottleneck.
        if phase > 0 and g.sum() / counts[1] + phase > best:
            early = f < phase
            idle = _least_idle(f[early] / phase, g[early] / phase, *counts, run) * phase
            best = max(best, float(g.sum() + idle) / counts[1])
    return best


def _least_idle(f: Floats, g: Floats, upstream: int, downstream: int, run: Run) -> float:
    """A lower bound on the downstream machines' total idle time in a phase of length 1: m₂∫φ − m₁∫α − Σ π.

    The LP's variables are φ, α and each job's π. Each round computes the true π for the LP's multipliers, which gives a
    bound, and adds the row of the best c for each job whose π the LP has too low.
    """
    from hybridshop_plugins.solvers.highs import INFINITY, new_highs, optimise

    breakpoints, n = np.linspace(0, 1, _PERIODS + 1) ** _GRID_EXPONENT, len(f)
    lengths, multipliers = np.diff(breakpoints), 2 * _PERIODS
    objective = np.concatenate([downstream * lengths, -upstream * lengths])
    # A job's term is piecewise linear in c, so it is greatest where c − f, c or c + g meets a breakpoint.
    crossings = np.maximum(
        np.hstack([breakpoints + f[:, None], breakpoints - g[:, None], np.tile(breakpoints, (n, 1))]), f[:, None]
    )

    highs = new_highs(presolve="off")
    highs.addVars(
        multipliers + n, np.zeros(multipliers + n), np.repeat([1.0, _MAX_ALPHA, INFINITY], [_PERIODS, _PERIODS, n])
    )
    highs.changeColsCost(multipliers + n, np.arange(multipliers + n, dtype=np.int32), np.append(-objective, np.ones(n)))
    for k in (*range(_PERIODS - 1), *range(_PERIODS, multipliers - 1)):
        highs.addRow(0, INFINITY, 2, np.array([k, k + 1], dtype=np.int32), np.array([1.0, -1.0]))

    def overlap(start: float, end: float) -> Floats:
        return np.diff(np.clip(breakpoints, start, end))

    best = 0.0
    for _ in range(_MAX_ROUNDS):
        optimise(highs, "start-up LP", run)
        found = np.array(highs.getSolution().col_value)
        phi, alpha = (np.minimum.accumulate(np.maximum(part, 0)) for part in np.split(found[:multipliers], 2))
        phi = np.minimum(phi, 1)
        phi_integral, alpha_integral = (np.append(0, np.cumsum(multiplier * lengths)) for multiplier in (phi, alpha))
        terms = np.interp(crossings + g[:, None], breakpoints, phi_integral)
        terms -= np.interp(crossings, breakpoints, phi_integral + alpha_integral)
        terms += np.interp(crossings - f[:, None], breakpoints, alpha_integral)
        best = max(best, float(objective @ np.append(phi, alpha) - terms.max(axis=1, initial=0).sum()))
        violated = np.flatnonzero(terms.max(axis=1, initial=0) > found[multipliers:] + SEPARATION_TOLERANCE)
        if not len(violated):
            break
        for job in violated[:_MAX_JOBS].tolist():
            c = crossings[job, terms[job].argmax()]
            row = np.concatenate([-overlap(c, c + g[job]), overlap(c - f[job], c)])
            used = np.flatnonzero(np.abs(row) > LP_ZERO)
            highs.addRow(
                0, INFINITY, len(used) + 1, np.append(used, multipliers + job).astype(np.int32), np.append(row[used], 1)
            )
    return best
