"""Exact pricing by dynamic programming, as for a multidimensional knapsack.

Let f(d, S, u) be the greatest value of the first d operations, on the set of machines S, within the vector of units u.
Operation d either waits, or takes a machine i of S:

    f(d, S, u) = max(f(d − 1, S, u), max_i f(d − 1, S − {i}, u − need[d, i]) + value[d, i])

A layer d has 2^machines · Π(capacity + 1) states. Along a crossing order each interval only adds operations, so it adds
layers to the table of the one before, and one pass prices all intervals. That reuse is our own.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

MAX_CELLS = 30_000_000
"""The largest table, in operations × states, at 8 bytes each. A higher value serves more shops, with more memory."""


def state_count(machines: int, capacities: Ints) -> float:
    """The states of one layer of the table."""
    return float(2.0**machines * np.prod(capacities + 1.0))


class DynamicProgramme:
    """The table for one set of machines and capacities.

    A set of machines is a bit mask, and a vector of units is a number in a mixed radix, so a need is a shift of the
    index.
    """

    def __init__(self, needs: Ints, capacities: Ints) -> None:
        if not len(capacities):
            needs, capacities = np.zeros((*needs.shape[:2], 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
        self.digits = np.ascontiguousarray(
            np.indices((capacities[::-1] + 1).tolist()).reshape(len(capacities), -1)[::-1].T
        )
        """[index, resource]: the vector of units that each index stands for."""
        self._strides = np.cumprod(np.append(1, capacities[:-1] + 1))
        self.needs = np.array(needs, order="C")
        self.shifts = needs @ self._strides
        self.table = np.zeros((len(needs) + 1, 2 ** needs.shape[1], len(self.digits)))

    def states(self, capacities: Ints) -> Ints:
        """The index of each row of units."""
        return np.asarray(capacities @ self._strides[: capacities.shape[1]])

    def price(self, values: Floats, capacities: Ints, eligible: Bools, limits: Ints) -> tuple[Ints, Floats]:
        """The best assignment and its value for each row of `capacities`.

        A row of `eligible`, and its limit on the operations that run at once, may serve several consecutive rows.
        """
        assignments = np.empty((len(capacities), values.shape[1]), dtype=np.int64)
        pricing_values = np.empty(len(capacities))
        price_intervals(
            values,
            self.needs,
            self.shifts,
            self.digits,
            self.table,
            self.states(capacities),
            eligible,
            limits,
            assignments,
            pricing_values,
        )
        return assignments, pricing_values


@kernel
def price_intervals(
    values: Floats,
    needs: Ints,
    shifts: Ints,
    digits: Ints,
    table: Floats,
    states: Ints,
    eligible: Bools,
    limits: Ints,
    assignments: Ints,
    pricing_values: Floats,
) -> None:
    """Fill `assignments` and `pricing_values`. Layer d of the table holds the first d operations on a stack.

    Each interval pushes the operations that it adds. Those that it bars may stay: only if the best assignment holds one
    of them is the stack popped down to the first, and filled again.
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
            pricing_values[query] = _read(
                values, needs, shifts, digits, table, stack[:depth], states[query], limits[k], chosen
            )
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
    """One step of the recursion: the layer `new` is `old` with one more operation, of the given values and needs."""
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
    """Trace the best assignment of at most `limit` operations within the units u into `chosen`, and return its value.

    A value never falls with depth, so bisection finds the layer of each operation in it.
    """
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
    pricing_value = rest = float(table[depth, machines, u])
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
    return pricing_value
