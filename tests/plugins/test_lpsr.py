"""LPSR, its rules, and the papers' improvers."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import hybridshop
from hybridshop.composition.catalogue import named_algorithms
from hybridshop_plugins import rules
from hybridshop_plugins.preemptive.constructors.selection import select_partial_schedules
from hybridshop_plugins.preemptive.shop.assignments import best_assignment
from hybridshop_plugins.preemptive.spaces.partial_schedules import partial_schedules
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


@pytest.mark.parametrize(
    ("rule", "weights"),
    [
        (rules.equal, [1, 1, 1]),
        (rules.short_stage1, [1, 0.5, 0.2]),
        (rules.long_stage2, [0.25, 1, 0.5]),
        (rules.ratio, [0.25, 0.5, 0.1]),
        (rules.johnson, [2, 1.5, 0.5]),
    ],
)
def test_weights_worked_out_by_hand(rule, weights):
    times = {"stage1_time": np.array([2.0, 4, 10]), "stage2_time": np.array([2.0, 8, 4])}
    times |= {"stage1_need": np.zeros(3), "stage2_need": np.zeros(3)}
    assert rule(hybridshop.JobTimes(index=np.arange(3), rng=None, **times)) == pytest.approx(weights)


def test_the_least_work_vertex_has_less_work_and_the_same_length(hard):
    lean, first = (hybridshop.solve(hard, "2011/A3", overrides={"constructor.least_work": on}) for on in (True, False))
    work = [sum(piece.end - piece.start for piece in result.schedule.operations) for result in (lean, first)]
    assert work[0] < work[1]
    assert stage1_end(lean) == pytest.approx(stage1_end(first))


def test_another_pyomo_solver_gives_the_same_optimum_and_a_missing_one_is_named(example):
    other = {"constructor.solver": "appsi_highs", "bounds.paper.solver": "appsi_highs"}
    result = hybridshop.solve(example, "2011/A3", overrides=other)
    assert (stage1_end(result), result.lower_bound) == pytest.approx((44, 50))
    with pytest.raises(hybridshop.InputError, match='cannot find the solver "nowhere"'):
        hybridshop.solve(example, "2011/A3", overrides={"constructor.solver": "nowhere"})


@pytest.mark.parametrize("algorithm", ["2011/A1G", "2011/A1S", "2011/A1T", "pymoo/GA", "pymoo/BRKGA"])
def test_each_improver_beats_its_constructor(hard, algorithm):
    improved = hybridshop.solve(hard, algorithm, overrides={"constructor.rule": "equal"})
    assert improved.makespan < hybridshop.solve(hard, "2011/A1").makespan - 1


def test_the_evaluator_agrees_with_the_schedule_that_it_stands_for(hard):
    space = partial_schedules(hard, hybridshop.solve(hard, "2007/A2").schedule)
    rng = np.random.default_rng(0)
    for order in (rng.permutation(space.start) for _ in range(30)):
        schedule = space.decode(order)
        assert hybridshop.check(hard, schedule) == []
        assert space.evaluate(order) == pytest.approx(schedule.makespan, rel=1e-12)


def test_the_flow_agrees_with_enumeration():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, m, kinds = rng.integers(1, [6, 5, 4])
        values = np.where(rng.random((n, m)) < 0.2, -np.inf, rng.integers(-1, 6, (n, m)) / 3)
        classes, units = rng.integers(kinds, size=n), rng.integers(0, 3, kinds)

        def worth(choice, values=values, classes=classes, units=units):
            jobs = [job for job in choice if job >= 0]
            fits = len(set(jobs)) == len(jobs) and (np.bincount(classes[jobs], minlength=len(units)) <= units).all()
            return sum(values[job, i] for i, job in enumerate(choice) if job >= 0) if fits else -np.inf

        assignment = np.empty(m, dtype=np.int64)
        value = best_assignment(values, np.arange(n), classes, units, m, assignment)
        assert value == pytest.approx(max(map(worth, product(range(-1, n), repeat=m))))
        assert value == pytest.approx(worth(assignment))


@pytest.mark.parametrize(("n", "m"), [*product((3, 12, 40), (1, 2, 3, 5)), (300, 8)])
def test_each_partial_schedule_is_the_best_of_all_jobs_and_not_only_of_the_shortlist(n, m):
    rng = np.random.default_rng([n, m])
    left = rng.integers(1, 9, (n, m)) * (rng.random((n, m)) < 0.5) * 1.0
    left[0] += n  # This job turns critical, and the rule likes it least.
    weights, classes, units = np.append(-1, rng.uniform(-1, 1, n - 1)), rng.integers(3, size=n), np.array([1, 2, m])
    slices = select_partial_schedules(left.T, weights, classes, units[:2], SimpleNamespace(checkpoint=lambda: None))
    for step, (duration, jobs) in enumerate(zip(slices.durations, slices.jobs, strict=True)):
        loads = left.sum(axis=0), left.sum(axis=1), np.bincount(classes, left.sum(axis=1), 3) / units
        length = max(map(max, loads))
        assert slices.durations[step:].sum() == pytest.approx(length)
        machine, job, resource = (100.0 * (load > length - 1e-7) for load in loads)
        values = np.where(left > 1e-9, (weights + job + resource[classes])[:, None] + machine, -np.inf)
        pairs = jobs[jobs >= 0], np.flatnonzero(jobs >= 0)
        best = best_assignment(values, np.arange(n), classes, units, m, np.empty(m, dtype=np.int64))
        assert values[pairs].sum() == pytest.approx(best, abs=1e-5)
        left[pairs] -= duration
    assert left == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", [37, 47, 49])
def test_stage_1_stays_optimal_where_the_least_work_cannot_be_resolved(seed):
    times = 10 ** np.random.default_rng(seed).uniform(-3, 6, (3, 8))
    instance = hybridshop.Instance.from_dict({"stages": [{"times": times}, {"times": [[1] * 8]}]})
    end = max(piece.end for piece in hybridshop.solve(instance, "2011/A3").operations if piece.stage == 1)
    assert end == pytest.approx(hybridshop.bounds(instance)["lb2_2011"] - 1, rel=1e-6)
