"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) over crossing orders, with each order's LP as its energy.

A move inserts a job elsewhere or swaps two, and its LP goes on from the present order's basis. Mostly it is solved over
the pool alone, which may overstate it, but never understates it.
"""

from collections.abc import Iterator

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.small_shops.pricing import Pricer, generate_columns
from hybridshop_plugins.preemptive.small_shops.simplex import Bases, Lp, copy_basis, retire_if_old
from hybridshop_plugins.preemptive.small_shops.solver import DenseSolver
from hybridshop_problems.arrays import Floats, Ints

_HOT, _COLD = 1e-3, 3e-5
"""The first and the last temperature, as shares of the makespan. Above, orders are random, and below, none changes."""
_EXACT_EVERY = 10
"""So often the present order and one move are priced exactly. More often gives a fresher pool and fewer moves."""
_MOVES_A_CALL = 200
"""Some milliseconds, after which the clock is looked at."""
_SWAP_SHARE = 0.4
"""The other moves are insertions."""


def cooling(solver: DenseSolver, moves: int) -> Iterator[None]:
    """One run from the incumbent, which it improves where it can. It yields between calls of the kernel."""
    state = solver.state
    order, best, calls = state.order.copy(), state.order.copy(), max(1, moves // _MOVES_A_CALL)
    for call in range(calls):
        temperature = _HOT * (_COLD / _HOT) ** (call / calls) * state.makespan / solver.unit
        draws = state.run.rng.random((_MOVES_A_CALL, 4))
        draws[:, 3] = -temperature * np.log1p(-draws[:, 3])
        if _anneal(solver.lp, solver.pricer, solver.bases, order, best, solver.cutoff, draws):
            state.evaluate(best.copy())
        solver.account(_MOVES_A_CALL)
        yield


@kernel
def _anneal(lp: Lp, pricer: Pricer, bases: Bases, order: Ints, best: Ints, cutoff: float, draws: Floats) -> bool:
    """Returns whether `best` is now below the cutoff. A move's draws are its ends, its kind and its threshold."""
    n, slot, energy, has_found = len(order), 0, np.inf, False
    candidate, earlier = np.empty(n, np.int64), np.zeros(n + 1, np.int64)
    for move in range(len(draws)):
        for position in range(n):
            candidate[position] = order[position]
        is_present = move % _EXACT_EVERY == 0
        if is_present:
            retire_if_old(bases, slot)
        else:
            x = int(draws[move, 0] * n)
            _move(candidate, x, (x + 1 + int(draws[move, 1] * (n - 1))) % n, draws[move, 2] < _SWAP_SHARE)
        mask = 0
        for job in candidate:
            earlier[job], mask = mask, mask | 1 << int(job)
        copy_basis(bases, slot, 1 - slot)
        limit, is_lazy = np.inf if is_present else energy + draws[move, 3], move % _EXACT_EVERY > 1
        length = generate_columns(lp, pricer, bases, 1 - slot, earlier, np.inf if is_lazy else limit, is_lazy)[0]
        if is_present or length < limit:
            slot, energy = 1 - slot, length
            for position in range(n):
                order[position] = candidate[position]
                best[position] = candidate[position] if length < cutoff else best[position]
            cutoff, has_found = min(cutoff, length), has_found or length < cutoff
    copy_basis(bases, slot, 0)
    return has_found


@kernel(inline=True)
def _move(order: Ints, x: int, y: int, is_swap: bool) -> None:
    job, step = order[x], y - x if is_swap else 1 if y > x else -1
    for position in range(x, y, step):
        order[position] = order[position + step]
    order[y] = job
