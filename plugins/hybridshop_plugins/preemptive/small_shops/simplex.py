"""The interval LP of a small shop, by the revised simplex method with a dense inverse (Dantzig and Orchard-Hays 1954).

A search changes the LP a little, tens of thousands of times a second. A library's solver takes a millisecond for each
call from Python, and this a few microseconds for each pivot.

Row j is the stage-2 work of job j, and row n + k the length of job k's interval. A set of orders is given by
`earlier[j]`, the bit mask of the jobs that must cross before j: it cannot run in their intervals. A basic column that
becomes barred only gets a cost above that of the free interval, where it is allowed. So any basis stays feasible, and
the primal method goes on from it.

No proof rests on this arithmetic. A bound is the Lagrangian bound of the duals under exact pricing, which holds for any
duals, and an order that looks better is solved again by HiGHS.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import LP_ZERO

SLACK = -1
"""In place of an interval: the column is a row's slack."""
_POOL = 160
"""The assignments that are kept. More need fewer rounds of exact pricing, and make each pivot dearer."""
_PARTS = 10
"""The pool gives so many candidates to enter. More save pivots, and each costs a product with the inverse."""
_BITS = 7
"""The intervals that share one table of least duals. The table has 2 to that power entries."""
_BARRED_COST = 1.5
"""For a unit of time. Anything above the free interval's 1 drives a column out."""
_SMALLEST_PIVOT, _INFEASIBILITY = 1e-7, 1e-11
"""The tolerances of the ratio test, in units of the mean work."""
_PIVOTS_A_ROW = 30
"""A solve that takes more is cycling, and ends with what it has."""
_PIVOTS_A_BASIS = 3000
"""After so many, a basis is given up, since the rounding errors of its inverse add up."""
_index = np.uint64
"""An unsigned index spares numba's test for a negative one."""


class Lp(NamedTuple):
    """The data, in units of the mean work, and a pool of assignments. The number n stands for no job."""

    sides: Floats
    """[row]: the right-hand sides."""
    speeds: Floats
    """[job, machine]."""
    jobs: Ints
    """[machine, assignment]."""
    rates: Floats
    """[machine, assignment]: the speeds of those jobs."""
    fits: Ints
    """[assignment]: the mask of the intervals whose capacities suffice, and which are not those of its own jobs."""
    used: Ints
    """[assignment]: the count of pivots when it last entered. The last entry is that count now."""
    duals: Floats
    """[row], with a sign that makes them non-negative, and a last entry of 0."""
    allowed: Ints
    """[assignment]: the mask of the intervals that allow it in the present set of orders."""
    gains: Floats
    """[assignment]: its reduced cost in the best of them, negated."""
    least: Floats
    """[subset of some intervals]: their least dual."""
    column: Floats
    """[2, position]: room for the entering column and a rival."""


class Bases(NamedTuple):
    """Room for many bases, each in a slot."""

    inverse: Floats
    """[slot, row, position], which is the transpose. A last row holds the values of the basic variables."""
    columns: Ints
    """[slot, position]: each machine's job and then the interval, with n for the free one; or a row and SLACK."""
    age: Ints
    """[slot]: the pivots that have led to it, or -1 if it holds no basis."""


def unit_of(shop: OrientedShop) -> float:
    """The LP's unit of time."""
    return float(shop.workload.work.mean())


def lp_of(shop: OrientedShop) -> Lp:
    """The pool begins with each job alone on its fastest machine, and keeps these."""
    n, m = shop.size, len(shop.workload.times)
    speeds, jobs, fits = np.zeros((n + 1, m)), np.full((m, _POOL), n), np.full(_POOL, 1 << n)
    speeds[shop.job_of] = shop.workload.speeds
    jobs[speeds[:n].argmax(axis=1), np.arange(n)] = np.arange(n)
    return Lp(
        sides=shop.fastest[::-1].ravel() / unit_of(shop),
        speeds=speeds,
        jobs=jobs,
        rates=np.ascontiguousarray(np.take_along_axis(speeds.T, jobs, axis=1)),
        fits=fits,
        used=np.zeros(_POOL + 1, dtype=np.int64),
        duals=np.zeros(2 * n + 1),
        allowed=fits.copy(),
        gains=np.zeros(_POOL),
        least=np.zeros(1 << _BITS),
        column=np.zeros((2, 2 * n)),
    )


