"""Shops on which floating point, or times of very different sizes, could make a proof false or end a run."""

import math

import pytest

import hybridshop
from hybridshop import Instance, Schedule
from hybridshop_plugins.nonpreemptive.assignment_search import search_assignment
from hybridshop_plugins.nonpreemptive.constraint_model.solving import solve_model
from support.runs import bare_run


def shop(*stages, **keys):
    return Instance.from_dict({"stages": stages, "preemption": False, **keys})


def bound_after(search, instance, pieces):
    """What a search proves from a schedule, with no other bound beside it."""
    run = bare_run(instance)
    run.report(schedule := Schedule(pieces))
    search(instance, schedule, run)
    return run.lower_bound


def test_a_late_job_that_just_fits_before_a_downtime_is_not_put_after_it():
    """In floating point, the gap from 1000000.3 to 1000000.4 is a little shorter than 0.1."""
    instance = shop({"times": [[0.1]], "down": {"A1": [[1_000_000.4, 2e6]]}}, release=[1_000_000.3])
    assert hybridshop.bounds(instance)["stage_load"] == pytest.approx(1_000_000.4)


@pytest.mark.parametrize(
    ("keys", "optimum"),
    [
        ({"objective": "total_flow_time", "release": [1e7 + 0.1]}, 0.3),
        ({"objective": "total_tardiness", "release": [1e7 + 0.3], "due": [1e7 + 0.1]}, 0.5),
    ],
)
def test_the_noise_in_a_difference_of_late_times_is_not_rounded_up_to_a_whole_step(keys, optimum):
    """One job of 0.3, whose completion time is off by 1e-9."""
    assert hybridshop.bounds(shop({"times": [[0.3]]}, **keys))["stage_load"] == pytest.approx(optimum)


@pytest.mark.parametrize("algorithm", ["NEH", "CP-SAT"])
def test_a_bound_stays_below_a_value_that_floats_cannot_hold_to_six_digits(algorithm):
    """At the size of a Unix time, a job of 0.002 ends 0.00199997 after its release."""
    instance = shop({"times": [[0.002]]}, objective="total_flow_time", release=[1e9])
    result = hybridshop.solve(instance, algorithm)
    assert 0.001999 < max(result.bounds.values()) <= result.value < 0.002


def test_the_constraint_model_keeps_a_job_that_just_fits_before_a_downtime_where_times_are_rounded():
    """J3 is on no grid. In a unit of 0.8 / 2³², 0.1 and 0.2 would be whole, and 0.3 would fall just short."""
    stage = {"times": [[0.2, 0.4, None], [None, None, math.pi / 10]], "down": {"A1": [[0.3, 0.4]]}}
    pieces = [("J1", 1, "A1", 0.1, 0.1 + 0.2), ("J2", 1, "A1", 0.4, 0.8), ("J3", 1, "A2", 0, math.pi / 10)]
    assert bound_after(solve_model, shop(stage, release=[0.1, 0.4, 0]), pieces) == pytest.approx(0.8)


def test_the_assignment_relaxation_takes_a_start_that_is_short_within_the_checkers_tolerance():
    """Only A1 can run the two jobs of π, and the start ends at 2π rounded down to seven digits."""
    instance = shop({"times": [[math.pi, math.pi], [None, None]]})
    pieces = [("J1", 1, "A1", 0, 3.141592), ("J2", 1, "A1", 3.141592, 6.283184)]
    assert bound_after(search_assignment, instance, pieces) == pytest.approx(2 * math.pi)


def test_the_assignment_relaxation_takes_a_job_without_work_that_is_released_long_after_the_rest():
    times = [[math.pi, 2, 0], [2, 1, 0]]
    instance = shop({"times": times, "needs": {"R": [2, 1, 0]}}, resources={"R": 2}, release=[0, 0, 1e12])
    pieces = [("J1", 1, "A2", 0, 2), ("J2", 1, "A2", 2, 3)]
    assert bound_after(search_assignment, instance, pieces) == pytest.approx(1e12)
