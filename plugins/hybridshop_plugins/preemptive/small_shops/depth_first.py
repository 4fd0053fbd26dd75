"""Depth-first search on the dense LP, with strong branching and pseudocosts (Achterberg, Koch and Martin 2005).

The open nodes lie on a stack, each in the slot of its basis. A node is dropped only for its Lagrangian bound. The LP's
value over the pool, which is no bound, merely chooses among the branchings.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.small_shops.precedences import (
    FIXED_ARC,
    add_arc,
    comes_next,
    find_cycles,
    inherit,
    is_undecided,
    put_next,
    unfixed_jobs,
)
from hybridshop_plugins.preemptive.small_shops.pricing import Pricer, generate_columns
from hybridshop_plugins.preemptive.small_shops.simplex import SLACK, Bases, Lp, copy_basis, retire_if_old
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import LP_ZERO

SLOTS = 1000
"""The height of the stack. A search that comes near it has far more nodes before it than any time limit allows."""
_CYCLES, _PATIENCE = 8, 4
"""The cycles whose children are solved, and how many in a row may bring no gain. More give fewer and dearer nodes."""
_SMALL_ENOUGH = 0.2
"""A branching is taken at once if its estimated subtrees are at most this share of the parent's."""
_ROOT_DECAY, _LEAST_DECAY = 12.0, 2.0
"""A child that closes the share c of its parent's gap has an estimated subtree of exp(−c · decay) times the parent's.

Subtrees grow about exponentially with the gap, so the decay falls with it, from the first figure to the second.
"""
_EXACT_DEPTH = 4
"""Above it, children are solved exactly. A good choice is worth most there, and the pool may overstate a child."""
_FIRST_PSEUDOCOST = 0.02
"""The rise of the LP for a unit of overlap, on an arc's first reversal. A high one tries new arcs sooner."""


class Stack(NamedTuple):
    """The open nodes, and what the branchings have shown."""

    earlier: Ints
    """[slot, job]."""
    bounds: Floats
    lengths: Floats
    """[slot]: the value of the node's LP over the pool."""
    depths: Ints
    rises: Floats
    """[a, b]: the sum of the LP's rises for a unit of overlap, on reversing the arc from a to b."""
    trials: Floats
    overlap: Floats
    """[a, b]: how long, in the last node's solution, a runs in b's interval, where their order is undecided."""


def stack_of(n: int) -> Stack:
    """An empty one for so many jobs."""
    nodes = np.zeros((SLOTS, n + 1), np.int64), np.zeros(SLOTS), np.zeros(SLOTS), np.zeros(SLOTS, np.int64)
    return Stack(*nodes, np.full((n, n), _FIRST_PSEUDOCOST), np.ones((n, n)), np.zeros((n, n)))


@kernel
def search(
    lp: Lp, pricer: Pricer, bases: Bases, stack: Stack, size: int, cutoff: float, root: float, nodes: int
) -> tuple[int, int, bool]:
    """Visit up to so many nodes. Returns the stack's new size, the nodes visited, and whether the top one is a leaf.

    A *leaf* is one whose solution has no cycle, or for whose children there is no room. `root` is the root's bound.
    """
    n = len(stack.overlap)
    cycles, lengths = np.empty((_CYCLES, n + 2), np.int64), np.empty((n, n))
    for visited in range(nodes):
        if not size:
            return size, visited, False
        top, found = size - 1, 0
        retire_if_old(bases, top)
        for attempt in range(0 if bases.age[top] > 0 and stack.depths[top] >= _EXACT_DEPTH else 1, 2):
            if found or stack.bounds[top] >= cutoff:
                break
            length, bound = generate_columns(lp, pricer, bases, top, stack.earlier[top], cutoff, attempt == 0)
            stack.lengths[top], stack.bounds[top] = length, max(bound, stack.bounds[top])
            _weigh_arcs(bases, stack, top, cutoff, root, lengths)
            found = find_cycles(lengths, cycles)
        if stack.bounds[top] >= cutoff:
            size = top
        elif not found or size + 2 * n > SLOTS:
            return size, visited + 1, True
        else:
            size = top + _branch(lp, pricer, bases, stack, top, cutoff, root, cycles[:found])
    return size, nodes, False


@kernel(inline=True)
def _subtree(rise: float, length: float, cutoff: float, root: float) -> float:
    """The estimate for a child whose LP rises by so much above its parent's `length`."""
    gap = max(cutoff - length, LP_ZERO)
    decay = max(_LEAST_DECAY, _ROOT_DECAY * min(1.0, gap / max(cutoff - root, LP_ZERO)))
    return float(np.exp(-decay * min(rise / gap, 1.0))) if rise > 0 else 1.0


