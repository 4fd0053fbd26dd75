"""The stage LP over several periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_plugins.preemptive.stage_lp.model import SLOWEST
from hybridshop_plugins.solvers.highs import PRECISE
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_plugins.solvers.pyomo_models import ModelOwner, solve_model, weighted_sum
from hybridshop_problems.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Period:
    """A stretch of time of known length."""

    length: float
    capacities: Ints
    job_time: Floats
    """The longest that each job may run in it."""


def last_period_bound(workload: Workload, periods: list[Period], name: str, solver: str, run: Run) -> float:
    """The least length T of a last period with everything available, after the given ones.

    x[k][i, j] is the share of job j that machine i does in period k. With the 2014 paper's periods these are its
    equations 21 to 30.
    """
    m, n = workload.times.shape
    if not n:
        return 0.0
    unit = workload.scale
    p = np.minimum(workload.times / unit, SLOWEST)
    time = p.tolist()
    owner = ModelOwner(name)
    model = owner.model
    model.T = pyo.Var(within=pyo.NonNegativeReals)
    model.x = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    shares: list[list[tuple[float, Any]]] = [[] for _ in range(n)]
    limits: list[tuple[int, Any, Any, Floats | float, float]] = []
    """Each row as its period, its constraint, the pairs that it covers, their weights, and its right-hand side."""

    last = Period(unit, workload.capacities, np.full(n, unit))
    open_pairs = np.array([workload.usable & (period.job_time > 0) for period in (*periods, last)])
    for k, period in enumerate((*periods, last)):
        run.checkpoint()
        x = {(i, j): model.x.add() for i, j in np.argwhere(open_pairs[k]).tolist()}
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
        for needs, whole, capacity in zip(workload.needs, workload.capacities, period.capacities, strict=True):
            weights = needs / whole
            terms = [(weights[i, j] * time[i][j], share) for (i, j), share in x.items() if weights[i, j]]
            loads.append((np.s_[:, :], weights, length * capacity / whole, terms))
        for pairs, weight, limit, terms in loads:
            if terms:
                row = weighted_sum([*terms, (-limit, model.T)]) <= 0 if period is last else weighted_sum(terms) <= limit
                limits.append((k, model.rows.add(row), pairs, weight, limit))
    model.done = pyo.Constraint(range(n), rule=lambda _, j: weighted_sum(shares[j]) == 1)
    model.length = pyo.Objective(expr=model.T)
    duals = solve_model(model, solver, run, **PRECISE).duals

    # As for the stage LP, any prices give a bound: the jobs' least costs, less what the known periods can pay.
    prices, paid = np.zeros(open_pairs.shape), np.zeros(len(open_pairs))
    for k, constraint, pairs, weight, limit in limits:
        price = abs(duals.get(constraint, 0.0))
        prices[k][pairs] += price * weight
        paid[k] += price * limit
    cost = np.where(open_pairs, p * prices, np.inf).min(axis=(0, 1)).sum()
    return max(0.0, float((cost - paid[:-1].sum()) / paid[-1])) * unit if paid[-1] > 1e-6 else 0.0
