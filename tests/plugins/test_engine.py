"""The interval LP, and the algorithms of 2006 and 2014 that rest on it."""

import numpy as np
import pytest

import hybridshop
from hybridshop_plugins import priorities
from hybridshop_plugins.preemptive.column_generation.engine import Engine
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.column_generation.pyomo_master import every_column, master_model
from hybridshop_plugins.preemptive.shop.job_times import for_priority
from hybridshop_plugins.preemptive.shop.workload import stage_workload
from hybridshop_plugins.preemptive.stage_lp.periods import Period, last_period_bound
from hybridshop_plugins.solvers import highs
from hybridshop_plugins.solvers.pyomo_models import solve_model
from support.oracle import order_optima
from support.runs import bare_run
from support.shops import cases, mirrored, random_shop, shop, stage1_end

EXACT = {"constructor.pricer": "exact"}


def order_value(instance, order):
    engine_shop = Shop(instance)
    return (
        Engine(engine_shop.workload, bare_run())
        .solve(engine_shop.intervals(engine_shop.oriented(order)))
        .solution.value
    )


@pytest.mark.parametrize("case", cases("grid2014").values(), ids=cases("grid2014"))
def test_the_reference_order_optimum_and_bound(case):
    instance = case["instance"]
    assert order_value(instance, np.array(case["p5_order"])) == pytest.approx(case["p5_exact"], rel=1e-8)
    result = hybridshop.solve(instance, "A5", overrides=EXACT)
    assert result.algorithm == "2014/A5"
    assert result.makespan == pytest.approx(case["p5_exact"], rel=1e-8)
    assert result.bounds["paper"] == pytest.approx(case["paper_bound"], rel=1e-8)


@pytest.mark.parametrize("block", range(4))
def test_one_engine_solves_every_order_as_brute_force_does(block):
    for seed in range(25 * block, 25 * block + 25):
        instance = random_shop(seed)
        engine_shop = Shop(instance)
        engine = Engine(engine_shop.workload, bare_run())
        for order, best in list(order_optima(instance).items())[::3]:
            outcome = engine.solve(engine_shop.intervals(engine_shop.oriented(np.array(order))))
            schedule = engine_shop.schedule(outcome.solution)
            assert (outcome.solution.value, outcome.bound) == pytest.approx((best, best), rel=1e-7)
            assert hybridshop.check(instance, schedule) == []
            assert schedule.makespan <= best * (1 + 1e-7)
            assert order_value(instance, engine_shop.oriented(engine_shop.order_of(schedule))) <= best * (1 + 1e-7)


def test_the_pyomo_master_over_all_columns_equals_column_generation():
    for seed in range(40):
        engine_shop = Shop(random_shop(seed, resources="shared"))
        if engine_shop.workload.work.size and engine_shop.workload.work.max() < 1e5:
            intervals = engine_shop.intervals(np.arange(engine_shop.size))
            model = master_model(engine_shop.workload, intervals, list(every_column(engine_shop.workload, intervals)))
            solve_model(model, "highs", bare_run())
            outcome = Engine(engine_shop.workload, bare_run()).solve(intervals)
            assert outcome.solution.value == pytest.approx(model.makespan(), rel=1e-7)


def test_a_shop_and_its_mirror_have_the_same_optimum_for_mirrored_orders():
    for seed in range(60):
        instance = random_shop(seed, most_jobs=9)
        order = np.random.default_rng(seed).permutation(len(instance.jobs))
        assert order_value(instance, order) == pytest.approx(order_value(mirrored(instance), order[::-1]), rel=1e-7)


def test_the_odd_cycle_takes_3_where_the_stage_lp_says_2():
    result = hybridshop.solve(cases("tiny")["odd-cycle"]["instance"], "2011/A3T")
    assert (stage1_end(result), result.makespan, result.status) == (3, 4, "optimal")
    assert "column generation" in result.notes[0]


@pytest.mark.parametrize("pricer", ["exact", "flow", "dp", "milp"])
def test_cg_finds_the_stage_1_optimum_of_the_papers_example(example, pricer):
    assert stage1_end(hybridshop.solve(example, {"constructor": {"use": "cg", "pricer": pricer}})) == pytest.approx(44)