def bases_of(lp: Lp, slots: int) -> Bases:
    """The memory of a slot is not touched until it is used."""
    rows, m = len(lp.sides), len(lp.jobs)
    return Bases(np.zeros((slots, rows + 1, rows)), np.zeros((slots, rows, m + 1), np.int64), np.full(slots, -1))


@kernel(inline=True)
def retire_if_old(bases: Bases, slot: int) -> None:
    """Call this before a basis is copied, so that not each copy has to begin again."""
    if bases.age[slot] > _PIVOTS_A_BASIS:
        bases.age[slot] = -1


@kernel(inline=True)
def copy_basis(bases: Bases, source: int, target: int) -> None:
    """From one slot to another."""
    for row in range(bases.inverse.shape[1]):
        for position in range(bases.inverse.shape[2]):
            bases.inverse[_index(target), row, position] = bases.inverse[_index(source), row, position]
    for position in range(bases.columns.shape[1]):
        for entry in range(bases.columns.shape[2]):
            bases.columns[_index(target), position, entry] = bases.columns[_index(source), position, entry]
    bases.age[target] = bases.age[source]


@kernel
def optimise(lp: Lp, bases: Bases, slot: int, earlier: Ints) -> float:
    """Solve the LP over the pool, from a slot's basis. Returns the free interval's length, and leaves the duals."""
    inverse, columns, (m, pool), rows = bases.inverse[slot], bases.columns[slot], lp.jobs.shape, len(lp.sides)
    if bases.age[slot] < 0:
        _restart(lp, inverse, columns)
        bases.age[slot] = 0
    for position in range(rows):
        lp.column[0, position] = _cost(columns[position], earlier)
    for row in range(rows):
        total = 0.0
        for position in range(rows):
            total += lp.column[0, position] * inverse[row, position]
        lp.duals[row] = total
    for a in range(pool):
        lp.allowed[a] = lp.fits[a]
    for machine in range(m):
        for a in range(pool):
            lp.allowed[a] &= ~earlier[_index(lp.jobs[machine, a])]
    for _ in range(_PIVOTS_A_ROW * rows):
        _price_pool(lp)
        gain, entering, interval, which = _entering(lp, inverse)
        column = lp.column[which]
        if gain <= LP_ZERO:
            break
        leaving = _leaving(inverse[rows], column)
        if leaving < 0:
            bases.age[slot] = -1
            return np.inf
        factor = 1 / column[leaving]
        for row in range(rows + 1):
            step = inverse[row, _index(leaving)] * factor
            if step:
                for position in range(rows):
                    inverse[row, position] -= step * column[position]
                inverse[row, _index(leaving)] = step
                lp.duals[row] -= gain * step
        for machine in range(m):
            columns[leaving, machine] = entering if interval == SLACK else lp.jobs[machine, entering]
        columns[leaving, m] = interval
        bases.age[slot] += 1
        lp.used[pool] += 1
        lp.used[pool if interval == SLACK else entering] = lp.used[pool]
    length = 0.0
    for position in range(rows):
        length += _cost(columns[position], earlier) * inverse[rows, position]
    return length


@kernel(inline=True)
def _price_pool(lp: Lp) -> None:
    """Each assignment's value, less the least dual of an interval that allows it, looked up by parts of a mask."""
    (m, pool), n = lp.jobs.shape, len(lp.sides) // 2
    lp.duals[2 * n] = 1.0
    for a in range(pool):
        lp.gains[a] = np.inf
    for first in range(0, n + 1, _BITS):
        lp.least[0], bits = np.inf, min(_BITS, n + 1 - first)
        for bit in range(bits):
            dual, size = lp.duals[_index(n + first + bit)], 1 << bit
            for subset in range(size):
                lp.least[_index(size + subset)] = dual if dual < lp.least[subset] else lp.least[subset]
        for a in range(pool):
            dual = lp.least[_index(lp.allowed[a] >> first & (1 << _BITS) - 1)]
            lp.gains[a] = dual if dual < lp.gains[a] else lp.gains[a]
    for a in range(pool):
        lp.gains[a] = -lp.gains[a]
    for machine in range(m):
        for a in range(pool):
            lp.gains[a] += lp.rates[machine, a] * lp.duals[_index(lp.jobs[machine, a])]


