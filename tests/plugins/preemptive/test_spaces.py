"""A space's value of a permutation is the makespan of its schedule."""

import numpy as np
import pytest

import hybridshop
from hybridshop_plugins.preemptive.spaces.partial_schedules import partial_schedules


def test_the_evaluator_agrees_with_the_schedule_that_it_stands_for(hard):
    space = partial_schedules(hard, hybridshop.solve(hard, "2007/A2").schedule)
    rng = np.random.default_rng(0)
    for order in (rng.permutation(space.start) for _ in range(30)):
        schedule = space.decode(order)
        assert hybridshop.check(hard, schedule) == []
        assert space.evaluate(order) == pytest.approx(schedule.makespan, rel=1e-12)
