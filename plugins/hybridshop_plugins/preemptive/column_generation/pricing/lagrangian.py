"""Exact pricing by Lagrangian branch and bound, for any number of machines and any capacities.

The capacities, and the rule that an operation takes at most one machine, are relaxed with multipliers λ and μ ≥ 0. What
is left is one choice for each machine, so with needs as shares of the capacities, no assignment is better than

    Σ_r λ[r] + Σ_j μ[j] + Σ_i max(0, max_j value[j, i] − μ[j] − Σ_r λ[r] · share[j, i, r]).

The subgradient method (Fisher 1981) chooses the multipliers once, at the root. A depth-first search then takes or
excludes one pair of an operation and a machine at a time, and fixes pairs out by their reduced values.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints
from hybridshop_problems.tolerances import ROUNDING

_SUBGRADIENT_STEPS = 60
"""The most steps at the root. More give a tighter bound and a smaller tree, but easy problems pay for them too."""
_STEP_DECAY = 0.85
"""The factor on the step size whenever a step fails to lower the bound.

A lower one settles sooner, and may stall early.
"""


class _Pairs(NamedTuple):
    """Each operation with each machine on which it has a positive value and fits."""

    operation: Ints
    machine: Ints
    value: Floats
    shares: Floats
    """[pair, resource]: the need over the capacity."""


@kernel
def _pairs(values: Floats, needs: Ints, capacities: Ints, candidates: Ints, limits: Ints, split: int) -> _Pairs:
    most, count = len(candidates) * values.shape[1], 0
    operation, machine, value = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    shares = np.empty((most, len(capacities)))
    for j in candidates:
        for i in range(values.shape[1]):
            fits = values[j, i] > 0 and limits[int(i >= split)] > 0
            for r in range(len(capacities)):
                fits = fits and needs[j, i, r] <= capacities[r]
                shares[count, r] = needs[j, i, r] / max(1, capacities[r])
            operation[count], machine[count], value[count] = j, i, values[j, i]
            count += fits
    return _Pairs(operation[:count], machine[:count], value[:count], shares[:count])


@kernel
def _multipliers(pairs: _Pairs, n: int, m: int, lower_bound: float) -> Floats:
    """Multipliers for the resources, then the n operations.

    Polyak's step aims at `lower_bound`, some assignment's value.
    """
    operation, machine, value, shares = pairs
    resources = shares.shape[1]
    multipliers, best_multipliers = np.zeros(resources + n), np.zeros(resources + n)
    subgradient = np.empty(resources + n)
    maximum, pick = np.empty(m), np.empty(m, np.int64)
    best, step = np.inf, 1.0
    for _ in range(_SUBGRADIENT_STEPS):
        bound = 0.0
        for x in range(resources + n):
            bound += multipliers[x]
            subgradient[x] = -1.0
        for i in range(m):
            maximum[i], pick[i] = 0.0, -1
        for pair in range(len(value)):
            reduced = value[pair] - multipliers[resources + operation[pair]]
            for r in range(resources):
                reduced -= multipliers[r] * shares[pair, r]
            if reduced > maximum[machine[pair]]:
                maximum[machine[pair]], pick[machine[pair]] = reduced, pair
        for i in range(m):
            if pick[i] >= 0:
                bound += maximum[i]
                subgradient[resources + operation[pick[i]]] += 1
                for r in range(resources):
                    subgradient[r] += shares[pick[i], r]
        if bound < best:
            best = bound
            for x in range(resources + n):
                best_multipliers[x] = multipliers[x]
        else:
            step *= _STEP_DECAY
        norm = 0.0
        for x in range(resources + n):
            norm += subgradient[x] ** 2 if multipliers[x] > 0 or subgradient[x] > 0 else 0.0
        if norm == 0 or bound <= lower_bound:
            break
        for x in range(resources + n):
            multipliers[x] = max(0.0, multipliers[x] + step * (bound - lower_bound) / norm * subgradient[x])
    return best_multipliers


@kernel
def branch_and_bound(
    values: Floats, needs: Ints, capacities: Ints, candidates: Ints, limits: Ints, split: int, effort: int, chosen: Ints
) -> bool:
    """Improve the feasible assignment in `chosen`.

    Returns whether it is proved optimal before `effort` pairs are examined. The machines before `split` are stage 1's,
    and limits[stage] operations may run at each stage.
    """
    (n, m), best = values.shape, 0.0
    for i in range(m):
        best += 0.0 if chosen[i] == IDLE else values[chosen[i], i]
    pairs = _pairs(values, needs, capacities, candidates, limits, split)
    multipliers, resources = _multipliers(pairs, n, m, best), len(capacities)
    reduced = np.empty(len(pairs.value))
    for pair in range(len(reduced)):
        reduced[pair] = pairs.value[pair] - multipliers[resources + pairs.operation[pair]]
        for r in range(resources):
            reduced[pair] -= multipliers[r] * pairs.shares[pair, r]
    return _search(pairs, multipliers, reduced, needs, capacities, limits.copy(), split, best, effort, chosen)


@kernel
def _search(
    pairs: _Pairs,
    multipliers: Floats,
    reduced: Floats,
    needs: Ints,
    capacities: Ints,
    slots: Ints,
    split: int,
    best: float,
    effort: int,
    chosen: Ints,
) -> bool:
    """Depth-first search. Level d has d pairs taken, and a list of those that still fit.

    It first takes the pair of greatest reduced value, and then goes on without it. `slots` holds how many more
    operations each stage may run, and `best` is the value of `chosen`.
    """
    (operation, machine, value, _), (n, m, resources) = pairs, needs.shape
    lists, sizes, path = np.empty((m + 1, len(value)), np.int64), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for pair in range(len(value)):
        lists[0, pair] = pair
    sizes[0], level, total, residual = len(value), 0, 0.0, capacities.copy()
    maxima, seen = np.empty((2, m)), np.zeros(n, np.bool_)
    while level >= 0:
        effort -= sizes[level] + m
        if effort < 0:
            return False
        listed, cutoff, lagrangian_margin = lists[level, : sizes[level]], best * (1 + ROUNDING), total
        for r in range(resources):
            lagrangian_margin += multipliers[r] * residual[r] / max(1, capacities[r])
        kept, branching_pair = _prune(
            pairs, multipliers[resources:], reduced, listed, lagrangian_margin - cutoff, total - cutoff, maxima, seen
        )
        if kept:
            path[level], listed[branching_pair], sizes[level] = listed[branching_pair], listed[kept - 1], kept - 1
        sign = 1 if kept else -1  # Take the branching pair, or backtrack.
        pair, level = path[level if kept else max(0, level - 1)], level + sign
        if level < 0:
            break
        total += sign * value[pair]
        slots[int(machine[pair] >= split)] -= sign
        for r in range(resources):
            residual[r] -= sign * needs[operation[pair], machine[pair], r]
        if not kept:
            continue
        if total > cutoff:
            best = total
            for i in range(m):
                chosen[i] = IDLE
            for taken in path[:level]:
                chosen[machine[taken]] = operation[taken]
        sizes[level] = 0
        for other in listed[: kept - 1]:
            j, i = operation[other], machine[other]
            fits = j != operation[pair] and i != machine[pair] and slots[int(i >= split)] > 0
            for r in range(resources):
                fits &= needs[j, i, r] <= residual[r]
            lists[level, sizes[level]] = other
            sizes[level] += fits
    return True


@kernel
def _prune(
    pairs: _Pairs,
    multipliers: Floats,
    reduced: Floats,
    listed: Ints,
    lagrangian_margin: float,
    plain_margin: float,
    maxima: Floats,
    seen: Bools,
) -> tuple[int, int]:
    """Move the pairs of a list that can still be part of a better assignment to its front.

    A pair must pass the Lagrangian bound, and the plain one with all multipliers 0. Each margin is that bound's part
    from the pairs taken, less the cutoff. Returns the number kept, and the position of the greatest reduced value among
    them.
    """
    operation, machine, value, _ = pairs
    for i in range(maxima.shape[1]):
        maxima[0, i] = maxima[1, i] = 0.0
    for pair in listed:
        maxima[0, machine[pair]] = max(maxima[0, machine[pair]], reduced[pair])
        maxima[1, machine[pair]] = max(maxima[1, machine[pair]], value[pair])
        lagrangian_margin += 0.0 if seen[operation[pair]] else multipliers[operation[pair]]
        seen[operation[pair]] = True
    for i in range(maxima.shape[1]):
        lagrangian_margin, plain_margin = lagrangian_margin + maxima[0, i], plain_margin + maxima[1, i]
    kept = branching_pair = 0
    for pair in listed:
        seen[operation[pair]] = False
        i = machine[pair]
        if min(lagrangian_margin - maxima[0, i] + reduced[pair], plain_margin - maxima[1, i] + value[pair]) > 0:
            listed[kept] = pair
            branching_pair = kept if reduced[pair] > reduced[listed[branching_pair]] else branching_pair
            kept += 1
    return kept, branching_pair
