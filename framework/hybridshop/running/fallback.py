"""A quick, valid schedule for any shop, for a run that is stopped before its constructor has one."""

import heapq
from collections import deque
from itertools import islice

import numpy as np

from hybridshop_problems.instance import Instance, Stage
from hybridshop_problems.schedule import Schedule

_LOOKAHEAD = 4
_Held = list[tuple[int, int]]
"""Resources, each with its units."""


def list_schedule(instance: Instance) -> Schedule:
    """Start jobs in Johnson's order, uninterrupted, whenever a machine at most half as fast as their best is free."""
    stages = instance.stages
    first, second = (stage.fastest / len(stage.machines) for stage in stages)
    order = np.lexsort((np.where(first <= second, first, -second), first > second)).tolist()
    queues = deque(job for job in order if first[job] > 0), deque(job for job in order if first[job] == 0 < second[job])
    choices = [_choices(stage) for stage in stages]
    idle = [set(range(len(stage.machines))) for stage in stages]
    units = instance.capacities.tolist()
    running: list[tuple[float, int, int, int, _Held]] = []
    pieces = []
    time = 0.0
    while any(queues) or running:
        for stage in (1, 0):
            for job in list(islice(queues[stage], len(idle[stage]) and len(idle[stage]) + _LOOKAHEAD)):
                for machine, length, held in choices[stage][job]:
                    if machine in idle[stage] and all(need <= units[resource] for resource, need in held):
                        for resource, need in held:
                            units[resource] -= need
                        idle[stage].remove(machine)
                        queues[stage].remove(job)
                        heapq.heappush(running, (time + length, job, stage, machine, held))
                        pieces.append((job, stage, machine, time, time + length))
                        break
        time, job, stage, machine, held = heapq.heappop(running)
        for resource, need in held:
            units[resource] += need
        idle[stage].add(machine)
        if stage == 0 and second[job] > 0:
            queues[1].append(job)
    return Schedule.from_indices(instance, pieces)


def _choices(stage: Stage) -> list[list[tuple[int, float, _Held]]]:
    """For each job, its machines from the fastest on, each with its time and needs."""
    ranked = stage.times.T.argsort()
    jobs, ranks = np.nonzero(np.take_along_axis(stage.times.T, ranked, axis=1) <= 2 * stage.fastest[:, None])
    machines = ranked[jobs, ranks]
    needs = stage.needs[:, machines, jobs].T
    held: list[_Held] = [[] for _ in jobs]
    for pair, resource, need in zip(*(part.tolist() for part in (*np.nonzero(needs), needs[needs > 0])), strict=True):
        held[pair].append((resource, need))
    choices: list[list[tuple[int, float, _Held]]] = [[] for _ in ranked]
    pairs = zip(machines.tolist(), stage.times[machines, jobs].tolist(), held, strict=True)
    for job, choice in zip(jobs.tolist(), pairs, strict=True):
        choices[job].append(choice)
    return choices
