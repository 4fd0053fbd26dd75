"""A quick, valid schedule for any shop, for a run that is stopped before its constructor has one."""

import heapq
from collections import deque
from itertools import islice

import numpy as np

from hybridshop_problems.instance import Instance
from hybridshop_problems.schedule import Schedule

_LOOKAHEAD = 4


def list_schedule(instance: Instance) -> Schedule:
    """Start jobs in Johnson's order, uninterrupted, whenever a machine at most half as fast as their best is free."""
    stages = instance.stages
    first, second = (stage.fastest / len(stage.machines) for stage in stages)
    order = np.lexsort((np.where(first <= second, first, -second), first > second)).tolist()
    queues = deque(job for job in order if first[job] > 0), deque(job for job in order if first[job] == 0 < second[job])
    choices = [
        [[machine for machine in ranked if times[machine] <= 2 * times[ranked[0]]] for ranked, times in rows]
        for rows in (zip(stage.times.T.argsort().tolist(), stage.times.T.tolist(), strict=True) for stage in stages)
    ]
    idle = [set(range(len(stage.machines))) for stage in stages]
    units = instance.capacities.copy()
    running: list[tuple[float, int, int, int]] = []
    pieces = []
    time = 0.0
    while any(queues) or running:
        for stage in (1, 0):
            for job in list(islice(queues[stage], len(idle[stage]) and len(idle[stage]) + _LOOKAHEAD)):
                needs = stages[stage].needs[:, :, job]
                for machine in choices[stage][job]:
                    if machine in idle[stage] and (needs[:, machine] <= units).all():
                        end = time + stages[stage].times[machine, job]
                        units -= needs[:, machine]
                        idle[stage].remove(machine)
                        queues[stage].remove(job)
                        heapq.heappush(running, (end, job, stage, machine))
                        pieces.append((job, stage, machine, time, end))
                        break
        time, job, stage, machine = heapq.heappop(running)
        units += stages[stage].needs[:, machine, job]
        idle[stage].add(machine)
        if stage == 0 and second[job] > 0:
            queues[1].append(job)
    return Schedule.from_indices(instance, pieces)
