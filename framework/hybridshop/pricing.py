"""What a pricer sees: the subproblem of column generation."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hybridshop_problems.arrays import Bools, Floats, Ints, read_only


@dataclass(frozen=True, eq=False, kw_only=True)
class Pricing:
    """For each interval, find the assignment of operations to machines with the greatest total value.

    An assignment gives each machine an eligible operation or −1, uses no operation twice, and keeps within the
    interval's capacities. The arrays are read-only.
    """

    values: Floats
    """[operation, machine]: the operation's dual over its time there, or −inf where the machine cannot run it."""
    needs: Ints
    """[operation, machine, resource]."""
    capacities: Ints
    """[interval, resource]."""
    eligible: Bools
    """[interval, operation]."""

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, read_only(getattr(self, field.name)))


def checked_assignments(output: Any, pricing: Pricing) -> Ints:
    """A pricer's output as an array [interval, machine], if every assignment in it is feasible."""
    chosen = np.array(output, order="C")
    (n, m), intervals = pricing.values.shape, len(pricing.eligible)
    if chosen.shape != (intervals, m) or chosen.dtype.kind != "i" or chosen.min() < -1 or chosen.max() >= n:
        raise ValueError(f"it must return {intervals} rows of {m} integers from -1 to {n - 1}")
    busy, machines, ranked = chosen >= 0, np.arange(m), np.sort(chosen, axis=1)
    faults = {
        "an operation twice": (ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] >= 0),
        "an operation that is not eligible": busy & ~np.take_along_axis(pricing.eligible, chosen, axis=1),
        "a machine that cannot run its operation": busy & np.isinf(pricing.values[chosen, machines]),
        "more than the capacity": (pricing.needs[chosen, machines] * busy[:, :, None]).sum(axis=1) > pricing.capacities,
    }
    for fault, found in faults.items():
        if found.any():
            raise ValueError(f"its assignment for interval {found.any(axis=1).argmax()} uses {fault}")
    return chosen.astype(np.int64, copy=False)
