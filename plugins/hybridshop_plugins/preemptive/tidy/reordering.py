"""Putting similar partial schedules side by side, as a travelling salesman problem with precedence constraints.

The partial schedules are the cities, and the distance between two is the number of pieces that end or start between
them. So a tour is twice as long as it has pieces. The moves are Or-opt (Or 1976) and 2-opt (Croes 1958), and none may
run a job's stage 2 before its stage 1 has ended.
"""

from typing import NamedTuple

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_plugins.preemptive.tidy.basis import Basis, Operations
from hybridshop_problems.arrays import Ints

_MAX_SHORT_RUN = 3
"""The most partial schedules in the run that is moved, as is usual in Or-opt. Longer runs seldom fit elsewhere."""


class _Move(NamedTuple):
    """The neighbouring runs [a, b) and [b, c) of the tour change places, each forwards or backwards."""

    a: int
    b: int
    c: int
    flip_first: bool
    flip_second: bool


@kernel(inline=True)
def reorder(operations: Operations, basis: Basis, size: int, draw: int, allowed: float) -> bool:
    """Make the move that 52 random bits stand for, if it is feasible and adds at most `allowed` pieces."""
    order, unbroken = basis.order, operations.unbroken
    a, b, c, flip_first, flip_second = _draw_move(draw, size)
    if c > size + 1:
        return False
    if unbroken != IDLE and draw >> 17 & 1:  # Move that machine's jobs whole.
        a, b, c = _job_start(basis, unbroken, a), _job_start(basis, unbroken, b), _job_start(basis, unbroken, c)
    move = _Move(a, b, c, flip_first, flip_second)
    if (
        a == b
        or _change(basis.columns, order, move, 0, basis.columns.shape[1]) > 2 * allowed
        or (unbroken != IDLE and _change(basis.columns, order, move, unbroken, unbroken + 1) > 0)
        or _breaks_precedence(operations, basis, move)
    ):
        return False
    if not flip_first:
        _reverse(order, a, b)
    if not flip_second:
        _reverse(order, b, c)
    _reverse(order, a, c)
    return True


@kernel(inline=True)
def distance(columns: Ints, a: int, b: int, low: int, high: int) -> int:
    """The pieces that end or start between two partial schedules, on the machines from `low` to before `high`."""
    count = 0
    for i in range(low, high):
        count += (columns[a, i] != columns[b, i]) * (int(columns[a, i] != IDLE) + int(columns[b, i] != IDLE))
    return count


@kernel(inline=True)
def detour(columns: Ints, a: int, between: int, b: int) -> int:
    """The pieces that a partial schedule adds between two others: its own new ones, and those that it cuts in two."""
    count = 0
    for i in range(columns.shape[1]):
        before, own, after = columns[a, i], columns[between, i], columns[b, i]
        count += ((own != before) & (own != after)) * (int(own != IDLE) + int((before == after) & (before != IDLE)))
    return count


@kernel(inline=True)
def _reverse(order: Ints, low: int, high: int) -> None:
    for offset in range((high - low) // 2):
        order[low + offset], order[high - 1 - offset] = order[high - 1 - offset], order[low + offset]


@kernel(inline=True)
def _draw_move(draw: int, size: int) -> _Move:
    """A short run beside one whose length is even on a logarithmic scale, from the bits of one random number.

    Bit 2 allows a short run of more than one, bits 3 to 13 give the other's length, bit 14 says which comes first, bits
    15 and 16 reverse them, and those from 20 up give the position. Bit 17 is the caller's.
    """
    short = 1 + draw % _MAX_SHORT_RUN * (draw >> 2 & 1)
    long = int((size + 1.0) ** ((draw >> 3 & 1023) / 1024)) - (draw >> 13 & 1)
    a = 1 + (draw >> 20) % size
    b, c = a + (short if draw >> 14 & 1 else long), a + short + long
    if b in (a, c):  # One run alone can only be turned round.
        return _Move(a, c, c, True, False)
    return _Move(a, b, c, draw >> 15 & 1 == 1, draw >> 16 & 1 == 1)


@kernel(inline=True)
def _job_start(basis: Basis, machine: int, position: int) -> int:
    """The first position of the job that a machine runs at a position."""
    operation = basis.columns[basis.order[position], machine]
    return position if operation == IDLE else min(position, basis.first[operation])


@kernel(inline=True)
def _change(columns: Ints, order: Ints, move: _Move, low: int, high: int) -> int:
    """What a move adds to the length of the tour, on some machines."""
    a, b, c, flip_first, flip_second = move
    before, after = order[a - 1], order[c]
    change = -distance(columns, before, order[a], low, high) - distance(columns, order[c - 1], after, low, high)
    if b < c:
        change += distance(columns, before, order[c - 1 if flip_second else b], low, high)
        change -= distance(columns, order[b - 1], order[b], low, high)
        before = order[b if flip_second else c - 1]
    change += distance(columns, before, order[b - 1 if flip_first else a], low, high)
    return change + distance(columns, order[a if flip_first else b - 1], after, low, high)


@kernel(inline=True)
def _breaks_precedence(operations: Operations, basis: Basis, move: _Move) -> bool:
    """Whether a job's stage 2 would come before some of its stage 1."""
    for position in range(move.a, move.c if move.flip_second else move.b):
        passed_from = move.b if position < move.b and not move.flip_first else position
        for i in range(operations.split):
            sibling = operations.siblings[basis.columns[basis.order[position], i]]
            if sibling != IDLE and basis.first[sibling] < move.c and basis.last[sibling] >= passed_from:
                return True
    return False