def test_exact_pricing_copes_with_12_machines_and_5_resources():
    rng = np.random.default_rng(0)
    resources = {f"R{r}": 3000 for r in range(5)}
    needs = {name: rng.integers(0, 1500, (12, 16)) for name in resources}
    result = hybridshop.solve(shop(rng.integers(50, 100, (12, 16)), [[0] * 16], resources, needs), "2006/CG-SA")
    assert result.status == "optimal"


def test_the_pooled_lb2_equals_the_papers_model_with_one_period_a_job():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        s, a = rng.integers(1, 100, 14), rng.choice([1, 9] if seed % 2 else [5], 14)
        p = rng.integers(1, 100, (2, 14)) * np.where(np.arange(14) < 2, 12, 1)
        instance = shop([s], p, {"R": 10}, {"R": a}, {"R": rng.permuted(np.tile([1, 7], (2, 7)), axis=1)})
        workload = stage_workload(instance, 1)[0]
        periods = [Period(s[k], np.array([10 - a[k]]), s[k] * (np.arange(14) != k)) for k in range(14)]
        whole = s.sum() + last_period_bound(workload, periods, "LB2", "highs", bare_run())
        assert hybridshop.bounds(instance)["lb2_2014"] == pytest.approx(whole, rel=1e-8)


def test_with_no_needs_every_priority_but_the_random_one_is_johnsons():
    jobs = for_priority(shop([[3, 1, 5, 6]], [[4, 2, 1, 3], [9, 9, 9, 9]]), False, None)
    for priority in (priorities.P2, priorities.P3, priorities.P4, priorities.P5, priorities.P6):
        assert priority(jobs).tolist() == [1, 0, 3, 2]


def test_the_tabu_pricer_traces_the_makespan_against_the_solutions_visited():
    result = hybridshop.solve(cases("grid2014")["n20-m2-W10-scheme1"]["instance"], "2014/A5")
    assert result.evaluations == result.trace[0].visited == 0 < result.trace[1].visited < result.trace[-1].visited
    assert result.trace[0].makespan > result.trace[1].makespan > result.makespan


@pytest.mark.parametrize("improver", ["ga", "sa", "tabu", "pymoo_ga", "brkga"])
def test_every_improver_searches_crossing_orders(improver):
    case = cases("grid2014")["n20-m2-W12-scheme2"]
    step = {"use": improver, "over": "jobs", "evaluations": 101}
    result = hybridshop.solve(case["instance"], {"constructor": "sequence", "improvers": [step], "bounds": []})
    assert result.evaluations == 101
    assert result.makespan < case["p5_exact"] - 1


def test_a_stop_in_the_middle_keeps_the_masters_schedule_and_a_true_bound(plugin):
    source = """
    from hybridshop_plugins.preemptive.column_generation.pricing.pricers import exact
    rounds = []
    def mine(pricing, run):
        rounds.append(1)
        if len(rounds) == 5:
            raise KeyboardInterrupt
        return exact(pricing, run)
    """
    case = cases("grid2014")["n40-m4-W12-scheme1"]
    options = {"plugins": [plugin("pricers", source)], "overrides": {"constructor.pricer": "mine"}}
    with pytest.raises(hybridshop.Interrupted) as interruption:
        hybridshop.solve(case["instance"], "2014/A5", **options)
    result = interruption.value.result
    assert hybridshop.check(case["instance"], result.schedule) == []
    assert 0 < result.lower_bound <= case["paper_bound"] < case["p5_exact"] < result.makespan
    assert "paper" not in result.bounds


def test_solver_trouble_names_the_model_and_the_status(monkeypatch, example):
    monkeypatch.setattr(highs, "_attempt", lambda *_: highs._STATUS.kInfeasible)
    for algorithm, model in (("2011/A1", "stage LP"), ("2014/A2", "master LP")):
        with pytest.raises(hybridshop.RunError, match=f'the {model} with the status "Infeasible"'):
            hybridshop.solve(example, algorithm)
