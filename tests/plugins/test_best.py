"""`best` and its parts on the reference cases."""

import math
from itertools import permutations

import numpy as np
import pytest

import hybridshop
from hybridshop.running.fallback import list_schedule
from hybridshop_plugins.preemptive.tidy.rounds import tidier_schedules
from support.runs import bare_run
from support.shops import cases, random_shop, shop

UNTIDY = {"improvers.tidy.patience": 1}


@pytest.mark.parametrize("case", cases("tiny").values(), ids=cases("tiny"))
def test_every_tiny_case_is_solved_and_proved(case):
    result = hybridshop.solve(case["instance"], time_limit=math.inf)
    assert (result.algorithm, result.status) == ("best", "optimal")
    assert result.makespan == pytest.approx(case["optimum"], rel=1e-6)


@pytest.mark.parametrize("case", cases("grid2011").values(), ids=cases("grid2011"))
def test_the_2011_cases_are_proved_with_few_interruptions(case):
    instance = case["instance"]
    result = hybridshop.solve(instance, time_limit=math.inf)
    assert result.status == "optimal"
    assert case["ramp_bound"] <= result.makespan * (1 + 1e-9) <= case["best_known"] * (1 + 1e-6)
    assert result.interruptions <= 0.3 * len(instance.jobs)
    ramp = hybridshop.solve(instance, {"constructor": "lpsr", "bounds": ["ramp"]}).lower_bound
    assert ramp == pytest.approx(case["ramp_bound"], rel=1e-8)


@pytest.mark.parametrize("case", cases("grid2014").values(), ids=cases("grid2014"))
def test_the_2014_cases_reach_the_best_known_and_columns_is_no_weaker_than_lb2(case):
    overrides = {"improvers.branch_and_bound.nodes": 400, "bounds": ["columns", "lb1_2014"]} | UNTIDY
    result = hybridshop.solve(case["instance"], time_limit=math.inf, overrides=overrides)
    assert case["paper_bound"] * (1 - 1e-8) <= max(result.bounds["columns"], result.bounds["lb1_2014"])
    assert result.makespan <= case["best_known"] * (1 + 1e-6)


def test_the_order_search_is_of_use_on_its_own():
    case = cases("grid2014")["n20-m2-W12-scheme2"]
    result = hybridshop.solve(
        case["instance"], {"constructor": "sequence", "improvers": [{"use": "order_search", "patience": 500}]}
    )
    assert result.makespan < (case["best_known"] + case["p5_exact"]) / 2


def test_two_machines_get_johnsons_optimum_without_any_lp():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a, b = rng.integers(0, 9, (2, 5))
        lengths = (
            max(a[order[: k + 1]].sum() + b[order[k:]].sum() for k in range(5))
            for order in np.array(list(permutations(range(5))))
        )
        result = hybridshop.solve(shop([a], [b]))
        assert (result.makespan, result.status, result.trace[-1].visited) == (min(lengths), "optimal", 0)


def test_one_seed_gives_one_proof():
    instance = cases("grid2014")["n40-m4-W12-scheme1"]["instance"]
    first, again = (hybridshop.solve(instance, time_limit=math.inf, overrides=UNTIDY) for _ in range(2))
    assert (first.schedule, first.bounds) == (again.schedule, again.bounds)


@pytest.mark.parametrize("limit", [0, 0.002, 0.02, 0.2])
def test_a_stop_at_any_moment_leaves_a_true_bound(limit):
    case = cases("grid2014")["n20-m2-W10-scheme1"]
    result = hybridshop.solve(case["instance"], time_limit=limit)
    assert 0 < result.lower_bound <= case["best_known"]


def test_every_round_of_tidy_is_valid_and_no_longer():
    for seed in range(60):
        instance = random_shop(seed, most_jobs=12)
        start = hybridshop.solve(instance, {"constructor": "sequence", "bounds": []}).schedule
        if start.interruptions:
            for _, tidier in zip(range(4), tidier_schedules(instance, start, bare_run(instance)), strict=False):
                assert hybridshop.check(instance, tidier) == [], seed
                assert tidier.makespan <= start.makespan


@pytest.mark.parametrize(
    ("generator", "algorithm"),
    [("figielska2011", "2011/A1"), ("figielska2006", "2006/CG-SA"), ("figielska2014", "2014/A5")],
)
def test_tidy_helps_after_any_algorithm(generator, algorithm):
    instance = hybridshop.generate(generator, n=30, m=4)
    before = hybridshop.solve(instance, algorithm)
    after = hybridshop.solve(instance, before.config | {"improvers": ["tidy"]}, start=before)
    assert after.makespan <= before.makespan
    assert after.interruptions <= 0.75 * before.interruptions


def test_tidy_keeps_the_interruption_that_the_optimum_needs():
    result = hybridshop.solve(cases("tiny")["preemption-pays"]["instance"])
    assert (result.makespan, result.interruptions) == (3, 1)


def test_a_warm_start_is_proved_rather_than_lost(hard):
    assert hybridshop.solve(hard, start=list_schedule(hard), time_limit=math.inf).status == "optimal"
