"""`best` against CP-SAT and against a MILP."""

import json
import math
import statistics
import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import hybridshop
from hybridshop import Instance, Result
from measuring import print_table, timed, warm_up

_HERE = Path(__file__).parent
_ENVIRONMENT = _HERE.parent / ".venv-peers"
_MILP_LIMIT = 15.0
_SHOPS: list[tuple[str, dict[str, int]]] = [
    ("figielska2006", {"n": 60, "m": 3}),
    ("figielska2007", {"n": 100, "m": 4, "p_low": 120}),
    ("figielska2011", {"n": 40, "m": 4, "l": 2, "pi": 50}),
    ("figielska2011", {"n": 120, "m": 8, "l": 8, "pi": 70}),
    ("figielska2014", {"n": 20, "m": 4, "W": 12}),
    ("figielska2014", {"n": 80, "m": 6, "W": 10}),
    ("parallel_both", {"n": 50, "W": 30}),
]


def _peer_python() -> Path:
    python, ready = _ENVIRONMENT / "bin" / "python", _ENVIRONMENT / ".ready"
    if not ready.exists():
        subprocess.run([sys.executable, "-m", "venv", _ENVIRONMENT], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", _HERE / "peers.txt"], check=True)
        ready.touch()
    return python


def _seconds_to(result: Result, makespan: float, bound: float = 0.0) -> float:
    reached = (p.seconds for p in result.trace if p.makespan <= makespan * (1 + 1e-9) and p.lower_bound >= bound)
    return next(reached, math.inf)


def against_cp_sat() -> None:
    """CP-SAT's time is when it first found its final makespan, without building the model."""
    python, rows, ratios = _peer_python(), [], []
    warm_up()
    for generator, parameters in _SHOPS:
        instance = hybridshop.generate(generator, seed=7, **parameters)
        peer = subprocess.run(
            [python, _HERE / "cp_sat_peer.py"],
            input=json.dumps(instance.to_dict()),
            text=True,
            stdout=subprocess.PIPE,
            check=True,
        )
        seconds, makespan = json.loads(peer.stdout)[-1]
        ours = hybridshop.solve(instance)
        ratios.append(seconds / (sooner := _seconds_to(ours, makespan)))
        figures = (
            f"{makespan:.0f}",
            f"{ours.makespan:.1f}",
            ours.interruptions,
            f"{seconds:.2f} s",
            f"{1000 * sooner:.0f} ms",
        )
        rows.append([instance.name.removesuffix("-seed7"), *figures, f"{ratios[-1]:.0f}×"])
    print_table(["Shop", "CP-SAT", "`best`", "Its interruptions", "CP-SAT's time", "`best` matches it", "Ratio"], rows)
    print(f"\nMedian ratio: {statistics.median(ratios):.0f}×")


def position_model(instance: Instance) -> Any:
    """A 2011 shop backwards in time. x[j, k] puts job j at position k of the single machine, and t[i, j, k] is its time
    on machine i in the interval after position k. With unit needs, loads that fit an interval can be scheduled."""
    p, s, needs = instance.stages[0].times, instance.stages[1].times[0], instance.stages[0].needs[:, 0]
    machines, jobs = range(len(p)), range(len(s))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(jobs, jobs, within=pyo.Binary)
    model.t = pyo.Var(machines, jobs, jobs, within=pyo.NonNegativeReals)
    model.length = pyo.Var(jobs, within=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    x, t, length, add = model.x, model.t, model.length, model.rows.add
    for a in jobs:
        add(sum(x[a, k] for k in jobs) == 1)
        add(sum(x[j, a] for j in jobs) == 1)
        add(sum(t[i, a, k] / p[i, a] for i in machines for k in jobs) == 1)
    for k in jobs:
        if k < len(s) - 1:
            add(length[k] == sum(s[j] * x[j, k + 1] for j in jobs))
        for i in machines:
            add(sum(t[i, j, k] for j in jobs) <= length[k])
        for need, capacity in zip(needs, instance.capacities.tolist(), strict=True):
            add(sum(t[i, j, k] for i in machines for j in jobs if need[j]) <= capacity * length[k])
        for j in jobs:
            crossed = sum(x[j, early] for early in range(k + 1))
            add(sum(t[i, j, k] for i in machines) <= length[k])
            add(sum(t[i, j, early] / p[i, j] for i in machines for early in range(k + 1)) <= crossed)
            if k < len(s) - 1:
                add(sum(t[i, j, k] for i in machines) <= s.max() * crossed)
    model.makespan = pyo.Objective(expr=s.sum() + length[len(s) - 1])
    return model


def against_milp() -> None:
    """The MILP's time leaves out building the model. One that is cut off gives a ratio that is too low."""
    rows, ratios = [], []
    warm_up()
    for n, pi in product((10, 20, 30, 40), (40, 60)):
        instance = hybridshop.generate("figielska2011", n=n, m=4, l=2, pi=pi, seed=7)
        ours = hybridshop.solve(instance, time_limit=60)
        model, solver = position_model(instance), pyo.SolverFactory("appsi_highs")
        solver.set_instance(model)
        options = {"mip_rel_gap": 1e-6, "threads": 1}
        seconds, outcome = timed(
            partial(solver.solve, model, timelimit=_MILP_LIMIT, options=options, load_solutions=False)
        )
        proved = outcome.solver.termination_condition == pyo.TerminationCondition.optimal
        if proved and not math.isclose(outcome.problem.upper_bound, ours.makespan, rel_tol=1e-5):
            raise AssertionError(f"the two optima of {instance.name} differ")
        ratios.append(seconds / (sooner := _seconds_to(ours, ours.makespan * (1 + 1e-6), ours.makespan * (1 - 1e-6))))
        over = "" if proved else "over "
        rows.append([n, pi, f"{over}{seconds:.1f} s", f"{1000 * sooner:.0f} ms", f"{over}{ratios[-1]:.0f}×"])
    print_table(["Jobs", "π", "The MILP proves it", "`best` proves it", "Ratio"], rows)
    print(f"\nMedian ratio: {statistics.median(ratios):.0f}×")
