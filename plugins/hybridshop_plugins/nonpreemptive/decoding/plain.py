"""An order of jobs on identical machines with no set-ups, downtime or resources, as most benchmarks have them.

It gives the schedule of the general decoder, which takes twenty times as long to compile.
"""

import numpy as np

from hybridshop import Instance, kernel
from hybridshop_plugins.nonpreemptive.decoding.tables import NONE
from hybridshop_problems.arrays import Floats, Ints


def decode_plain(instance: Instance, order: Ints) -> tuple[Ints, Floats, Floats]:
    """The machines and starts [stage, job], and the completion times, of some or all jobs."""
    shape, ready, offset = (len(instance.stages), len(instance.jobs)), np.array(instance.release), 0
    machine_of, start = np.full(shape, NONE), np.zeros(shape)
    for number, stage in enumerate(instance.stages):
        _pass_stage(
            order, stage.fastest, ready, np.zeros(len(stage.machines)), offset, machine_of[number], start[number]
        )
        order, offset = order[np.argsort(ready[order], kind="stable")], offset + len(stage.machines)
    return machine_of, start, ready


@kernel
def _pass_stage(
    queue: Ints, times: Floats, ready: Floats, free: Floats, offset: int, machine_of: Ints, start: Floats
) -> None:
    """Give each job in turn to the machine that has been free longest."""
    for job in queue:
        if times[job] > 0:
            chosen = 0
            for machine in range(1, len(free)):
                chosen = machine if free[machine] < free[chosen] else chosen
            machine_of[job], start[job] = offset + chosen, free[chosen] if free[chosen] > ready[job] else ready[job]
            free[chosen] = ready[job] = start[job] + times[job]
