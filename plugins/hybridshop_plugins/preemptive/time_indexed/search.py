"""Diving and branching on the jobs' crossing times, in the time-indexed relaxation.

The relaxation lets a job mix plans that cross at different times. A dive narrows all jobs' windows step by step, so
that the jobs can adapt to each other, until the crossing times give an order. The tree splits one job's window in two,
and takes the nodes best-bound first. It cannot close the gap, since periods hold their loads only as a whole.
"""

import heapq
import math
from itertools import count

import numpy as np

from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, longest_job
from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.time_indexed.order_lp import approximate_solution
from hybridshop_plugins.preemptive.time_indexed.relaxation import Relaxation
from hybridshop_problems.arrays import Ints
from hybridshop_problems.tolerances import OBJECTIVE_TOLERANCE

_NAME = "time-indexed"
_DIVE_STEPS, _NARROWING = 16, 0.75
"""A dive multiplies each window's width by this, so many times. Gentler dives find slightly better orders, slowly."""
_DIVE_ROUNDS = 8
"""The rounds after each of those steps. With fewer, the prices lag behind the windows."""
_DIVE_SHARE = 0.5
"""The share of the time left after which a dive ends early, so that its order still gets a schedule."""
_SMALL_CONFLICT = 0.002
"""A dive is over once no job's stages overlap by more than this share of the schedule."""
_USED_SHARE = 1e-3
"""A machine that does more of an operation than this is offered it in the order's LP. A lower value offers more."""
_CLOSE = 0.002
"""An approximate schedule this close to a closed-form bound is solved exactly. More would often be in vain."""
_NODE_ROUNDS = 20
"""The rounds for a node. More give it a stronger bound, and fewer leave time for more nodes."""
_NODES_PER_DIVE = 12
"""The branchings between two dives. These take about twice as long as a dive."""


def solved_root(state: SearchState, cells: int, rounds: int) -> Relaxation:
    """The relaxation of all schedules after some rounds. Its bound is reported, even if the run stops first."""
    run = state.run
    root = Relaxation(state.shop, max(run.lower_bound, longest_job(state.shop.instance)), cells)
    try:
        root.improve(rounds, run.makespan, run)
    finally:
        _report(root.bound, state)
    run.checkpoint()
    return root


def dive(start: Relaxation, state: SearchState) -> None:
    """Narrow the windows of a copy around the crossing times, and report a schedule for their order."""
    run, node = state.run, start.copy()
    reserve = (1 - _DIVE_SHARE) * run.time_left
    crossings, conflicts = node.crossings()
    for _ in range(_DIVE_STEPS):
        if conflicts.max() < _SMALL_CONFLICT or run.time_left < reserve:
            break
        for job, (crossing, (low, high)) in enumerate(zip(crossings.tolist(), node.windows.tolist(), strict=True)):
            reach = _NARROWING * (high - low) / 2
            node.restrict(job, max(low, math.floor(crossing - reach)), min(high, math.ceil(crossing + reach)))
        node.improve(_DIVE_ROUNDS, math.inf, run)
        crossings, conflicts = node.crossings()

    order = np.argsort(crossings, kind="stable")
    if state.engine.is_slow:
        _schedule_approximately(order, node, state)
    elif state.order_bound(order, state.cutoff) < state.cutoff:
        state.evaluate(order)
        state.report()


def _schedule_approximately(order: Ints, node: Relaxation, state: SearchState) -> None:
    """Report a schedule on the machines that the node uses, and on each operation's fastest.

    Of all bounds, only the closed forms are likely to be met exactly. Close to those, the exact engine goes on.
    """
    shop, run, workload = state.shop, state.run, state.shop.workload
    times, costs = (table[shop.job_of, -len(workload.times) :] * workload.usable.T for table in node.usage())
    pairs = (times * workload.speeds > _USED_SHARE * workload.work[:, None]) | (workload.speeds == 1)
    intervals, duals = shop.intervals(order), costs.sum(axis=1) / workload.work
    solution = approximate_solution(workload, intervals, pairs, duals, run)
    if solution.value < run.makespan:
        run.report(shop.schedule(solution))
    simple = max(longest_job(shop.instance), johnson(shop.instance))
    if run.lower_bound <= (target := simple * (1 + OBJECTIVE_TOLERANCE)) and solution.value < (1 + _CLOSE) * simple:
        state.engine.add_columns(solution)
        run.report(shop.schedule(state.engine.solve(intervals, duals, state.cutoff, target).solution))


def search_windows(root: Relaxation, state: SearchState, nodes: int, gap: float) -> None:
    """Branch up to `nodes` times, with dives in between, until the run's relative gap is at most `gap`."""
    run, numbers = state.run, count()
    queue = [(root.bound, next(numbers), root)]
    for branched in range(nodes):
        if not queue or run.makespan <= (1 + gap) * run.lower_bound:
            return
        node = heapq.heappop(queue)[2]
        if branched % _NODES_PER_DIVE == 0:
            dive(node, state)
        crossings, conflicts = node.crossings()
        # A conflict matters as much as the job's use of what is scarce.
        scores = conflicts * node.usage()[1].sum(axis=1) * (np.diff(node.windows).ravel() > 1)
        job = int(scores.argmax())
        if not scores[job] > 0:
            return
        low, high = node.windows[job].tolist()
        middle = min(max(round(crossings[job]), low + 1), high - 1)
        for window in (low, middle), (middle, high):
            child = node.copy()
            child.restrict(job, *window)
            child.improve(_NODE_ROUNDS, run.makespan, run)
            if child.bound < run.makespan:
                heapq.heappush(queue, (child.bound, next(numbers), child))
        _report(queue[0][0] if queue else math.inf, state)


def _report(bound: float, state: SearchState) -> None:
    """Nodes are pruned at the best makespan, so no more than that is proved."""
    if (proved := min(bound, state.run.makespan)) > state.run.lower_bound:
        state.run.report_bound(proved, _NAME)
