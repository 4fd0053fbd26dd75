"""The stage LP of Lawler and Labetoulle 1978, with the resource rows of Słowiński 1981 (Figielska 2011, step 1a).

The algorithms solve a scaled form of it, in `preemptive.stage_lp`. This one is written to be read.
"""

from typing import Any

from hybridshop import InputError, Instance
from hybridshop_plugins.models.tables import needs_by_name, times_by_name, usable_capacities
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_problems.errors import quoted


def stage_lp(instance: Instance, stage: int = 1) -> Any:
    """The least time into which the loads of one stage's machines, jobs and resources fit. Stages count from 1.

    It knows no dates, set-ups or downtime, and is a lower bound on the makespan of any shop.
    """
    if isinstance(stage, bool) or stage not in range(1, len(instance.stages) + 1):
        raise InputError(f"stage is {quoted(stage)}, but the shop's stages are 1 to {len(instance.stages)}.")
    own = instance.stages[int(stage) - 1]
    times = times_by_name(instance, own)

    model = pyo.ConcreteModel(name="stage LP")
    model.jobs = pyo.Set(initialize=list(dict.fromkeys(job for job, _ in times)), doc="those with work at the stage")
    model.machines = pyo.Set(initialize=own.machines)
    model.resources = pyo.Set(initialize=list(instance.resources))
    model.options = pyo.Set(dimen=2, initialize=list(times), doc="a job, and a machine that can run it")
    model.time = pyo.Param(model.options, initialize=times)
    model.need = pyo.Param(model.resources, model.options, initialize=needs_by_name(instance, own), default=0)
    model.capacity = pyo.Param(model.resources, initialize=usable_capacities(instance, own))

    model.runs = pyo.Var(model.options, within=pyo.NonNegativeReals, doc="the time that a job spends on a machine")
    model.length = pyo.Var(within=pyo.NonNegativeReals)

    def done(m: Any, j: str) -> Any:
        return sum(m.runs[j, i] / m.time[j, i] for i in m.machines if (j, i) in m.options) == 1

    def machine_load(m: Any, i: str) -> Any:
        return sum(m.runs[j, i] for j in m.jobs if (j, i) in m.options) <= m.length

    def job_time(m: Any, j: str) -> Any:
        return sum(m.runs[j, i] for i in m.machines if (j, i) in m.options) <= m.length

    def resource_load(m: Any, r: str) -> Any:
        return sum(m.need[r, j, i] * m.runs[j, i] for j, i in m.options) <= m.capacity[r] * m.length

    model.done = pyo.Constraint(model.jobs, rule=done)
    model.machine_load = pyo.Constraint(model.machines, rule=machine_load)
    model.job_time = pyo.Constraint(model.jobs, rule=job_time)
    model.resource_load = pyo.Constraint(model.resources, rule=resource_load)
    model.objective = pyo.Objective(expr=model.length)
    return model
