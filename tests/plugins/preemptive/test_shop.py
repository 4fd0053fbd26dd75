"""The assignments that the preemptive methods share."""

from itertools import product

import numpy as np
import pytest

from hybridshop_plugins.preemptive.shop.flow_assignment import best_assignment


def test_the_flow_agrees_with_enumeration():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, m, class_count = rng.integers(1, [6, 5, 4])
        values = np.where(rng.random((n, m)) < 0.2, -np.inf, rng.integers(-1, 6, (n, m)) / 3)
        classes, units = rng.integers(class_count, size=n), rng.integers(0, 3, class_count)

        def value_of(choice, values=values, classes=classes, units=units):
            jobs = [job for job in choice if job >= 0]
            fits = len(set(jobs)) == len(jobs) and (np.bincount(classes[jobs], minlength=len(units)) <= units).all()
            return sum(values[job, i] for i, job in enumerate(choice) if job >= 0) if fits else -np.inf

        assignment = np.empty(m, dtype=np.int64)
        value = best_assignment(values, np.arange(n), classes, units, m, assignment)
        assert value == pytest.approx(max(map(value_of, product(range(-1, n), repeat=m))))
        assert value == pytest.approx(value_of(assignment))
