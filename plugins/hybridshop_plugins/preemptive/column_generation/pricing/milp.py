"""The pricing problem of one interval as a MILP in Pyomo (Figielska 2014, equations 4 to 8 and 16).

With v[j, i] = 1 if the eligible operation j runs on machine i, and else 0:

    maximise Σ_ji value[j, i] · v[j, i]
    Σ_j v[j, i] ≤ 1                                    each machine
    Σ_i v[j, i] ≤ 1                                    each operation
    Σ_ji need[j, i, r] · v[j, i] ≤ capacity[r]         each resource
"""

import math
from typing import Any

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_plugins.solvers.pyomo_models import solve_model, weighted_sum
from hybridshop_problems.arrays import Bools, Floats, Ints

_GREATEST_VALUE = 1e4
"""Values are scaled up to this, so that the solver's absolute tolerances are negligible.

Far more would harm its numerics.
"""


def solve_milp(
    values: Floats,
    needs: Ints,
    capacities: Ints,
    eligible: Bools,
    solver: str,
    run: Run,
    limits: tuple[tuple[range, int], ...] = (),
) -> tuple[Ints, float]:
    """The best assignment, and the solver's upper bound on its value: infinity if the solver gives none.

    Each of `limits` caps the operations that run on a range of machines.
    """
    assignment = np.full(values.shape[1], IDLE)
    useful = eligible[:, None] & (values > 0) & (needs <= capacities).all(axis=2)
    pairs = [(j, i) for j, i in np.argwhere(useful).tolist()]
    if not pairs:
        return assignment, 0.0
    model = pyo.ConcreteModel(name="pricing MILP")
    model.v = pyo.Var(pairs, within=pyo.Binary)
    model.rows = pyo.ConstraintList()

    def at_most(limit: int, terms: list[tuple[int, Any]]) -> None:
        if terms:
            model.rows.add(weighted_sum(terms) <= limit)

    for i, column in enumerate(useful.T):
        at_most(1, [(1, model.v[j, i]) for j in np.flatnonzero(column).tolist()])
    for j, row in enumerate(useful):
        at_most(1, [(1, model.v[j, i]) for i in np.flatnonzero(row).tolist()])
    for r, capacity in enumerate(capacities.tolist()):
        at_most(capacity, [(int(needs[j, i, r]), model.v[j, i]) for j, i in pairs if needs[j, i, r]])
    for machines, limit in limits:
        at_most(limit, [(1, model.v[j, i]) for j, i in pairs if i in machines])
    scale = _GREATEST_VALUE / float(values[useful].max())
    scaled = values * scale
    model.total_value = pyo.Objective(
        expr=weighted_sum((scaled[pair], model.v[pair]) for pair in pairs), sense=pyo.maximize
    )

    while True:
        upper_bound = solve_model(model, solver, run).dual_bound
        running = [pair for pair in pairs if (model.v[pair].value or 0) > 0.5]
        if np.all(sum(needs[pair] for pair in running) <= capacities):
            break
        # With capacities in the millions, the integrality tolerance can hide a few units. Cut that assignment off.
        at_most(len(running) - 1, [(1, model.v[pair]) for pair in running])
    for j, i in running:
        assignment[i] = j
    return assignment, math.inf if upper_bound is None else upper_bound / scale
