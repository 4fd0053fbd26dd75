"""Pricing by branch and bound, for any number of machines and any capacities.

Prices on the resources and the operations turn the problem into one choice a machine, whose optimum is an upper
bound. A subgradient method finds good prices, and a depth-first search closes the rest.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Bools, Floats, Ints

_SUBGRADIENT_STEPS = 60


class _Pairs(NamedTuple):
    """Each operation with each machine on which it earns something and fits."""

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
def _prices(pairs: _Pairs, n: int, m: int, floor: float) -> Floats:
    """Prices for the resources, then the n operations. `floor` is the value of some assignment."""
    operation, machine, value, shares = pairs
    kinds = shares.shape[1]
    prices, best_prices, slope = np.zeros(kinds + n), np.zeros(kinds + n), np.empty(kinds + n)
    top, pick = np.empty(m), np.empty(m, np.int64)
    best, step = np.inf, 1.0
    for _ in range(_SUBGRADIENT_STEPS):
        bound = 0.0
        for x in range(kinds + n):
            bound += prices[x]
            slope[x] = -1.0
        for i in range(m):
            top[i], pick[i] = 0.0, -1
        for pair in range(len(value)):
            reduced = value[pair] - prices[kinds + operation[pair]]
            for r in range(kinds):
                reduced -= prices[r] * shares[pair, r]
            if reduced > top[machine[pair]]:
                top[machine[pair]], pick[machine[pair]] = reduced, pair
        for i in range(m):
            if pick[i] >= 0:
                bound += top[i]
                slope[kinds + operation[pick[i]]] += 1
                for r in range(kinds):
                    slope[r] += shares[pick[i], r]
        if bound < best:
            best = bound
            for x in range(kinds + n):
                best_prices[x] = prices[x]
        else:
            step *= 0.85
        norm = 0.0
        for x in range(kinds + n):
            norm += slope[x] ** 2 if prices[x] > 0 or slope[x] > 0 else 0.0
        if norm == 0 or bound <= floor:
            break
        for x in range(kinds + n):
            prices[x] = max(0.0, prices[x] + step * (bound - floor) / norm * slope[x])
    return best_prices


@kernel
def branch(
    values: Floats, needs: Ints, capacities: Ints, candidates: Ints, limits: Ints, split: int, effort: int, chosen: Ints
) -> bool:
    """Improve the feasible assignment in `chosen`. Returns whether it is proved optimal within `effort` steps."""
    (n, m), best = values.shape, 0.0
    for i in range(m):
        best += 0.0 if chosen[i] == IDLE else values[chosen[i], i]
    pairs = _pairs(values, needs, capacities, candidates, limits, split)
    prices, kinds = _prices(pairs, n, m, best), len(capacities)
    reduced = np.empty(len(pairs.value))
    for pair in range(len(reduced)):
        reduced[pair] = pairs.value[pair] - prices[kinds + pairs.operation[pair]]
        for r in range(kinds):
            reduced[pair] -= prices[r] * pairs.shares[pair, r]
    return _search(pairs, prices, reduced, needs, capacities, limits.copy(), split, best, effort, chosen)


@kernel
def _search(
    pairs: _Pairs,
    prices: Floats,
    reduced: Floats,
    needs: Ints,
    capacities: Ints,
    places: Ints,
    split: int,
    best: float,
    effort: int,
    chosen: Ints,
) -> bool:
    """Level d has d pairs taken, and a list of those that still fit. It tries the best, and then goes on without it."""
    (operation, machine, value, _), (n, m, kinds) = pairs, needs.shape
    lists, sizes, path = np.empty((m + 1, len(value)), np.int64), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for pair in range(len(value)):
        lists[0, pair] = pair
    sizes[0], level, total, room = len(value), 0, 0.0, capacities.copy()
    tops, seen = np.empty((2, m)), np.zeros(n, np.bool_)
    while level >= 0:
        effort -= sizes[level] + m
        if effort < 0:
            return False
        own, needed, priced = lists[level, : sizes[level]], best * (1 + 1e-12), total
        for r in range(kinds):
            priced += prices[r] * room[r] / max(1, capacities[r])
        kept, favourite = _prune(pairs, prices[kinds:], reduced, own, priced - needed, total - needed, tops, seen)
        if kept:
            path[level], own[favourite], sizes[level] = own[favourite], own[kept - 1], kept - 1
        sign = 1 if kept else -1  # Take the favourite, or give the pair of the level above back.
        pair, level = path[level if kept else max(0, level - 1)], level + sign
        if level < 0:
            break
        total += sign * value[pair]
        places[int(machine[pair] >= split)] -= sign
        for r in range(kinds):
            room[r] -= sign * needs[operation[pair], machine[pair], r]
        if not kept:
            continue
        if total > needed:
            best = total
            for i in range(m):
                chosen[i] = IDLE
            for taken in path[:level]:
                chosen[machine[taken]] = operation[taken]
        sizes[level] = 0
        for other in own[: kept - 1]:
            j, i = operation[other], machine[other]
            fits = j != operation[pair] and i != machine[pair] and places[int(i >= split)] > 0
            for r in range(kinds):
                fits &= needs[j, i, r] <= room[r]
            lists[level, sizes[level]] = other
            sizes[level] += fits
    return True


@kernel
def _prune(
    pairs: _Pairs, prices: Floats, reduced: Floats, own: Ints, priced: float, plain: float, tops: Floats, seen: Bools
) -> tuple[int, int]:
    """Keep the pairs of a list that can still be part of a better assignment, by the bound with prices and by the one
    without. `priced` and `plain` are the two margins before the list. Returns the number kept, and the best of them."""
    operation, machine, value, _ = pairs
    for i in range(tops.shape[1]):
        tops[0, i] = tops[1, i] = 0.0
    for pair in own:
        tops[0, machine[pair]] = max(tops[0, machine[pair]], reduced[pair])
        tops[1, machine[pair]] = max(tops[1, machine[pair]], value[pair])
        priced += 0.0 if seen[operation[pair]] else prices[operation[pair]]
        seen[operation[pair]] = True
    for i in range(tops.shape[1]):
        priced, plain = priced + tops[0, i], plain + tops[1, i]
    kept = favourite = 0
    for pair in own:
        seen[operation[pair]] = False
        if min(priced - tops[0, machine[pair]] + reduced[pair], plain - tops[1, machine[pair]] + value[pair]) > 0:
            own[kept] = pair
            favourite = kept if reduced[pair] > reduced[own[favourite]] else favourite
            kept += 1
    return kept, favourite
