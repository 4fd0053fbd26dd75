"""Shops with parallel machines at both stages."""

import math

import numpy as np
import pytest

import hybridshop
from hybridshop_plugins.preemptive.bounds.start_up import start_up
from hybridshop_plugins.preemptive.large_shops.prefix_search import good_opening
from support.oracle import optimum
from support.runs import bare_run
from support.shops import ROOT, cases, random_shop, shop

EXAMPLE = ROOT / "examples" / "parallel-both.json"


def test_best_and_every_bound_against_brute_force():
    for seed in range(30):
        instance = random_shop(seed, machines=[(2, 2), (2, 3), (3, 2)][seed % 3])
        best, result = optimum(instance), hybridshop.solve(instance, time_limit=math.inf)
        assert (result.status, result.makespan) == ("optimal", pytest.approx(best, rel=1e-6))
        assert max(hybridshop.bounds(instance).values()) <= best * (1 + 1e-7)


def test_the_ramp_allows_for_several_feeding_machines():
    """Three unit jobs on two machines and then three take 2.5. A ramp for one feeder would claim 3."""
    values = hybridshop.bounds(cases("tiny")["fractional-optimum"]["instance"])
    assert (values["ramp"], "paper" in values) == (2.5, False)


def test_start_up_sees_what_the_ramp_does_not_and_stays_true_on_identical_machines():
    """Two quick jobs satisfy the ramp, but keep stage 2 busy for only 1 of the 10 until the others can arrive."""
    instance = shop([[1, 1, 10, 10]] * 2, [[1, 1, 20, 20]] * 2)
    assert 29 < start_up(instance, bare_run(instance)) <= optimum(instance)
    for seed in range(40):
        first, second = np.random.default_rng(seed).integers(1, 20, (2, 4))
        instance = shop([first] * 2, [second] * 2)
        assert start_up(instance, bare_run(instance)) <= optimum(instance) * (1 + 1e-7)


def test_the_papers_algorithms_refuse_and_point_to_those_that_fit():
    for name in ("2011/A3T", "2014/A5", "2006/CG-GA", "A5"):
        with pytest.raises(hybridshop.InputError, match="These fit: best, examples/P5, examples/order-tabu"):
            hybridshop.solve(hybridshop.load(EXAMPLE), name)


def test_priorities_and_improvers_work_here():
    instance = hybridshop.load(EXAMPLE)
    random = {"constructor.priority": "P1"}
    start, improved = (
        hybridshop.solve(instance, name, overrides=random) for name in ("examples/P5", "examples/order-tabu")
    )
    assert improved.lower_bound <= improved.makespan < start.makespan


def test_searching_the_ends_improves_a_long_order():
    instance = hybridshop.generate("parallel_both", n=30, m1=2, m2=2)
    start = {"constructor": {"use": "sequence", "priority": "P1"}, "bounds": []}
    ends = hybridshop.solve(instance, start | {"improvers": [{"use": "end_search", "size": 8, "nodes": 10}]})
    assert ends.makespan < hybridshop.solve(instance, start).makespan


def test_a_good_opening_feeds_first_what_keeps_the_next_stage_busy():
    """One machine feeds one. The second waits only for the first job's 1 if each job lasts until the next arrives."""
    stages = [{"times": [[8, 2, 16, 1, 4]]}, {"times": [[16, 4, 1, 2, 8]]}]
    instance = hybridshop.Instance.from_dict({"stages": stages})
    assert good_opening(*instance.stages, np.arange(5), bare_run(instance)).tolist() == [3, 1, 4, 0, 2]
