"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on the vertices of the LP, and on their sequence.

Where resources are packed exactly, no piece can move alone. But the LP then has very many optimal vertices, and leaving
out a partial schedule never adds a piece, so some vertex has the fewest pieces. A move draws a partial schedule that is
much like two neighbours in the sequence, and pivots it in between them. The ratio test says which one leaves. Other
moves only reorder the sequence.

The energy is the number of pieces, with a penalty on slivers and a logarithmic barrier on the *slack*: the time by
which the sequence may still grow.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.basis import (
    ENTERING,
    NO_SLOT,
    Basis,
    Operations,
    artificial_slot,
    find_direction,
    insert,
    locate,
    pivot,
    ratio_test,
    reduced_cost,
    remove,
)
from hybridshop_plugins.preemptive.tidy.reordering import detour, distance, reorder
from hybridshop_problems.arrays import Floats
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING, LP_ZERO, ROUNDING

_REORDERING_SHARE = 0.2
"""The share of moves that only reorder. They are cheap, but few succeed once pivots have fitted neighbours together."""
_CHANGE_CHANCE = 0.7
"""The chance of each further change to a mix of two neighbours. More finds new packings, which cost more pieces."""
_IDLE_BELOW, _ANY_BELOW, _NEAR_BELOW = 0.03, 0.06, 0.5
"""By a uniform number, a changed machine gets no operation, any, one that it runs nearby, or else one that it runs.

The first two open new ways, but seldom have a reduced cost of 0.
"""
_NEAR = 4
"""The positions to each side that are nearby. Further operations are less often eligible, or joined up later."""
_MAX_SAVING = 2
"""The pieces that the leaving column is hoped to save. More tries dearer columns, of which few are accepted."""
_SHORTEST_STAY = 2.0
"""The slack must pay for a column to run this many mean durations. Less spends it on slivers, which block pivots."""
_SLIVER_COST, _SLIVER_SHARE = 1.5, 0.1
"""A partial schedule costs up to this many pieces, and half of that at this share of the mean duration.

Short ones leave first, and so keep all steps short. A higher cost accepts more pieces to avoid them.
"""
_BARRIER, _BARRIER_OFFSET = 3.0, 0.02
"""The pieces that it costs to divide the slack by e, after adding this share of the mean duration to it.

A higher barrier keeps the slack for moves that gain more, and leaves more of it unused.
"""
_SMALLEST_PIVOT = 1e-3
"""A pivot on a smaller element is refused. A lower value allows more moves, and lets rounding errors grow faster."""
_EFFORT_PER_MOVE, _EFFORT_PER_MACHINE, _CELLS_PER_EFFORT = 20, 4, 12
"""What a move counts as, once and for each machine, and how many cells of the inverse count as 1.

They make effort about proportional to time, whatever share of the moves is accepted.
"""


@kernel
def anneal(
    operations: Operations,
    basis: Basis,
    size: int,
    slack: float,
    mean: float,
    temperature: float,
    effort: int,
    direction: Floats,
    rng: np.random.Generator,
) -> int:
    """Make as many moves as `effort` pays for, and return the new size. `mean` is a typical duration."""
    columns, order, n, m = basis.columns, basis.order, len(direction), basis.columns.shape[1]
    moved = True
    while effort > 0:
        effort -= _EFFORT_PER_MOVE + _EFFORT_PER_MACHINE * m
        if moved:
            locate(basis, size)
            effort, moved = effort - size * m // 2, False
        if rng.random() < _REORDERING_SHARE:
            moved = reorder(operations, basis, size, int(rng.random() * 2**52), -temperature * np.log(1 - rng.random()))
            continue
        at = int(rng.random() * (size + 1))  # The column would enter after this position.
        before, after = order[at], order[at + 1]
        if (
            at
            and basis.durations[before] < ACCUMULATED_ROUNDING * mean
            and detour(columns, order[at - 1], before, after)
        ):
            size, moved = remove(basis, size, at), True
            continue
        if not _draw_column(operations, basis, size, at, rng):
            continue
        cost = reduced_cost(operations, basis)
        if cost > LP_ZERO and cost * _SHORTEST_STAY * mean > slack:
            continue
        added, allowed = detour(columns, before, ENTERING, after), -temperature * np.log(1 - rng.random())
        if added > allowed + _MAX_SAVING or not _is_new_and_eligible(operations, basis, at):
            continue
        effort -= n
        find_direction(operations, basis, direction)
        leaving, step = artificial_slot(basis, direction, LP_ZERO) if size < n else NO_SLOT, 0.0
        if leaving == NO_SLOT:
            leaving, step = ratio_test(basis, direction, 1.0)
        if leaving == NO_SLOT or abs(direction[leaving]) < _SMALLEST_PIVOT or cost * step > slack + ROUNDING * n * mean:
            continue
        position = basis.positions[leaving]
        if position:
            left = ENTERING if position == at + 1 else order[position - 1]
            added -= detour(columns, left, leaving, ENTERING if position == at else order[position + 1])
        if added + _penalty(basis.durations, direction, step, slack, slack - cost * step, mean) > allowed:
            continue
        effort -= n + n * pivot(basis, direction, leaving, step, cost) // _CELLS_PER_EFFORT
        if position:
            size, at = remove(basis, size, position), at - (position <= at)
        size, slack, moved = insert(basis, size, at + 1, leaving), slack - cost * step, True
    return size


