"""A plugin for shops of one machine, whose values can be worked out by hand. Tests add to its text."""

import hybridshop


@hybridshop.component("constructor", supports="any")
def in_turn(instance, *, backwards: bool = False):
    pieces, time = [], 0
    for job in range(len(instance.jobs))[:: -1 if backwards else 1]:
        pieces.append((job, 0, 0, time, time := time + instance.stages[0].times[0, job]))
    return hybridshop.Schedule.from_indices(instance, pieces)
