"""The cheapest plan of each job, when machines and resources have a price in each period.

A plan gives a job's time on each machine in each period. Stage 1 runs before the job's crossing time and stage 2 after
it, on one machine at a time. For one crossing time, each stage is the LP of a multiple-choice knapsack: the greedy
algorithm solves it, on the lower convex hull of each period's speeds and costs (Sinha and Zoltners 1979).

Crossing times are taken in *cells*, which subdivide the periods. Stage 1 may run to the end of its cell and stage 2
from the start, so no true plan is cheaper. Stage 1's cost falls with the crossing time and stage 2's rises, which
bounds a whole range of cells, and bisection finds the best.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import kernel
from hybridshop_plugins.preemptive.shop.workload import IDLE
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.tolerances import ACCUMULATED_ROUNDING


class Jobs(NamedTuple):
    """A shop's jobs. The machines before `split` are stage 1's."""

    work: Floats
    """[job, stage]: the time on the fastest machine."""
    speeds: Floats
    """[job, machine]: the work done in a unit of time. 0 if barred."""
    shares: Floats
    """[job, machine, resource]: the need over the capacity."""
    split: int


@kernel
def cheapest_plans(
    jobs: Jobs, prices: Floats, borders: Floats, cells: Floats, windows: Ints, costs: Floats, plans: Floats
) -> None:
    """Fill costs[job], which is infinite if the job has no plan, and plans[job, period, machine], given as zeros.

    prices[period] has those of the machines and then of the resources. `borders` are the periods' and `cells` the
    cells'. A job crosses between the two borders of cells in windows[job].
    """
    (n, m), periods = jobs.speeds.shape, len(prices)
    steps, moves = np.empty((2, periods * m, 3)), np.empty((2, periods * m, 3), np.int64)
    rates, stack, nothing = np.empty(m), np.empty((len(cells), 2), np.int64), np.empty((0, m))
    stages = 0, jobs.split, m
    for job in range(n):
        count1 = _hull(jobs, job, stages[0], stages[1], prices, rates, steps[0], moves[0])
        count2 = _hull(jobs, job, stages[1], stages[2], prices, rates, steps[1], moves[1])
        first = steps[0, :count1], moves[0], jobs.work[job, 0], borders
        second = steps[1, :count2], moves[1], jobs.work[job, 1], borders
        best, cell, size = np.inf, 0, 1
        stack[0, 0], stack[0, 1] = windows[job, 0], windows[job, 1]
        while size:
            size -= 1
            low, high = stack[size, 0], stack[size, 1]
            cost = _fill(*first, 0.0, cells[high], nothing) + _fill(*second, cells[low], cells[-1], nothing)
            if cost < best and high - low <= 1:
                best, cell = cost, low
            elif cost < best:
                stack[size, 1] = stack[size + 1, 0] = (low + high) // 2
                stack[size + 1, 1] = high
                size += 2
        costs[job] = best
        if best < np.inf:
            _fill(*first, 0.0, cells[cell + 1], plans[job])
            _fill(*second, cells[cell], cells[-1], plans[job])


@kernel
def _hull(jobs: Jobs, job: int, low: int, high: int, prices: Floats, rates: Floats, steps: Floats, moves: Ints) -> int:
    """List the steps to ever faster machines, of those from `low` to `high`, by their cost for a unit of work.

    A step is that cost, the speed gained and the cost added for a unit of time. Its move is the period, the machine
    that it leaves or IDLE, and the one that it takes. Returns the number of steps.
    """
    speeds, count = jobs.speeds[job], 0
    for period in range(len(prices)):
        for i in range(low, high):
            rates[i] = prices[period, i]
            for r in range(jobs.shares.shape[2]):
                rates[i] += prices[period, len(speeds) + r] * jobs.shares[job, i, r]
        machine, speed, rate, slope = IDLE, 0.0, 0.0, 0.0
        while True:
            faster, least = IDLE, np.inf
            for i in range(low, high):
                if speeds[i] > speed:
                    own = (rates[i] - rate) / (speeds[i] - speed)
                    if own < least or (own == least and speeds[i] > speeds[faster]):
                        faster, least = i, own
            if faster == IDLE:
                break
            slope, place = max(slope, least), count  # Rounding must not put a period's steps out of order.
            while place and steps[place - 1, 0] > slope:
                for x in range(3):
                    steps[place, x], moves[place, x] = steps[place - 1, x], moves[place - 1, x]
                place -= 1
            steps[place, 0], steps[place, 1], steps[place, 2] = slope, speeds[faster] - speed, rates[faster] - rate
            moves[place, 0], moves[place, 1], moves[place, 2] = period, machine, faster
            machine, speed, rate, count = faster, speeds[faster], rates[faster], count + 1
    return count


@kernel
def _fill(steps: Floats, moves: Ints, work: float, borders: Floats, start: float, end: float, plan: Floats) -> float:
    """The least cost of some work between two times, or infinity. Its times are added to `plan`, if that has rows."""
    cost, left = 0.0, work
    for step in range(len(steps)):
        period = moves[step, 0]
        time = min(end, borders[period + 1]) - max(start, borders[period])
        if time > 0:
            is_last = time * steps[step, 1] >= left
            time = left / steps[step, 1] if is_last else time
            cost, left = cost + time * steps[step, 2], left - time * steps[step, 1]
            if len(plan):
                plan[period, moves[step, 2]] += time
                if moves[step, 1] != IDLE:
                    plan[period, moves[step, 1]] -= time
            if is_last:
                return float(cost)
    return cost if left <= ACCUMULATED_ROUNDING * work else np.inf
