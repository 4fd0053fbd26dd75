"""The pricing problem of one interval as a Pyomo model (Figielska 2014, equations 4 to 8 and 16)."""

import math
from typing import Any

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_plugins.solvers.pyomo_models import solve_model, weighted_sum
from hybridshop_problems.arrays import Bools, Floats, Ints

_TOP_VALUE = 1e4
"""Values are scaled up to this, so that the solver's absolute tolerances are negligible."""


def solve_milp(
    values: Floats,
    needs: Ints,
    capacities: Ints,
    eligible: Bools,
    solver: str,
    run: Run,
    limits: tuple[tuple[range, int], ...] = (),
) -> tuple[Ints, float]:
    """The best assignment, and the solver's proof that none has a greater value: infinity if it gives no proof.

    v[j, i] is 1 if operation j runs on machine i. Each limit caps a range of machines.
    """
    assignment = np.full(values.shape[1], IDLE)
    worthwhile = eligible[:, None] & (values > 0) & (needs <= capacities).all(axis=2)
    pairs = [(j, i) for j, i in np.argwhere(worthwhile).tolist()]
    if not pairs:
        return assignment, 0.0
    model = pyo.ConcreteModel(name="pricing MILP")
    model.v = pyo.Var(pairs, within=pyo.Binary)
    model.rows = pyo.ConstraintList()

    def at_most(limit: int, terms: list[tuple[int, Any]]) -> None:
        if terms:
            model.rows.add(weighted_sum(terms) <= limit)

    for i, column in enumerate(worthwhile.T):
        at_most(1, [(1, model.v[j, i]) for j in np.flatnonzero(column).tolist()])
    for j, row in enumerate(worthwhile):
        at_most(1, [(1, model.v[j, i]) for i in np.flatnonzero(row).tolist()])
    for r, capacity in enumerate(capacities.tolist()):
        at_most(capacity, [(int(needs[j, i, r]), model.v[j, i]) for j, i in pairs if needs[j, i, r]])
    for machines, limit in limits:
        at_most(limit, [(1, model.v[j, i]) for j, i in pairs if i in machines])
    scale = _TOP_VALUE / float(values[worthwhile].max())
    scaled = values * scale
    model.worth = pyo.Objective(expr=weighted_sum((scaled[pair], model.v[pair]) for pair in pairs), sense=pyo.maximize)

    while True:
        ceiling = solve_model(model, solver, run).dual_bound
        running = [pair for pair in pairs if (model.v[pair].value or 0) > 0.5]
        if np.all(sum(needs[pair] for pair in running) <= capacities):
            break
        # With capacities in the millions, the integrality tolerance can hide a few units. Cut that assignment off.
        at_most(len(running) - 1, [(1, model.v[pair]) for pair in running])
    for j, i in running:
        assignment[i] = j
    return assignment, math.inf if ceiling is None else ceiling / scale
