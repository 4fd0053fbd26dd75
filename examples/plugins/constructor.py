import numpy as np

import hybridshop


def earliest_end(instance):
    """Take the jobs in the file's order, and put each, uninterrupted, on the machine where it ends first."""
    free = [np.zeros(len(stage.machines)) for stage in instance.stages]
    pieces = []
    for job in range(len(instance.jobs)):
        ready = 0.0
        for number, stage in enumerate(instance.stages):
            if stage.fastest[job] > 0:
                starts = np.maximum(free[number], ready)
                machine = np.argmin(starts + stage.times[:, job])
                ready = free[number][machine] = starts[machine] + stage.times[machine, job]
                pieces.append((job, number, machine, starts[machine], ready))
    return hybridshop.Schedule.from_indices(instance, pieces)


@hybridshop.hookimpl
def register_constructors(register):
    no_needs = hybridshop.shapes.Shape("no needs", lambda instance: not any(s.has_needs for s in instance.stages))
    register(earliest_end, takes=no_needs)
