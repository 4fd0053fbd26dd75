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
        self.table = np.zeros((len(needs) + 1, len(self.digits) << needs.shape[1]))
        """[layer, state]. The low bits of a state are its set of machines, and the others the index of its units."""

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
    """One step of the recursion: the layer `new` is `old` with one more operation, of the given values and needs.

    The inner loop also passes the states that lack the machine. So it is long and even, and becomes vector code.
    """
    m, width = len(values), digits[-1, 0] + 1
    for state in range(len(old)):
        new[state] = old[state]
    for i in range(m):
        value, bit = values[i], 1 << i
        for block in range(0, len(digits) if value > 0 else 0, width):
            fits = True
            for r in range(1, digits.shape[1]):
                fits = fits and digits[block, r] >= needs[i, r]
            first = ((block + needs[i, 0]) << m) + bit
            target, source = np.uint64(first), np.uint64(first - (shifts[i] << m) - bit)
            for step in range(np.uint64(max(0, ((block + width) << m) - first) if fits else 0)):
                kept, taken = new[target + step], old[source + step] + value
                new[target + step] = taken if (taken > kept) & (step & np.uint64(bit) == 0) else kept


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
    machines = (1 << m) - 1
    if limit < m:
        machines = 0
        for subset in range(1 << m):
            size = 0
            for i in range(m):
                size += subset >> i & 1
            if size <= limit and table[depth, u << m | subset] > table[depth, u << m | machines]:
                machines = subset
    pricing_value = rest = float(table[depth, u << m | machines])
    for i in range(m):
        chosen[i] = IDLE
    while rest > 0:
        low = 0
        while depth - low > 1:
            middle = (low + depth) // 2
            low, depth = (middle, depth) if table[middle, u << m | machines] < rest else (low, middle)
        depth, j, best, machine = low, stack[low], -1.0, 0
        for i in range(m):
            fits = machines >> i & 1 == 1 and values[j, i] > 0
            for r in range(digits.shape[1]):
                fits = fits and digits[u, r] >= needs[j, i, r]
            before = (u - shifts[j, i]) << m | machines ^ (1 << i)
            if fits and table[depth, before] + values[j, i] > best:
                best, machine = table[depth, before] + values[j, i], i
        chosen[machine], machines, u = j, machines ^ (1 << machine), u - shifts[j, machine]
        rest = table[depth, u << m | machines]
    return pricing_value
