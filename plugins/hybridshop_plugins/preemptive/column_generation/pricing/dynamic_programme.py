"""Pricing by dynamic programming over (machines used, units used). One pass over an order prices all its intervals."""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

MOST_CELLS = 30_000_000
"""Operations × states, which is the size of the table in floats."""


def state_count(machines: int, capacities: Ints) -> float:
    """The states of one layer of the table."""
    return float(2.0**machines * np.prod(capacities + 1.0))


class Programme:
    """The table for one set of machines and capacities. A vector of units is a number in a mixed radix."""

    def __init__(self, needs: Ints, capacities: Ints) -> None:
        if not len(capacities):
            needs, capacities = np.zeros((*needs.shape[:2], 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
        self.digits = np.ascontiguousarray(
            np.indices((capacities[::-1] + 1).tolist()).reshape(len(capacities), -1)[::-1].T
        )
        """[state, resource]."""
        self._strides = np.cumprod(np.append(1, capacities[:-1] + 1))
        self._needs = np.array(needs, order="C")
        self._shifts = needs @ self._strides
        self._table = np.zeros((len(needs) + 1, 2 ** needs.shape[1], len(self.digits)))

    def price(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints) -> tuple[Ints, Floats]:
        """The best assignment and its value for each row of `capacities`. A row of `eligible` may serve several."""
        assignments, rates = np.empty((len(capacities), values.shape[1]), dtype=np.int64), np.empty(len(capacities))
        states = capacities @ self._strides[: capacities.shape[1]]
        _price(
            values, self._needs, self._shifts, self.digits, self._table, states, eligible, limits, assignments, rates
        )
        return assignments, rates


@kernel
def _price(
    values: Floats,
    needs: Ints,
    shifts: Ints,
    digits: Ints,
    table: Floats,
    states: Ints,
    eligible: Bools,
    limits: Ints,
    assignments: Ints,
    rates: Floats,
) -> None:
    """table[d, S, u] is the best value of the first d operations on the stack, on machines in S, within u units.

    Each interval pushes the operations that it adds. Only if the best assignment then holds one that is not eligible
    is the stack cut back.
    """
    n, m = values.shape
    stack, stacked, depth = np.empty(n, np.int64), np.ones(n, np.bool_), 0
    for j in range(n):
        for i in range(m):
            stacked[j] &= values[j, i] <= 0  # An operation of no value is never pushed.
    queries = len(states) // len(eligible)
    for k in range(len(eligible)):
        query, complete = k * queries, False
        while query < (k + 1) * queries:
            for j in range(0 if complete else n):
                if eligible[k, j] and not stacked[j]:
                    _push(table[depth], table[depth + 1], values[j], needs[j], shifts[j], digits)
                    stack[depth], stacked[j] = j, True
                    depth += 1
            complete = True
            chosen = assignments[query]
            rates[query] = _read(values, needs, shifts, digits, table, stack[:depth], states[query], limits[k], chosen)
            for i in range(m):
                complete = complete and (chosen[i] == IDLE or eligible[k, chosen[i]])
            if complete:
                query += 1
            else:
                kept = 0
                while eligible[k, stack[kept]]:
                    kept += 1
                for position in range(kept, depth):
                    stacked[stack[position]] = False
                depth = kept


@kernel
def _push(old: Floats, new: Floats, values: Floats, needs: Ints, shifts: Ints, digits: Ints) -> None:
    sets, units = old.shape
    width = digits[-1, 0] + 1
    for machines in range(sets):
        for u in range(units):
            new[machines, u] = old[machines, u]
    for i in range(len(values)):
        if values[i] <= 0:
            continue
        for block in range(0, units, width):
            fits = True
            for r in range(1, digits.shape[1]):
                fits = fits and digits[block, r] >= needs[i, r]
            machines = 1 << i
            while fits and machines < sets:
                without = np.uint64(machines ^ (1 << i))
                for u in range(block + needs[i, 0], block + width):
                    cell = np.uint64(machines), np.uint64(u)
                    new[cell] = max(new[cell], old[without, np.uint64(u - shifts[i])] + values[i])
                machines = (machines + 1) | (1 << i)


@kernel
def _read(
    values: Floats,
    needs: Ints,
    shifts: Ints,
    digits: Ints,
    table: Floats,
    stack: Ints,
    u: int,
    limit: int,
    chosen: Ints,
) -> float:
    """Trace the best assignment back. A value never falls with depth, so bisection finds its layer."""
    m, depth = len(chosen), len(stack)
    machines = table.shape[1] - 1
    if limit < m:
        machines = 0
        for subset in range(table.shape[1]):
            size = 0
            for i in range(m):
                size += subset >> i & 1
            if size <= limit and table[depth, subset, u] > table[depth, machines, u]:
                machines = subset
    rate = rest = float(table[depth, machines, u])
    for i in range(m):
        chosen[i] = IDLE
    while rest > 0:
        low = 0
        while depth - low > 1:
            middle = (low + depth) // 2
            low, depth = (middle, depth) if table[middle, machines, u] < rest else (low, middle)
        depth, j, best, machine = low, stack[low], -1.0, 0
        for i in range(m):
            fits = machines >> i & 1 == 1 and values[j, i] > 0
            for r in range(digits.shape[1]):
                fits = fits and digits[u, r] >= needs[j, i, r]
            if fits and table[depth, machines ^ (1 << i), u - shifts[j, i]] + values[j, i] > best:
                best, machine = table[depth, machines ^ (1 << i), u - shifts[j, i]] + values[j, i], i
        chosen[machine], machines, u = j, machines ^ (1 << machine), u - shifts[j, machine]
        rest = table[depth, machines, u]
    return rate