@kernel(inline=True)
def _draw_column(operations: Operations, basis: Basis, size: int, at: int, rng: np.random.Generator) -> bool:
    """Make the entering column a mix of those at and after a position, with some changes. Whether it fits."""
    columns, order, m = basis.columns, basis.order, basis.columns.shape[1]
    bits = int(rng.random() * 2**52)
    for i in range(m):
        columns[ENTERING, i] = columns[order[at + (bits >> i % 52 & 1)], i]
    while rng.random() < _CHANGE_CHANCE:
        bits = int(rng.random() * 2**52)  # Four uniform numbers of 13 bits each.
        i, kind, choice = (bits & 8191) * m >> 13, (bits >> 13 & 8191) / 8192, bits >> 26 & 8191
        if columns[order[at], i] == columns[order[at + 1], i] != IDLE:  # Cutting a piece is dear, so draw again.
            i = (bits >> 39) * m >> 13
        if i == operations.unbroken:
            if columns[order[at], i] != columns[order[at + 1], i]:
                columns[ENTERING, i] = IDLE
        elif kind < _IDLE_BELOW:
            columns[ENTERING, i] = IDLE
        elif kind < _ANY_BELOW:
            columns[ENTERING, i] = choice * len(basis.durations) >> 13
            if not operations.speeds[columns[ENTERING, i], i]:
                return False
        else:
            near = min(size, max(1, at + 1 - _NEAR + choice % (2 * _NEAR)))
            columns[ENTERING, i] = columns[order[near if kind < _NEAR_BELOW else 1 + (choice * size >> 13)], i]
    for r in range(len(operations.capacities)):
        used = 0
        for i in range(m):
            used += operations.needs[columns[ENTERING, i], i, r]
        if used > operations.capacities[r]:
            return False
    return True


@kernel(inline=True)
def _is_new_and_eligible(operations: Operations, basis: Basis, at: int) -> bool:
    """Whether the entering column differs from its neighbours, runs no job twice, and keeps each job's stages apart."""
    columns, m = basis.columns, basis.columns.shape[1]
    for position in range(at, at + 2):
        if not distance(columns, basis.order[position], ENTERING, 0, m):
            return False
    for i in range(m):
        operation = columns[ENTERING, i]
        if operation != IDLE:
            sibling = operations.siblings[operation]
            if sibling != IDLE and (basis.first[sibling] <= at if i < operations.split else basis.last[sibling] > at):
                return False
            for other in range(i):
                if columns[ENTERING, other] == operation or columns[ENTERING, other] == sibling != IDLE:
                    return False
    return True


@kernel(inline=True)
def _penalty(durations: Floats, direction: Floats, step: float, slack: float, new_slack: float, mean: float) -> float:
    """What a pivot adds to the energy beside pieces."""
    short, offset = _SLIVER_SHARE * mean, _BARRIER_OFFSET * mean
    slivers = short / (short + step) - 1
    for slot in range(len(durations)):
        old, taken = short + durations[slot], step * direction[slot]
        slivers += short * taken / (old * (old - taken))
    barrier: float = np.log((max(slack, 0.0) + offset) / (max(new_slack, 0.0) + offset))
    return _SLIVER_COST * slivers + _BARRIER * barrier
