"""The makespan of an order of stage 1's partial schedules, in linear time and without a sort.

The one machine of stage 2 takes jobs as they arrive. With C[j] the time at which job j leaves stage 1, and s[j] its
time at stage 2, the makespan is the greatest C[j] + Σ s[k] over the jobs k with C[k] ≥ C[j].
"""

import numpy as np

from hybridshop import kernel
from hybridshop_problems.arrays import Floats, Ints


@kernel
def makespan_of_order(order: Ints, jobs: Ints, floats: Floats) -> float:
    """The makespan, in one pass backwards over the order.

    A job first seen in a partial schedule leaves stage 1 at its end, and from there on stage 2 still has to do every
    job seen so far.

    jobs[partial schedule, machine] gives an idle machine a dummy job with no stage-2 time. `floats` holds the
    durations, their sum, the sum of the stage-2 times, those times, and as much space again to work in.
    """
    count = len(jobs)
    size = (len(floats) - count - 2) // 2
    times, unseen = floats[count + 2 : count + 2 + size], floats[count + 2 + size :]
    for job in range(size):
        unseen[job] = times[job]
    end, makespan, stage2_left = floats[count], floats[count + 1], 0.0
    for position in range(count - 1, -1, -1):
        partial = np.uint64(order[position])  # Unsigned indices spare numba's test for negative ones.
        arriving = 0.0
        for machine in range(jobs.shape[1]):
            running = np.uint64(jobs[partial, machine])
            arriving += unseen[running]
            unseen[running] = 0.0
        stage2_left += arriving
        makespan = max(makespan, end + stage2_left)
        end -= floats[partial]
    return makespan  # type: ignore[no-any-return]
