"""The way to the solvers: other solvers, failures, and the memory of models."""

import gc

import pytest

import hybridshop
from hybridshop_plugins.solvers import highs
from support.shops import stage1_end


def test_another_pyomo_solver_gives_the_same_optimum_and_a_missing_one_is_named(example):
    other = {"constructor.solver": "appsi_highs", "bounds.paper.solver": "appsi_highs"}
    result = hybridshop.solve(example, "2011/A3", overrides=other)
    assert (stage1_end(result), result.lower_bound) == pytest.approx((44, 50))
    with pytest.raises(hybridshop.InputError, match='cannot find the solver "nowhere"'):
        hybridshop.solve(example, "2011/A3", overrides={"constructor.solver": "nowhere"})


def test_solver_trouble_names_the_model_and_the_status(monkeypatch, example):
    monkeypatch.setattr(highs, "_attempt", lambda *_: highs._STATUS.kInfeasible)
    for algorithm, model in (("2011/A1", "stage LP"), ("2014/A2", "master LP")):
        with pytest.raises(hybridshop.RunError, match=f'the {model} with the status "Infeasible"'):
            hybridshop.solve(example, algorithm)


@pytest.mark.parametrize(("generator", "algorithm"), [("figielska2011", "2011/A3"), ("figielska2014", "2014/A5")])
def test_a_finished_run_leaves_no_model_to_the_garbage_collector(generator, algorithm):
    def terms():
        return sum(type(item).__name__ == "MonomialTermExpression" for item in gc.get_objects())

    instance = hybridshop.generate(generator, n=20, m=4)
    hybridshop.solve(instance, algorithm)
    gc.collect()
    gc.disable()
    try:
        before = terms()
        hybridshop.solve(instance, algorithm)
        assert terms() == before
    finally:
        gc.enable()
