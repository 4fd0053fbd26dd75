"""The methods for large shops, tried on small ones by lowering the size from which they apply."""

import gc
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import hybridshop
from hybridshop_plugins.preemptive.bounds import ramps
from hybridshop_plugins.preemptive.bounds.columns import columns
from hybridshop_plugins.preemptive.column_generation.dispatch import dispatch
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.column_generation.pricing import exact as selection
from hybridshop_plugins.preemptive.large_shops import dual_guided as steering
from hybridshop_plugins.preemptive.relaxations.root import pooled_bound, root_of, root_rates
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_plugins.preemptive.shop import workload
from hybridshop_plugins.preemptive.stage_lp.model import solve_stage
from hybridshop_plugins.preemptive.strong_start.large import large_start, paced_start
from support.oracle import optimum
from support.runs import bare_run
from support.shops import random_shop


def test_the_large_start_is_valid_and_the_large_bounds_are_true(monkeypatch):
    monkeypatch.setattr(workload, "_LARGE", 0)
    for seed in range(80):
        instance = random_shop(seed)
        assert hybridshop.check(instance, large_start(instance, bare_run(instance))) == []
        assert max(bound(instance, bare_run(instance)) for bound in (ramps.ramp, columns)) <= optimum(instance) * (
            1 + 1e-7
        )


def test_windows_shorten_any_schedule_and_keep_it_valid():
    before = after = 0
    for seed in range(30):
        instance = random_shop(seed, most_jobs=14)
        algorithm = {
            "constructor": "sequence",
            "improvers": [{"use": "window_search", "above": 0, "size": 5}],
            "bounds": [],
        }
        overrides = {"constructor.priority": "P1", "constructor.pricer": "tabu"}
        plain = hybridshop.solve(instance, algorithm | {"improvers": []}, overrides=overrides)
        result = hybridshop.solve(instance, algorithm, overrides=overrides)
        before, after = before + 1, after + (result.makespan / plain.makespan if plain.makespan else 1)
    assert after < 0.98 * before


def test_the_windows_bring_600_jobs_to_their_bound():
    instance = hybridshop.generate("figielska2011", n=600, m=4, l=2, pi=60)
    steps = [{"use": "tighten", "bound": "ramp"}, "window_search"]
    result = hybridshop.solve(instance, overrides={"improvers": steps}, time_limit=math.inf)
    assert result.gap == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("capacity", [None, 30])
def test_a_paced_schedule_ends_near_the_greatest_load(capacity):
    shop = Shop(instance := hybridshop.generate("parallel_both", n=500, W=capacity))
    run = bare_run(instance)
    schedule = paced_start(shop, run)
    assert run.lower_bound == pytest.approx(solve_stage(shop.workload, "highs", run).bound)
    assert schedule.makespan <= 1.005 * run.lower_bound
    assert schedule.interruptions < (2.5 if capacity else 0.1) * 500


def test_the_stage_lp_of_a_large_shop_keeps_the_row_of_a_job_that_decides_it():
    """500 jobs of length 1 fit beside the long one, whose 1000 on its faster machine no schedule can beat."""
    stages = [{"times": [[1000] + [1] * 500, [1100] + [1] * 500]}, {"times": [[0] * 501]}]
    instance = hybridshop.Instance.from_dict({"stages": stages})
    assert solve_stage(workload.stage_workload(instance, 0)[0], "highs", bare_run(instance)).bound == pytest.approx(
        1000
    )


def test_the_shortcuts_agree_with_the_full_table_of_eligible_operations():
    rng, fed = np.random.default_rng(0), 0
    for seed in range(150):
        instance = random_shop(seed, most_jobs=12)
        bench = Workbench(instance, bare_run(instance))
        shop, duals = bench.shop, rng.random(len(bench.shop.job_of))
        if not len(duals):
            continue
        spans = shop.intervals(rng.permutation(shop.size))
        table = replace(spans, eligibility=spans.eligible)
        np.testing.assert_equal(dispatch(shop.workload, spans, duals, 3), dispatch(shop.workload, table, duals, 3))
        if shop.has_feeder:
            root, cut, fed = root_of(bench), bench.cut(duals), fed + 1
            assert root_rates(root, cut) == pytest.approx(bench.rates(cut, root.intervals), rel=1e-9), seed
    assert fed > 50


def test_the_greedy_start_and_the_root_need_no_table_of_jobs_by_jobs():
    for n in (20, 8000):  # The small shop loads the kernels.
        instance = hybridshop.generate("figielska2014", n=n, m=2)
        bench, duals = Workbench(instance, bare_run(instance)), np.ones(n)
        tracemalloc.start()
        dispatch(bench.shop.workload, bench.shop.intervals(np.arange(n)), duals)
        root, cut = root_of(bench), bench.cut(duals)
        root.fed_bound(cut, root_rates(root, cut), math.inf)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8000**2 / 4


def test_pricing_in_blocks_gives_the_same_rates_and_looks_at_the_clock(monkeypatch):
    for seed in range(40):
        instance = random_shop(seed, most_jobs=12)
        bench = Workbench(instance, bare_run(instance))
        cut = bench.cut(np.random.default_rng(seed).random(len(bench.shop.job_of)))
        intervals = bench.shop.intervals(np.arange(bench.shop.size))
        if len(cut.duals) and len(intervals.keys) > 2:
            whole, looks = bench.rates(cut, intervals), []
            with monkeypatch.context() as patch:
                patch.setattr(selection, "_CELLS_A_BLOCK", 2 * len(cut.duals))
                patch.setattr(type(bench.run), "checkpoint", lambda _, looks=looks: looks.append(1))
                assert bench.rates(cut, intervals) == pytest.approx(whole, rel=1e-9), seed
            assert len(looks) >= len(intervals.keys) / 2


@pytest.mark.parametrize("capacity", [10, 12], ids=["the resource decides", "the feeder decides"])
def test_reweighting_halves_the_gap_of_the_greedy_start(monkeypatch, capacity):
    instance, gaps = hybridshop.generate("figielska2014", n=700, m=2, W=capacity, seed=1), []
    for rounds in (0, steering._ROUNDS):
        monkeypatch.setattr(steering, "_ROUNDS", rounds)
        result = hybridshop.solve(instance, {"constructor": "strong_start", "bounds": []})
        gaps.append(result.gap)
    assert gaps[1] < gaps[0] / 2


def test_the_pooled_bound_is_true():
    fed = 0
    for seed in range(120):
        instance = random_shop(seed)
        if (bench := Workbench(instance, bare_run(instance))).shop.has_feeder:
            fed += 1
            assert pooled_bound(bench) <= optimum(instance) * (1 + 1e-7), seed
    assert fed > 40


def test_the_pooled_bound_sees_that_two_machines_cannot_fill_a_resource():
    instance = hybridshop.generate("figielska2006", n=450, m=2, seed=4)
    alone = hybridshop.solve(instance, {"constructor": "strong_start", "bounds": []})
    assert alone.gap > 0.01
    assert 0.999 * alone.makespan < pooled_bound(Workbench(instance, bare_run(instance))) <= alone.makespan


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
