"""`best` against CP-SAT and against a MILP."""

import math
import statistics
from functools import partial
from itertools import product

import pyomo.environ as pyo

import hybridshop
from hybridshop_plugins import models
from measuring import print_table, seconds_to, timed, warm_up
from peer_process import solve_with_pyjobshop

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


def against_cp_sat() -> None:
    """CP-SAT's time is when it first found its final makespan, without building the model."""
    rows, ratios = [], []
    warm_up()
    for generator, parameters in _SHOPS:
        instance = hybridshop.generate(generator, seed=7, **parameters)
        peer = solve_with_pyjobshop(instance)
        assert peer is not None, f"the peer has no schedule for {instance.name}"
        seconds, makespan = peer.seconds, peer.makespan
        ours = hybridshop.solve(instance)
        ratios.append(seconds / (sooner := seconds_to(ours, makespan)))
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


def against_milp() -> None:
    """The MILP's time leaves out building the model. One that is cut off gives a ratio that is too low."""
    rows, ratios = [], []
    warm_up()
    for n, pi in product((10, 20, 30, 40), (40, 60)):
        instance = hybridshop.generate("figielska2011", n=n, m=4, l=2, pi=pi, seed=7)
        ours = hybridshop.solve(instance, time_limit=60)
        model, solver = models.milp(instance), pyo.SolverFactory("appsi_highs")
        solver.set_instance(model)
        options = {"mip_rel_gap": 1e-6, "threads": 1}
        seconds, outcome = timed(
            partial(solver.solve, model, timelimit=_MILP_LIMIT, options=options, load_solutions=False)
        )
        proved = outcome.solver.termination_condition == pyo.TerminationCondition.optimal
        if proved and not math.isclose(outcome.problem.upper_bound, ours.makespan, rel_tol=1e-5):
            raise AssertionError(f"the two optima of {instance.name} differ")
        ratios.append(seconds / (sooner := seconds_to(ours, ours.makespan * (1 + 1e-6), ours.makespan * (1 - 1e-6))))
        over = "" if proved else "over "
        rows.append([n, pi, f"{over}{seconds:.1f} s", f"{1000 * sooner:.0f} ms", f"{over}{ratios[-1]:.0f}×"])
    print_table(["Jobs", "π", "The MILP proves it", "`best` proves it", "Ratio"], rows)
    print(f"\nMedian ratio: {statistics.median(ratios):.0f}×")
