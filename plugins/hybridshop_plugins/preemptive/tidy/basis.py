"""A sequence of partial schedules as a basis of the revised simplex method (Dantzig and Orchard-Hays 1954).

The LP has a row for each operation, which must get its work, and a column for each partial schedule, whose variable is
its duration. Every column costs 1, so the objective is the length of the sequence. A pivot brings in one partial
schedule, drives out another, and changes the durations of the rest so that every operation still gets its work.

The basis has a *slot* for each row. One that is not in the sequence is *artificial*: its duration must stay 0.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import LP_ZERO, ROUNDING

ENTERING, AFTER, BEFORE = -3, -2, -1
"""The rows of `Basis.columns` that follow the slots: the column that may enter, and the sequence's fixed neighbours."""
NO_SLOT = -1
_SMALLEST_LOADING_PIVOT = 1e-7
"""A column that reaches no artificial slot by this much depends on the others. Less would divide by rounding errors."""


class Operations(NamedTuple):
    """The rows of the LP. Each array by operation has one more entry at its end, for IDLE."""

    speeds: Floats
    """[operation, machine]: the work done in a unit of time, and 0 if the machine cannot run it."""
    needs: Ints
    """[operation, machine, resource]."""
    capacities: Ints
    siblings: Ints
    """The same job's operation at the other stage, or IDLE."""
    split: int
    """How many of the machines belong to stage 1."""
    unbroken: int
    """The machine that may interrupt no job, or IDLE."""


class Basis(NamedTuple):
    """Its arrays have spare entries, so each function takes the `size` of the sequence."""

    columns: Ints
    """[slot, machine]: an operation or IDLE."""
    durations: Floats
    inverse: Floats
    """[operation, slot]: by how much the duration grows with the operation's work."""
    duals: Floats
    order: Ints
    """The slots at the positions 1 to `size`, between BEFORE and AFTER."""
    positions: Ints
    """Each slot's position, or 0 if it is artificial."""
    first: Ints
    """The first position in which each operation runs."""
    last: Ints


def basis_of(operations: Operations, table: Ints, durations: Floats, borders: Ints) -> tuple[Basis, int]:
    """A basis and its size, from a table [partial schedule, machine] and the two rows before and after it.

    Partial schedules that depend on the others are driven out, which adds neither length nor pieces.
    """
    n = len(operations.siblings) - 1
    columns, duals = np.full((n + 3, table.shape[1]), IDLE), np.ones(n + 1)
    columns[[BEFORE, AFTER]] = borders
    order, positions, first, last = (np.zeros(length, np.int64) for length in (n + 3, n, n + 1, n + 1))
    order[0] = BEFORE
    basis = Basis(columns, np.zeros(n), np.eye(n), duals, order, positions, first, last)
    return basis, _load(operations, basis, table, durations, np.empty(n))


@kernel
def _load(operations: Operations, basis: Basis, table: Ints, durations: Floats, direction: Floats) -> int:
    size = 0
    for row in range(len(table)):
        for i in range(table.shape[1]):
            basis.columns[ENTERING, i] = table[row, i]
        find_direction(operations, basis, direction)
        cost = reduced_cost(operations, basis)
        slot, step = artificial_slot(basis, direction, _SMALLEST_LOADING_PIVOT), 0.0
        if slot == NO_SLOT:  # Lengthen or shorten the new one, whichever shortens the whole, until a duration is 0.
            sign = 1.0 if cost < -LP_ZERO else -1.0
            slot, step = ratio_test(basis, direction, sign)
            if sign < 0 and step >= durations[row]:
                for other in range(len(direction)):
                    basis.durations[other] += durations[row] * direction[other]
                continue
            step *= sign
            size = remove(basis, size, basis.positions[slot])
        pivot(basis, direction, slot, step, cost)
        basis.durations[slot] += durations[row]
        size = insert(basis, size, size + 1, slot)
    return size


