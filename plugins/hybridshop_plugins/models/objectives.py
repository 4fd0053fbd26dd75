"""The built-in objectives of the disjunctive model, over its completion times."""

import math
from typing import Any

from hybridshop import Instance
from hybridshop_plugins.solvers.pyomo_core import pyo


def add_objective(model: Any, instance: Instance) -> None:
    """Add `objective`, with the variables that it alone needs."""
    due = {j: date for j, date in zip(instance.jobs, instance.due.tolist(), strict=True) if date < math.inf}
    model.dated_jobs = pyo.Set(initialize=list(due), doc="those with a due date")
    model.due = pyo.Param(model.dated_jobs, initialize=due)
    model.weight = pyo.Param(model.jobs, initialize=dict(zip(instance.jobs, instance.weight.tolist(), strict=True)))
    model.objective = pyo.Objective(expr=_TERMS[instance.objective](model))


def _makespan(model: Any) -> Any:
    return model.makespan


def _total_completion_time(model: Any) -> Any:
    return sum(model.weight[j] * model.completion[j] for j in model.jobs)


def _total_flow_time(model: Any) -> Any:
    return sum(model.weight[j] * (model.completion[j] - model.release[j]) for j in model.jobs)


def _total_tardiness(model: Any) -> Any:
    model.tardiness = pyo.Var(model.dated_jobs, within=pyo.NonNegativeReals)
    model.lateness = pyo.Constraint(model.dated_jobs, rule=lambda m, j: m.tardiness[j] >= m.completion[j] - m.due[j])
    return sum(model.weight[j] * model.tardiness[j] for j in model.dated_jobs)


def _tardy_jobs(model: Any) -> Any:
    def lateness(m: Any, j: str) -> Any:
        return m.completion[j] - m.due[j] <= (m.horizon - min(0.0, m.due[j])) * m.is_tardy[j]

    model.is_tardy = pyo.Var(model.dated_jobs, within=pyo.Binary)
    model.lateness = pyo.Constraint(model.dated_jobs, rule=lateness)
    return sum(model.weight[j] * model.is_tardy[j] for j in model.dated_jobs)


def _max_tardiness(model: Any) -> Any:
    model.max_tardiness = pyo.Var(within=pyo.NonNegativeReals)
    model.lateness = pyo.Constraint(model.dated_jobs, rule=lambda m, j: m.max_tardiness >= m.completion[j] - m.due[j])
    return model.max_tardiness


_TERMS = {
    "makespan": _makespan,
    "total_completion_time": _total_completion_time,
    "total_flow_time": _total_flow_time,
    "total_tardiness": _total_tardiness,
    "tardy_jobs": _tardy_jobs,
    "max_tardiness": _max_tardiness,
}
