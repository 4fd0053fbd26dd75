"""LPSR, `cg` and `sequence`, and the papers' algorithms that rest on them."""

from itertools import product

import numpy as np
import pytest

import hybridshop
from hybridshop.composition.catalogue import named_algorithms
from hybridshop_plugins.preemptive.constructors.selection import select_partial_schedules
from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment
from support.shops import cases, shop, stage1_end

PAPERS = [name for name in named_algorithms() if name.startswith(("2007/", "2011/"))]


def test_the_papers_have_26_algorithms():
    assert len(PAPERS) == 26


@pytest.mark.parametrize("case", cases("grid2011").values(), ids=cases("grid2011"))
def test_stage_1_is_optimal_and_the_bound_is_the_papers(case):
    for name in PAPERS:
        result = hybridshop.solve(case["instance"], name)
        assert stage1_end(result) == pytest.approx(case["stage1_optimum"], rel=1e-9), name
        assert result.bounds["paper"] == pytest.approx(case["paper_bound"], rel=1e-9), name


def test_three_jobs_share_two_machines_by_interrupting_one():
    """Six units of work on two machines take 3; without interruption they would take 4."""
    result = hybridshop.solve(shop([[2, 2, 2]] * 2, [[0, 0, 0]]), "2011/A1")
    assert (result.makespan, result.status) == (3, "optimal")


@pytest.mark.parametrize(("n", "m"), [*product((3, 12, 40), (1, 2, 3, 5)), (300, 8)])
def test_each_partial_schedule_is_the_best_of_all_jobs_and_not_only_of_the_shortlist(n, m):
    rng = np.random.default_rng([n, m])
    left = rng.integers(1, 9, (n, m)) * (rng.random((n, m)) < 0.5) * 1.0
    left[0] += n  # This job turns critical, and the rule likes it least.
    weights, classes, units = np.append(-1, rng.uniform(-1, 1, n - 1)), rng.integers(3, size=n), np.array([1, 2, m])
    partials = select_partial_schedules(left.T, weights, classes, units[:2])
    for step, (duration, jobs) in enumerate(zip(partials.durations, partials.jobs, strict=True)):
        loads = left.sum(axis=0), left.sum(axis=1), np.bincount(classes, left.sum(axis=1), 3) / units
        length = max(map(max, loads))
        assert partials.durations[step:].sum() == pytest.approx(length)
        machine, job, resource = (100.0 * (load > length - 1e-7) for load in loads)
        values = np.where(left > 1e-9, (weights + job + resource[classes])[:, None] + machine, -np.inf)
        pairs = jobs[jobs >= 0], np.flatnonzero(jobs >= 0)
        best = best_assignment(values, np.arange(n), classes, units, m, np.empty(m, dtype=np.int64))
        assert values[pairs].sum() == pytest.approx(best, abs=1e-5)
        left[pairs] -= duration
    assert left == pytest.approx(0, abs=1e-9)


def test_the_odd_cycle_takes_3_where_the_stage_lp_says_2():
    result = hybridshop.solve(cases("tiny")["odd-cycle"]["instance"], "2011/A3T")
    assert (stage1_end(result), result.makespan, result.status) == (3, 4, "optimal")
    assert "column generation" in result.notes[0]


@pytest.mark.parametrize("pricer", ["exact", "flow", "dp", "milp"])
def test_cg_finds_the_stage_1_optimum_of_the_papers_example(example, pricer):
    assert stage1_end(hybridshop.solve(example, {"constructor": {"use": "cg", "pricer": pricer}})) == pytest.approx(44)


def test_the_tabu_pricer_traces_the_makespan_against_the_solutions_visited():
    result = hybridshop.solve(cases("grid2014")["n20-m2-W10-scheme1"]["instance"], "2014/A5")
    assert result.evaluations == result.trace[0].visited == 0 < result.trace[1].visited < result.trace[-1].visited
    assert result.trace[0].makespan > result.trace[1].makespan > result.makespan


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
