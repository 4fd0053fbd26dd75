"""A user's own solver models, threads and random numbers behave as if hybridshop were not there."""

import gc
import random
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import hybridshop
from hybridshop_plugins.preemptive.column_generation.pricing.milp import solve_milp
from hybridshop_plugins.solvers import pyomo_models
from support.runs import bare_run


def own_status(threads):
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", threads)
    own.addVar(1, 2)
    own.run()
    return own.modelStatusToString(own.getModelStatus())


def test_a_highs_model_may_have_any_number_of_threads_before_and_after_a_run(example):
    for threads in (2, 3, 1):
        assert hybridshop.solve(example).status == "optimal"
        assert own_status(threads) == "Optimal"


def test_runs_in_two_threads_are_those_made_alone(hard):
    def course(job):
        result = hybridshop.solve(hard, job[0], seed=job[1], overrides={"improvers.0.evaluations": 600})
        return [point.makespan for point in result.trace], result.schedule

    def globals_():
        return random.getstate(), np.random.get_state()[1].tolist(), gc.isenabled(), list(warnings.filters)

    jobs = [(name, seed) for name in ("2011/A1G", "2011/A1S", "pymoo/GA", "pymoo/BRKGA") for seed in (1, 2)]
    alone, interval, before = list(map(course, jobs)), sys.getswitchinterval(), globals_()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(course, jobs)) == alone
    finally:
        sys.setswitchinterval(interval)
    assert globals_() == before


PRICING = np.array([[5.0, 4.0], [3.0, 1.0], [1.0, 2.0]]), np.full((3, 2, 1), 2), np.array([4]), np.ones(3, dtype=bool)
"""The best assignment puts operation 1 on machine 0 and operation 0 on machine 1, or 0 and 2. Both have value 7."""


def test_the_milp_pricer_proves_with_the_dual_bound_and_not_with_its_incumbent(monkeypatch):
    assert solve_milp(*PRICING, "highs", bare_run())[1] == pytest.approx(7)
    solve = pyomo_models._on_highs
    monkeypatch.setattr(pyomo_models, "_on_highs", lambda *given: solve(*given)._replace(dual_bound=1.6e4))
    assert solve_milp(*PRICING, "highs", bare_run())[1] == pytest.approx(8)


def test_another_pyomo_solver_is_asked_for_no_gap_in_its_own_words(monkeypatch):
    import pyomo.environ as environ

    made, factory = [], environ.SolverFactory
    monkeypatch.setattr(environ, "SolverFactory", lambda name: made.append(factory(name)) or made[-1])
    assert solve_milp(*PRICING, "appsi_highs", bare_run())[1] == pytest.approx(7)
    assert dict(made[0].options) == {"mip_rel_gap": 0, "mip_abs_gap": 0}
    assert pyomo_models._zero_gap("gurobi_direct") == {"MIPGap": 0, "MIPGapAbs": 0}
