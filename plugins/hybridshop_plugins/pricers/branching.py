"""Pricing by branch and bound, for any number of machines and any capacities.

Prices on the resources and the operations turn the problem into one choice a machine, whose optimum is an upper
bound. A subgradient method finds good prices, and a depth-first search closes the rest.
"""

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.arrays import IDLE, Floats, Ints

_SUBGRADIENT_STEPS = 60


@kernel
def _prices(operation: Ints, machine: Ints, value: Floats, shares: Floats, n: int, m: int, floor: float) -> Floats:
    """Prices for the resources, then the operations. `shares` holds each pair's needs over the capacities."""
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
    (n, m), kinds = values.shape, len(capacities)
    best, count = 0.0, 0
    for i in range(m):
        best += 0.0 if chosen[i] == IDLE else values[chosen[i], i]
    most = len(candidates) * m
    operation, machine, value = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    shares = np.empty((most, kinds))
    for j in candidates:
        for i in range(m):
            fits = values[j, i] > 0 and limits[int(i >= split)] > 0
            for r in range(kinds):
                fits = fits and needs[j, i, r] <= capacities[r]
                shares[count, r] = needs[j, i, r] / max(1, capacities[r])
            operation[count], machine[count], value[count] = j, i, values[j, i]
            count += fits
    prices = _prices(operation[:count], machine[:count], value[:count], shares[:count], n, m, best)
    reduced = np.empty(count)
    for pair in range(count):
        reduced[pair] = value[pair] - prices[kinds + operation[pair]]
        for r in range(kinds):
            reduced[pair] -= prices[r] * shares[pair, r]

    # Level d has d pairs taken, and a list of the pairs that still fit. It tries the best, and then goes on without it.
    lists, sizes, path = np.empty((m + 1, count), np.int64), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for pair in range(count):
        lists[0, pair] = pair
    sizes[0], level, total = count, 0, 0.0
    room, places = capacities.copy(), limits.copy()
    top, plain = np.empty(m), np.empty(m)
    seen = np.full(n, -1)
    while level >= 0:
        effort -= sizes[level] + m
        if effort < 0:
            return False
        pairs, priced, simple = lists[level], total, total
        for i in range(m):
            top[i] = plain[i] = 0.0
        for r in range(kinds):
            priced += prices[r] * room[r] / max(1, capacities[r])
        for x in range(sizes[level]):
            pair = pairs[x]
            top[machine[pair]] = max(top[machine[pair]], reduced[pair])
            plain[machine[pair]] = max(plain[machine[pair]], value[pair])
            if seen[operation[pair]] != effort:
                seen[operation[pair]] = effort
                priced += prices[kinds + operation[pair]]
        for i in range(m):
            priced += top[i]
            simple += plain[i]
        kept, favourite, needed = 0, 0, best * (1 + 1e-12)
        for x in range(sizes[level]):
            pair = pairs[x]
            if min(priced - top[machine[pair]] + reduced[pair], simple - plain[machine[pair]] + value[pair]) > needed:
                pairs[kept] = pair
                favourite = kept if reduced[pair] > reduced[pairs[favourite]] else favourite
                kept += 1
        if kept == 0:
            level -= 1
            if level >= 0:
                pair = path[level]
                total -= value[pair]
                places[int(machine[pair] >= split)] += 1
                for r in range(kinds):
                    room[r] += needs[operation[pair], machine[pair], r]
            continue

        pair = path[level] = pairs[favourite]
        pairs[favourite], sizes[level] = pairs[kept - 1], kept - 1
        total += value[pair]
        places[int(machine[pair] >= split)] -= 1
        for r in range(kinds):
            room[r] -= needs[operation[pair], machine[pair], r]
        level += 1
        if total > needed:
            best = total
            for i in range(m):
                chosen[i] = IDLE
            for d in range(level):
                chosen[machine[path[d]]] = operation[path[d]]
        sizes[level] = 0
        for x in range(kept - 1):
            j, i = operation[pairs[x]], machine[pairs[x]]
            fits = j != operation[pair] and i != machine[pair] and places[int(i >= split)] > 0
            for r in range(kinds):
                fits &= needs[j, i, r] <= room[r]
            lists[level, sizes[level]] = pairs[x]
            sizes[level] += fits
    return True