@kernel(inline=True)
def _weigh_arcs(bases: Bases, stack: Stack, slot: int, cutoff: float, root: float, lengths: Floats) -> None:
    """An arc's length is the estimated subtree of the child that reverses it, so short cycles are good branchings."""
    n, m, earlier = len(lengths), bases.columns.shape[2] - 1, stack.earlier[slot]
    for a in range(n):
        for b in range(n):
            stack.overlap[a, b], lengths[a, b] = 0.0, FIXED_ARC if earlier[b] >> a & 1 else np.inf
    for position in range(2 * n):
        b, amount = bases.columns[slot, position, m], bases.inverse[slot, 2 * n, position]
        for machine in range(m if SLACK < b < n and amount > LP_ZERO else 0):
            a = bases.columns[slot, position, machine]
            if a < n and is_undecided(earlier, a, b):
                stack.overlap[a, b] += amount
                rise = stack.overlap[a, b] * stack.rises[a, b] / stack.trials[a, b]
                lengths[a, b] = 2 * FIXED_ARC + _subtree(rise, stack.lengths[slot], cutoff, root)


@kernel
def _branch(
    lp: Lp, pricer: Pricer, bases: Bases, stack: Stack, top: int, cutoff: float, root: float, cycles: Ints
) -> int:
    """Replace the top node by the open children of its best branching, with the least LP last. Returns their number.

    The cycles are tried first, and then the two ends. A trial is given up once it is no better than the best so far.
    If it prunes its first children, what the others have in common holds for the node, whichever branching is taken.
    """
    n, parent, kept = len(stack.overlap), stack.earlier[top], np.empty(len(stack.overlap) + 1, np.int64)
    least, best, count, failures, room = np.inf, 0, 0, 0, top + 1
    for trial in range(len(cycles) + 2):
        is_cycle, at_start = trial < len(cycles), trial == len(cycles)
        if least <= _SMALL_ENOUGH or (is_cycle and failures >= _PATIENCE):
            continue
        for job in range(n + 1):
            kept[job] = parent[job]
        jobs, total, slot = 0 if is_cycle else unfixed_jobs(parent, at_start), 0.0, room
        for child in range(cycles[trial, 0] if is_cycle else n):
            a, b = (cycles[trial, 1 + child], cycles[trial, 2 + child]) if is_cycle else (child, child)
            if total >= least or (kept[b] >> a & 1 if is_cycle else not comes_next(parent, jobs, child, at_start)):
                continue
            earlier, is_last = stack.earlier[slot], kept[a] >> b & 1
            for job in range(n + 1):
                earlier[job] = kept[job]
            if is_cycle:
                add_arc(earlier, b, a)
                add_arc(kept, b if is_last else a, a if is_last else b)
            else:
                put_next(earlier, jobs, child, at_start)
            copy_basis(bases, top, slot)
            is_lazy = stack.depths[top] >= _EXACT_DEPTH
            length, bound = generate_columns(lp, pricer, bases, slot, earlier, cutoff, is_lazy)
            rise = (length if length < cutoff else cutoff) - stack.lengths[top]
            if is_cycle and rise >= 0:
                stack.rises[a, b] += rise / stack.overlap[a, b]
                stack.trials[a, b] += 1
            if bound < cutoff:
                stack.bounds[slot], stack.lengths[slot] = max(bound, stack.bounds[top]), min(length, cutoff)
                total, slot = total + _subtree(rise, stack.lengths[top], cutoff, root), slot + 1
            if is_last:
                break
            for job in range(n if is_cycle and slot == room else 0):
                parent[job] = kept[job]
        failures += 1
        if total < least and (is_cycle or jobs):
            least, best, count, failures, room = total, room, slot - room, 0, top + 1 + n * (room == top + 1)
    for slot in range(best, best + count):
        inherit(stack.earlier[slot], parent)
    _push(bases, stack, top, best, count)
    return count


@kernel(inline=True)
def _push(bases: Bases, stack: Stack, top: int, first: int, count: int) -> None:
    """Move children down onto their parent's slot, by selection sort. Each leaves a gap that the lowest one fills."""
    depth = stack.depths[top] + 1
    for done in range(count):
        lowest = chosen = first + done
        for slot in range(lowest, first + count):
            chosen = slot if stack.lengths[slot] > stack.lengths[chosen] else chosen
        _copy_node(bases, stack, chosen, top + done)
        stack.depths[top + done] = depth
        if chosen != lowest:
            _copy_node(bases, stack, lowest, chosen)


@kernel
def _copy_node(bases: Bases, stack: Stack, source: int, target: int) -> None:
    copy_basis(bases, source, target)
    stack.bounds[target], stack.lengths[target] = stack.bounds[source], stack.lengths[source]
    for job in range(stack.earlier.shape[1]):
        stack.earlier[target, job] = stack.earlier[source, job]
