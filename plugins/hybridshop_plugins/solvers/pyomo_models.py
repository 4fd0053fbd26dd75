"""Solving a linear Pyomo model: on HiGHS, or on any other solver that Pyomo knows."""

import logging
import math
import threading
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hybridshop import InputError, Run, RunError, Stop
from hybridshop_plugins.solvers.highs import INFINITY, new_highs, optimise
from hybridshop_plugins.solvers.pyomo_core import pyo

_ZERO_GAP = {
    "highs": ("mip_rel_gap", "mip_abs_gap"),
    "gurobi": ("MIPGap", "MIPGapAbs"),
    "cplex": ("mip_tolerances_mipgap", "mip_tolerances_absmipgap"),
    "xpress": ("miprelstop", "mipabsstop"),
    "scip": ("limits/gap", "limits/absgap"),
    "cbc": ("ratioGap", "allowableGap"),
    "glpk": ("mipgap",),
    "mosek": ("dparam.mio_tol_rel_gap", "dparam.mio_tol_abs_gap"),
}
"""What each family of solvers calls its relative and absolute MIP gap. By default most stop 0.01% from the optimum."""
_one_at_a_time = threading.Lock()
"""Pyomo's own interfaces redirect the whole process's output while they solve."""


class Solved(NamedTuple):
    """What a solver proves, beside the values that it loads into the model."""

    duals: dict[Any, float]
    """By constraint, for a model with no integers."""
    dual_bound: float | None = None
    """For a model with integers: no solution is better. None if the solver does not tell."""


class ModelOwner:
    """A model that is taken apart when this object goes.

    A model refers to itself. Left alone, the large ones pile up until a full collection takes seconds from some run.
    """

    def __init__(self, name: str) -> None:
        self.model = pyo.ConcreteModel(name=name)
        weakref.finalize(self, _take_apart, self.model).atexit = False


def _take_apart(model: Any) -> None:
    for component in list(model.component_objects((pyo.Constraint, pyo.Objective, pyo.Var))):
        model.del_component(component)
        component.clear()


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """Σ coefficient × variable. Pyomo builds this several times as fast as it does `sum`."""
    return pyo.expr.LinearExpression([pyo.expr.MonomialTermExpression(term) for term in terms])


def solve_model(model: Any, solver: str, run: Run, /, **highs_options: Any) -> Solved:
    """Solve to optimality, with no MIP gap, and load the variables."""
    if solver == "highs":
        return _on_highs(model, run, highs_options)
    with _one_at_a_time:
        return _on_other(model, solver, run)


def _on_highs(model: Any, run: Run, options: dict[str, Any]) -> Solved:
    """Hand the matrix over in one piece. Pyomo's own interface is slower, and captures the process's output."""
    from pyomo.repn import generate_standard_repn

    variables = list(model.component_data_objects(pyo.Var))
    column = {id(variable): index for index, variable in enumerate(variables)}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    lower, upper, starts = [], [], []
    indices: list[int] = []
    coefficients: list[float] = []
    for constraint in constraints:
        run.checkpoint()
        row = generate_standard_repn(constraint.body, quadratic=False)
        starts.append(len(indices))
        indices += [column[id(variable)] for variable in row.linear_vars]
        coefficients += row.linear_coefs
        lower.append(-INFINITY if constraint.lb is None else constraint.lb - row.constant)
        upper.append(INFINITY if constraint.ub is None else constraint.ub - row.constant)
    run.checkpoint()
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    costs = generate_standard_repn(objective.expr, quadratic=False)
    priced = np.array([column[id(variable)] for variable in costs.linear_vars], dtype=np.int32)
    run.checkpoint()
    limits = np.array([variable.bounds for variable in variables], dtype=float).T
    whole = np.flatnonzero([variable.is_integer() for variable in variables]).astype(np.int32)

    highs = new_highs(**_zero_gap("highs"), **options)
    highs.addVars(len(variables), np.nan_to_num(limits[0], nan=-INFINITY), np.nan_to_num(limits[1], nan=INFINITY))
    highs.changeColsCost(len(priced), priced, int(objective.sense) * np.array(costs.linear_coefs, dtype=float))
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    highs.addRows(len(constraints), lower, upper, len(indices), starts, indices, coefficients)
    if highs.getNumRow() != len(constraints):
        raise RunError(f'HiGHS refused the {model.name} with the status "Model error".')
    optimise(highs, model.name.strip("'"), run, integer=bool(len(whole)))
    solution = highs.getSolution()
    for variable, value in zip(variables, solution.col_value, strict=True):
        variable.set_value(value, skip_validation=True)
    if len(whole):
        return Solved({}, int(objective.sense) * highs.getInfo().mip_dual_bound + costs.constant)
    return Solved(dict(zip(constraints, solution.row_dual, strict=True)))


def _zero_gap(solver: str) -> dict[str, float]:
    return {name: 0.0 for family, names in _ZERO_GAP.items() if family in solver.lower() for name in names}


def _on_other(model: Any, solver: str, run: Run) -> Solved:
    import pyomo.environ as environ

    logger = logging.getLogger("pyomo.opt")
    was_disabled, logger.disabled = logger.disabled, True  # For an unknown name, Pyomo logs a whole traceback.
    try:
        engine = environ.SolverFactory(solver)
        if not engine.available(exception_flag=False):
            raise InputError(f'Pyomo cannot find the solver "{solver}". Install it, or set solver to "highs".')
    finally:
        logger.disabled = was_disabled
    continuous = not any(variable.is_integer() for variable in model.component_data_objects(pyo.Var))
    if continuous and not hasattr(model, "dual"):
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    run.checkpoint()
    limit = {"timelimit": math.ceil(run.time_left)} if run.time_left < math.inf else {}
    for name, value in () if continuous else _zero_gap(solver).items():
        engine.options[name] = value
    outcome = engine.solve(model, load_solutions=False, **limit)
    status = outcome.solver.termination_condition
    if status == environ.TerminationCondition.maxTimeLimit:
        run.checkpoint()
        raise Stop
    if status != environ.TerminationCondition.optimal:
        raise RunError(f'{solver} ended the {model.name} with the status "{status}".')
    model.solutions.load_from(outcome)
    if continuous:
        return Solved(dict(model.dual.items()))
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    bound = outcome.problem.lower_bound if objective.is_minimizing() else outcome.problem.upper_bound
    return Solved({}, float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else None)
