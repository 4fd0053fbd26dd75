"""Sets of crossing orders as bit masks, and the ways to divide one. `earlier[j]` holds the jobs that cross before j.

These are the two rules of `branch_and_bound.branching` for compiled code. The masks are always transitive.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Floats, Ints

FIXED_ARC = 1e-9
"""The length of an arc that is fixed already. It adds no child, so it is nearly free."""


@kernel(inline=True)
def add_arc(earlier: Ints, first: int, second: int) -> None:
    """Let one job cross before another, and all that precede it before all that follow the other."""
    before = earlier[first] | 1 << first
    for job in range(len(earlier) - 1):
        if job == second or earlier[job] >> second & 1:
            earlier[job] |= before


@kernel(inline=True)
def is_undecided(earlier: Ints, a: int, b: int) -> bool:
    """Whether either of two jobs may still cross first."""
    return a != b and not (earlier[a] >> b & 1 or earlier[b] >> a & 1)


@kernel(inline=True)
def inherit(earlier: Ints, other: Ints) -> None:
    """Add the arcs of another set, as far as they contradict none."""
    for second in range(len(earlier) - 1):
        for first in range(len(earlier) - 1 if other[second] & ~earlier[second] else 0):
            if other[second] >> first & 1 and is_undecided(earlier, first, second):
                add_arc(earlier, first, second)


@kernel(inline=True)
def comes_next(earlier: Ints, jobs: int, job: int, at_start: bool) -> bool:
    """Whether a job of a mask may be the first, or the last, of the mask's jobs."""
    rivals = earlier[job] & jobs if at_start else 0
    for other in range(0 if at_start else len(earlier) - 1):
        rivals |= jobs >> other & earlier[other] >> job & 1
    return bool(jobs >> job & 1 and not rivals)


@kernel(inline=True)
def unfixed_jobs(earlier: Ints, at_start: bool) -> int:
    """The mask of the jobs after the fixed prefix, or before the fixed suffix."""
    n = len(earlier) - 1
    jobs = (1 << n) - 1
    while True:
        count = only = 0
        for job in range(n):
            if comes_next(earlier, jobs, job, at_start):
                count, only = count + 1, job
        if count != 1:
            return jobs
        jobs ^= 1 << only


@kernel(inline=True)
def put_next(earlier: Ints, jobs: int, job: int, at_start: bool) -> None:
    """Make a job the first, or the last, of the unfixed jobs."""
    for other in range(len(earlier) - 1):
        if other != job and jobs >> other & 1:
            earlier[other if at_start else job] |= 1 << (job if at_start else other)


@kernel
def find_cycles(lengths: Floats, cycles: Ints) -> int:
    """The shortest cycles through single arcs, by Floyd and Warshall's method. Returns how many it has found.

    Each row of `cycles` gets the number of arcs, and then the jobs, the first of them twice. Each cycle has an arc that
    is not fixed, and that is in none of those before it.
    """
    n = len(lengths)
    distances, successor, through = np.empty((n, n)), np.empty((n, n), np.int64), np.empty((n, n))
    for a in range(n):
        for b in range(n):
            distances[a, b], successor[a, b] = lengths[a, b], b
    for via in range(n):
        for a in range(n):
            way, step = distances[a, via], successor[a, via]
            for b in range(n if way < np.inf else 0):
                if way + distances[via, b] < distances[a, b]:
                    distances[a, b], successor[a, b] = way + distances[via, b], step
    for a in range(n):
        for b in range(n):
            through[a, b] = lengths[a, b] + distances[b, a] if lengths[a, b] > FIXED_ARC else np.inf
    for count in range(len(cycles)):
        least, first, job = np.inf, 0, 0
        for a in range(n):
            for b in range(n):
                if through[a, b] < least:
                    least, first, job = through[a, b], a, b
        if least == np.inf:
            return count
        arcs, cycles[count, 1] = 0, first
        while not arcs or cycles[count, 1 + arcs] != first:
            through[cycles[count, 1 + arcs], job] = np.inf
            arcs += 1
            cycles[count, 1 + arcs], job = job, successor[job, first]
        cycles[count, 0] = arcs
    return len(cycles)
