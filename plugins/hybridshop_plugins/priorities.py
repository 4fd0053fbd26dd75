"""The priorities P1 to P6 of Figielska 2014, which order the one-machine stage.

Their formulas are a reconstruction from the paper's prose. s and q are a job's shortest times at stages 1 and 2, and
a and b its mean needs there.
"""

import numpy as np

from hybridshop import JobTimes
from hybridshop_problems.arrays import Bools, Floats, Ints

_NO_NEED = 1e-9
"""Stands in for a need of 0, which must not divide. With no needs at all, P3 to P6 become P2."""


def johnson_order(first: Floats, second: Floats, early: Bools) -> Ints:
    """The early jobs by rising first key, then the others by falling second key."""
    return np.lexsort((np.where(early, first, -second), ~early))


def _order(jobs: JobTimes, first_factor: Floats | float, second_factor: Floats | float) -> Ints:
    s, q = jobs.stage1_time, jobs.stage2_time
    return johnson_order(s * first_factor, q * second_factor, s <= q)


def _needs(jobs: JobTimes) -> tuple[Floats, Floats]:
    return np.maximum(jobs.stage1_need, _NO_NEED), np.maximum(jobs.stage2_need, _NO_NEED)


def P1(jobs: JobTimes) -> Ints:
    """A random order (Figielska 2014)."""
    return jobs.rng.permutation(len(jobs))


def P2(jobs: JobTimes) -> Ints:
    """Johnson's rule: jobs with s ≤ q by rising s, then the others by falling q (Figielska 2014)."""
    return _order(jobs, 1, 1)


def P3(jobs: JobTimes) -> Ints:
    """Johnson's rule with the keys s·a and q/b, so that small needs go first (Figielska 2014)."""
    a, b = _needs(jobs)
    return _order(jobs, a, 1 / b)


def P4(jobs: JobTimes) -> Ints:
    """Johnson's rule with the keys s·b and q/a, so that small needs go first (Figielska 2014)."""
    a, b = _needs(jobs)
    return _order(jobs, b, 1 / a)


def P5(jobs: JobTimes) -> Ints:
    """Johnson's rule with the keys s/a and q·b, so that great needs go first (Figielska 2014)."""
    a, b = _needs(jobs)
    return _order(jobs, 1 / a, b)


def P6(jobs: JobTimes) -> Ints:
    """Johnson's rule with the keys s/b and q·a, so that great needs go first (Figielska 2014)."""
    a, b = _needs(jobs)
    return _order(jobs, 1 / b, a)
