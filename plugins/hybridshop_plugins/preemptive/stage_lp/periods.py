"""The stage LP over several periods, which gives the bound LB2 of Figielska 2014 (equations 21 to 30).

Each period but the last has a known length, capacities of its own, and a limit on the time of each job. The last has
everything available, and its length T is minimised. With x[k, i, j] the share of job j that machine i does in period k:

    minimise T
    Σ_ki x[k, i, j] = 1                                              each job is done
    Σ_j p[i, j] · x[k, i, j] ≤ length[k]                             each period and machine
    Σ_i p[i, j] · x[k, i, j] ≤ job_time[k, j]                        each period and job
    Σ_ij need[r, i, j] · p[i, j] · x[k, i, j]
        ≤ capacity[k, r] · length[k]                                 each period and resource
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_plugins.preemptive.stage_lp.model import MAX_TIME
from hybridshop_plugins.solvers.highs import PRECISE
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_plugins.solvers.pyomo_models import ModelOwner, solve_model, weighted_sum
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import SMALLEST_DUAL_SCALE


@dataclass(frozen=True, eq=False)
class Period:
    """A period of known length."""

    length: float
    capacities: Ints
    job_time: Floats
    """The longest that each job may run in it."""


def last_period_bound(workload: Workload, periods: list[Period], name: str, solver: str, run: Run) -> float:
    """The least length of the last period, after the given ones, proved from the duals.

    `name` is for error messages.
    """
    m, n = workload.times.shape
    if not n:
        return 0.0
    unit = workload.scale
    p = np.minimum(workload.times / unit, MAX_TIME)
    time = p.tolist()
    owner = ModelOwner(name)
    model = owner.model
    model.T = pyo.Var(within=pyo.NonNegativeReals)
    model.x = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    shares: list[list[tuple[float, Any]]] = [[] for _ in range(n)]
    rows: list[tuple[int, Any, Any, Floats | float, float]] = []
    """Each row as its period, its constraint, the pairs that it covers, their weights, and its right-hand side."""

    last = Period(unit, workload.capacities, np.full(n, unit))
    allowed = np.array([workload.usable & (period.job_time > 0) for period in (*periods, last)])
    for k, period in enumerate((*periods, last)):
        run.checkpoint()
        x = {(i, j): model.x.add() for i, j in np.argwhere(allowed[k]).tolist()}
        for (_, j), share in x.items():
            shares[j].append((1, share))
        length = period.length / unit
        loads: list[tuple[Any, Floats | float, float, list[tuple[float, Any]]]] = []
        for i in range(m):
            loads.append((np.s_[i, :], 1.0, length, [(time[i][j], x[i, j]) for j in range(n) if (i, j) in x]))
        for j, longest in enumerate(period.job_time.tolist()):
            if period is last or longest < workload.times[:, j].max(where=workload.usable[:, j], initial=0):
                loads.append(
                    (np.s_[:, j], 1.0, longest / unit, [(time[i][j], x[i, j]) for i in range(m) if (i, j) in x])
                )
        for needs, full_capacity, capacity in zip(workload.needs, workload.capacities, period.capacities, strict=True):
            weights = needs / full_capacity
            terms = [(weights[i, j] * time[i][j], share) for (i, j), share in x.items() if weights[i, j]]
            loads.append((np.s_[:, :], weights, length * capacity / full_capacity, terms))
        for pairs, weight, limit, terms in loads:
            if terms:
                row = weighted_sum([*terms, (-limit, model.T)]) <= 0 if period is last else weighted_sum(terms) <= limit
                rows.append((k, model.rows.add(row), pairs, weight, limit))
    model.done = pyo.Constraint(range(n), rule=lambda _, j: weighted_sum(shares[j]) == 1)
    model.length = pyo.Objective(expr=model.T)
    duals = solve_model(model, solver, run, **PRECISE).duals

    # The Lagrangian bound, true for any multipliers: the jobs' least costs, less the known periods' right-hand sides.
    prices, dual_terms = np.zeros(allowed.shape), np.zeros(len(allowed))
    for k, constraint, pairs, weight, limit in rows:
        price = abs(duals.get(constraint, 0.0))
        prices[k][pairs] += price * weight
        dual_terms[k] += price * limit
    cost = np.where(allowed, p * prices, np.inf).min(axis=(0, 1)).sum()
    known, scale = dual_terms[:-1].sum(), dual_terms[-1]
    return max(0.0, float((cost - known) / scale)) * unit if scale > SMALLEST_DUAL_SCALE else 0.0