@kernel(inline=True)
def reduced_cost(operations: Operations, basis: Basis) -> float:
    """What a unit of the entering column's duration adds to the length."""
    cost = 1.0
    for i in range(basis.columns.shape[1]):
        operation = basis.columns[ENTERING, i]
        cost -= basis.duals[operation] * operations.speeds[operation, i]
    return cost


@kernel(inline=True)
def find_direction(operations: Operations, basis: Basis, direction: Floats) -> None:
    """Fill `direction` with what a unit of the entering column's duration takes from each slot's."""
    for slot in range(len(direction)):
        direction[slot] = 0.0
    for i in range(basis.columns.shape[1]):
        operation = basis.columns[ENTERING, i]
        if operation != IDLE:
            speed = operations.speeds[operation, i]
            for slot in range(len(direction)):
                direction[slot] += speed * basis.inverse[operation, slot]


@kernel(inline=True)
def artificial_slot(basis: Basis, direction: Floats, least: float) -> int:
    """The artificial slot that the direction changes most, if by more than `least`. It must leave, with a step of 0."""
    found = NO_SLOT
    for slot in range(len(direction)):
        if basis.positions[slot] == 0 and abs(direction[slot]) > least:
            found, least = slot, abs(direction[slot])
    return found


@kernel(inline=True)
def ratio_test(basis: Basis, direction: Floats, sign: float) -> tuple[int, float]:
    """The slot in the sequence whose duration reaches 0 first, along or against the direction, and that step."""
    found, step = NO_SLOT, np.inf
    for slot in range(len(direction)):
        rate = sign * direction[slot]
        if (rate > LP_ZERO) & (basis.durations[slot] < step * rate) and basis.positions[slot]:
            found, step = slot, basis.durations[slot] / rate
    return found, step


@kernel(inline=True)
def pivot(basis: Basis, direction: Floats, leaving: int, step: float, cost: float) -> int:
    """Put the entering column into a slot, with the duration `step`. Returns how many rows of the inverse change."""
    changed = 0
    for slot in range(len(direction)):
        basis.durations[slot] = max(0.0, basis.durations[slot] - step * direction[slot])
    basis.durations[leaving] = step
    for operation in range(len(direction)):
        factor = basis.inverse[operation, leaving] / direction[leaving]
        if abs(factor) > ROUNDING:
            for slot in range(len(direction)):
                basis.inverse[operation, slot] -= factor * direction[slot]
            basis.duals[operation] += factor * cost
            changed += 1
        else:
            factor = 0.0
        basis.inverse[operation, leaving] = factor
    for i in range(basis.columns.shape[1]):
        basis.columns[leaving, i] = basis.columns[ENTERING, i]
    return changed


@kernel(inline=True)
def remove(basis: Basis, size: int, position: int) -> int:
    """Take a slot out of the sequence. Returns the new size."""
    basis.positions[basis.order[position]] = 0
    for later in range(position, size):
        basis.order[later] = basis.order[later + 1]
        basis.positions[basis.order[later]] = later
    basis.order[size] = AFTER
    return size - 1


@kernel(inline=True)
def insert(basis: Basis, size: int, position: int, slot: int) -> int:
    """Put a slot into the sequence. Returns the new size."""
    for later in range(size + 1, position, -1):
        basis.order[later] = basis.order[later - 1]
        basis.positions[basis.order[later]] = later
    basis.order[position], basis.positions[slot], basis.order[size + 2] = slot, position, AFTER
    return size + 1


@kernel(inline=True)
def locate(basis: Basis, size: int) -> None:
    """Bring `positions`, `first` and `last` up to date with the order."""
    for position in range(1, size + 1):
        slot = basis.order[position]
        basis.positions[slot] = position
        for i in range(basis.columns.shape[1]):
            basis.last[basis.columns[slot, i]] = position
            basis.first[basis.columns[basis.order[size + 1 - position], i]] = size + 1 - position
