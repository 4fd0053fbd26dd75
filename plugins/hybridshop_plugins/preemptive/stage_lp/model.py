"""The stage LP: the least time into which the loads of all machines, jobs and resources fit.

It is the LP of Lawler and Labetoulle 1978 for preemptive unrelated machines, with the resource rows of Słowiński 1981
(Figielska 2011, step 1a). With t[i, j] the time that job j spends on machine i, and p[i, j] its whole time there:

    minimise T
    Σ_i t[i, j] / p[i, j] = 1                          each job is done
    Σ_j t[i, j] ≤ T                                    each machine
    Σ_i t[i, j] ≤ T                                    each job
    Σ_ij need[r, i, j] · t[i, j] ≤ capacity[r] · T     each resource

If each job needs at most one unit of one resource, the same on every machine, a schedule of length T exists, and
`constructors.selection` builds it. For other needs T is a lower bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridshop import Run, RunError
from hybridshop_plugins.preemptive.shop.workload import Workload
from hybridshop_plugins.solvers.highs import PRECISE
from hybridshop_plugins.solvers.pyomo_core import no_collection, pyo
from hybridshop_plugins.solvers.pyomo_models import ModelOwner, solve_model, weighted_sum
from hybridshop_problems.arrays import Floats
from hybridshop_problems.tolerances import NEGLIGIBLE_WORK

MAX_TIME = 1e9
"""Longer times, in units of the workload's scale, are lowered to this, which only relaxes the model.

A higher value distorts fewer instances, but widens the range of coefficients that the solver must handle.
"""


@dataclass(frozen=True, eq=False)
class StageSolution:
    """An optimum of the stage LP."""

    times: Floats
    """t[machine, job]."""
    bound: float
    """The optimal T, proved from the duals."""
    prices: Floats
    """Each job's dual price, for a unit of its work. They are a good guess at the duals of the interval LP."""


def stage_model(p: Floats, workload: Workload, run: Run) -> ModelOwner:
    """The LP in the variables x[i, j] = t[i, j] / p[i, j], the share of job j that machine i does.

    It has a second objective, Σ t, which is switched off.
    """
    run.checkpoint()
    machines = [np.flatnonzero(column).tolist() for column in workload.usable.T]
    jobs = [np.flatnonzero(row).tolist() for row in workload.usable]
    time = p.tolist()
    owner = ModelOwner("stage LP")
    model = owner.model
    model.x = pyo.Var([(i, j) for i, row in enumerate(jobs) for j in row], within=pyo.NonNegativeReals)
    model.T = pyo.Var(within=pyo.NonNegativeReals)
    x, T = dict(model.x.items()), model.T

    def within(capacity: float, load: list[tuple[float, Any]]) -> Any:
        return weighted_sum([*load, (-capacity, T)]) <= 0

    def done(_: Any, j: int) -> Any:
        return weighted_sum((1, x[i, j]) for i in machines[j]) == 1

    def machine_load(_: Any, i: int) -> Any:
        return within(1, [(time[i][j], x[i, j]) for j in jobs[i]])

    def job_time(_: Any, j: int) -> Any:
        return within(1, [(time[i][j], x[i, j]) for i in machines[j]])

    def resource_load(_: Any, r: int) -> Any:
        share = (workload.needs[r] / workload.capacities[r]).tolist()
        return within(1, [(share[i][j] * time[i][j], x[i, j]) for i, j in x if share[i][j]])

    for rule, indices in (
        (done, range(len(machines))),
        (machine_load, range(len(jobs))),
        (job_time, _jobs_with_rows(workload)),
        (resource_load, range(len(workload.capacities))),
    ):
        run.checkpoint()
        model.add_component(rule.__name__, pyo.Constraint(indices, rule=rule))
    model.length = pyo.Objective(expr=T)
    model.work = pyo.Objective(expr=weighted_sum((time[i][j], share) for (i, j), share in x.items()))
    model.work.deactivate()
    return owner


def _jobs_with_rows(workload: Workload) -> list[int]:
    """A large model leaves out the row of a job that fits the machines' mean load even on its slowest machine."""
    slowest = workload.times.max(axis=0, where=workload.usable, initial=0)
    least_length = workload.work.sum() / len(workload.times) if workload.is_large else 0
    jobs: list[int] = np.flatnonzero(slowest > least_length).tolist()
    return jobs


def solve_stage(workload: Workload, solver: str, run: Run, least_work: bool = False) -> StageSolution:
    """An optimum of the LP, which the steps of a run share.

    There are many, and `least_work` takes one with the least Σ t.
    """
    p = np.minimum(workload.times / workload.scale, MAX_TIME)

    method = {"solver": "ipm"} if workload.is_large else {}  # With thousands of jobs it is four times as fast.

    def shortest() -> tuple[ModelOwner, StageSolution]:
        with no_collection():  # Collecting among so many new objects would double the time.
            owner = stage_model(p, workload, run)
        model = owner.model
        duals = solve_model(model, solver, run, **method, **PRECISE).duals
        costs = _job_costs(model, duals, p, workload) * workload.scale
        return owner, StageSolution(_times(model, workload), float(costs.sum()), costs / workload.work)

    def with_least_work() -> StageSolution:
        owner, first = run.shared(("stage LP", workload.name, solver), shortest)
        model = owner.model
        model.length.deactivate()
        model.work.activate()
        model.T.setub(length_of(first.times, workload) / workload.scale)
        try:
            solve_model(model, solver, run, **method, **PRECISE)
        except RunError:  # T is held at its optimum, where times of very different sizes leave no slack for rounding.
            return first
        return StageSolution(_times(model, workload), first.bound, first.prices)

    if not workload.times.size:
        return StageSolution(workload.times, 0.0, np.empty(0))
    if least_work:
        return run.shared(("least work", workload.name, solver), with_least_work)
    return run.shared(("stage LP", workload.name, solver), shortest)[1]


def length_of(times: Floats, workload: Workload) -> float:
    """The least T that some times allow."""
    resources = (workload.needs * times).sum(axis=(1, 2)) / workload.capacities
    return float(max(times.sum(axis=0).max(), times.sum(axis=1).max(), resources.max(initial=0)))


def _times(model: Any, workload: Workload) -> Floats:
    """The solved model's t[machine, job], without negligible shares, and scaled so that each job is done exactly."""
    shares = np.zeros(workload.times.shape)
    shares[workload.usable] = [share.value or 0.0 for share in model.x.values()]
    shares[(shares < NEGLIGIBLE_WORK) | (workload.times >= MAX_TIME * workload.scale)] = 0
    times: Floats = shares / shares.sum(axis=0) * np.where(workload.usable, workload.times, 0)
    return times


def _job_costs(model: Any, duals: dict[Any, float], p: Floats, workload: Workload) -> Floats:
    """Each job's term of the Lagrangian bound on T.

    Put any multipliers ≥ 0 on the rows of machines, jobs and resources, scaled to sum to 1. Then T is at least the
    weighted sum of the loads, to which each job adds at least its cost on its cheapest machine. So the costs add up to
    a bound, however imprecise the solver's duals are.
    """
    machine, job, resource = (np.zeros(size) for size in (*p.shape, len(workload.capacities)))
    for own, rows in ((machine, model.machine_load), (job, model.job_time), (resource, model.resource_load)):
        own[list(rows)] = [abs(duals.get(row, 0.0)) for row in rows.values()]
    prices = machine[:, None] + job + np.tensordot(resource / workload.capacities, workload.needs, 1)
    costs: Floats = np.where(workload.usable, p * prices, np.inf).min(axis=0)
    return costs / float(machine.sum() + job.sum() + resource.sum())
