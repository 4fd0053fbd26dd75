import numpy as np

import hybridshop


def greedy(pricing):
    """Take pairs of an operation and a machine by falling value, while they fit."""
    ranked = np.column_stack(np.unravel_index(np.argsort(-pricing.values, axis=None), pricing.values.shape))
    assignments = np.full((len(pricing.eligible), pricing.values.shape[1]), -1)
    for assignment, eligible, room in zip(assignments, pricing.eligible, pricing.capacities.copy(), strict=True):
        for operation, machine in ranked[eligible[ranked[:, 0]] & (pricing.values[*ranked.T] > 0)]:
            needs = pricing.needs[operation, machine]
            if assignment[machine] < 0 and operation not in assignment and (needs <= room).all():
                assignment[machine] = operation
                room -= needs
    return assignments


@hybridshop.hookimpl
def register_pricers(register):
    register(greedy)