@kernel(inline=True)
def _entering(lp: Lp, inverse: Floats) -> tuple[float, int, int, int]:
    """The steepest edge (Goldfarb and Reid 1977) among the best slack and the best of each part of the pool.

    Returns its gain, its row or assignment, its interval, and the row of `lp.column` that has it in terms of the basis.
    """
    (m, pool), rows = lp.jobs.shape, len(lp.sides)
    n, steepest, chosen, spare = rows // 2, 0.0, (0.0, 0, SLACK), 0
    for part in range(-1, _PARTS):
        gain, entering, interval, column = LP_ZERO, 0, SLACK, lp.column[spare]
        for row in range(rows if part < 0 else 0):
            gain, entering = (-lp.duals[row], row) if -lp.duals[row] > gain else (gain, entering)
        for a in range(part * pool // _PARTS, (part + 1) * pool // _PARTS) if part >= 0 else range(0):
            gain, entering = (lp.gains[_index(a)], a) if lp.gains[_index(a)] > gain else (gain, entering)
        if gain <= LP_ZERO or gain * gain <= steepest:
            continue
        if part >= 0:
            least, interval, allowed = 1.0, n, lp.allowed[entering]
            for k in range(n):
                dual = lp.duals[_index(n + k)] if allowed >> k & 1 else np.inf
                least, interval = (dual, k) if dual < least else (least, interval)
        first = _index(entering if part < 0 else n + interval)
        for position in range(rows):
            column[position] = -inverse[first, position] if interval < n else 0.0
        for machine in range(0 if part < 0 else m):
            job, rate = _index(lp.jobs[machine, entering]), lp.rates[machine, entering]
            for position in range(rows if rate else 0):
                column[position] += rate * inverse[job, position]
        upper = lower = 0.5  # Two sums, which the processor adds side by side.
        for position in range(n):
            upper, lower = upper + column[position] ** 2, lower + column[_index(n + position)] ** 2
        if gain * gain > steepest * (upper + lower):
            steepest, chosen, spare = gain * gain / (upper + lower), (gain, entering, interval), 1 - spare
    return chosen[0], chosen[1], chosen[2], 1 - spare


@kernel(inline=True)
def _cost(column: Ints, earlier: Ints) -> float:
    interval, barred = column[len(column) - 1], 0
    if interval == SLACK:
        return 0.0
    for machine in range(len(column) - 1):
        barred |= earlier[_index(column[machine])]
    return 1.0 if interval == len(earlier) - 1 else _BARRED_COST * (barred >> interval & 1)


@kernel(inline=True)
def _leaving(amounts: Floats, column: Floats) -> int:
    """The ratio test of Harris (1973): of the positions that reach 0 about first, the one with the greatest pivot."""
    most, leaving, pivot = np.inf, -1, _SMALLEST_PIVOT
    for position in range(len(column)):
        if column[position] > _SMALLEST_PIVOT and amounts[position] + _INFEASIBILITY < most * column[position]:
            most = (amounts[position] + _INFEASIBILITY) / column[position]
    for position in range(len(column)):
        if column[position] > pivot and amounts[position] <= most * column[position]:
            leaving, pivot = position, column[position]
    if leaving >= 0 and amounts[leaving] < 0:
        amounts[leaving] = 0.0
    return leaving


@kernel(inline=True)
def _restart(lp: Lp, inverse: Floats, columns: Ints) -> None:
    """The basis in which each job runs alone in the free interval."""
    rows, m = len(lp.sides), len(lp.jobs)
    n = rows // 2
    for row in range(rows):
        for position in range(rows):
            inverse[row, position] = 0.0
        runs = row < n and lp.sides[row] > 0
        inverse[row, row], inverse[rows, row] = 1.0 if runs else -1.0, lp.sides[row]
        for machine in range(m):
            columns[row, machine] = lp.jobs[machine, row] if runs else row
        columns[row, m] = n if runs else SLACK
