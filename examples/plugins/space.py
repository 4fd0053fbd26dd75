import numpy as np

import hybridshop


def uninterrupted(instance):
    """Orders of a list schedule: each job in turn takes its fastest machine at each stage, in one piece."""

    def decode(order):
        free, pieces = {}, []
        for job in order:
            ready = 0.0
            for number, stage in enumerate(instance.stages):
                if stage.fastest[job] > 0:
                    machine = stage.times[:, job].argmin()
                    # A resource counts as one more machine, which is safe whatever its capacity.
                    held = [(number, machine), *np.flatnonzero(stage.needs[:, machine, job]).tolist()]
                    start = max(ready, *(free.get(thing, 0.0) for thing in held))
                    ready = start + stage.fastest[job]
                    free |= dict.fromkeys(held, ready)
                    pieces.append((job, number, machine, start, ready))
        return hybridshop.Schedule.from_indices(instance, pieces)

    return hybridshop.Space(np.arange(len(instance.jobs)), lambda order: decode(order).makespan, decode)


@hybridshop.hookimpl
def register_spaces(register):
    register(uninterrupted)
