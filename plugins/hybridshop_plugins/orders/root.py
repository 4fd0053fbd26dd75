"""The node of all orders, for a shop with a feeder. Starts and the bound `columns` share its LP."""

import math

import numpy as np

from hybridshop import Run
from hybridshop_plugins.arrays import Floats, Ints
from hybridshop_plugins.engine.generation import Engine, Outcome
from hybridshop_plugins.engine.intervals import FREE, Intervals
from hybridshop_plugins.engine.shop import Shop
from hybridshop_plugins.orders.nodes import Node, all_orders
from hybridshop_plugins.orders.workbench import Cut, Workbench
from hybridshop_plugins.workload import is_large, stage_workload

_BLOCK = 128


def root_of(bench: Workbench) -> Node:
    """Only the positions that cost nothing are fixed."""
    return Node(bench, all_orders(bench.shop))


def solve_root(bench: Workbench) -> Outcome:
    """The optimum of the root's relaxation."""
    return bench.run.shared("root LP", lambda: bench.engine.prove(root_of(bench).intervals, 0.0, "columns"))


def root_bound(bench: Workbench) -> float:
    """What the root's duals prove, or for a large shop what a guess at them does."""
    shop = bench.shop
    if not len(shop.job_of):
        return shop.fed
    if is_large(shop.instance):
        root, cut = root_of(bench), bench.cut(load_prices(shop, bench.run))
        return root.fed_bound(cut, root_rates(root, cut), math.inf)
    outcome = solve_root(bench)
    return max(outcome.bound, root_of(bench).bound(bench.cut(outcome.duals), math.inf))


def pooled_bound(bench: Workbench) -> float:
    """What the duals of a much smaller LP prove for the root: one interval for each room, with everything eligible.

    The stage LP lets needs fill a resource in fractions. With few machines they cannot, and these duals know that.
    """
    shop, root = bench.shop, root_of(bench)
    if not len(shop.job_of):
        return shop.fed
    capacities, lengths = root.sample.capacities, root.sample.lengths
    rooms, room_of = np.unique(capacities[:-1], axis=0, return_inverse=True)
    pooled = Intervals(
        np.append(np.arange(len(rooms)), FREE),
        np.append(np.bincount(room_of.ravel(), lengths[:-1]), 0.0),
        np.vstack([rooms, capacities[-1:]]),
        np.ones((len(rooms) + 1, len(shop.job_of)), dtype=bool),
        shop.fed,
    )
    engine = Engine(shop.workload, bench.run)  # The workbench's engine has other keys.
    outcome = engine.prove(pooled, bench.run.lower_bound, "pooled columns", load_prices(shop, bench.run))
    cut = bench.cut(outcome.duals)
    return max(outcome.bound, root.fed_bound(cut, root_rates(root, cut), math.inf))


def root_rates(root: Node, cut: Cut) -> Floats:
    """The most that each interval of the root earns, without pricing them all.

    An interval bars only its own job. So it earns what its room does, unless the room's best assignment has that job.
    """
    shop, keys = root.shop, root.sample.keys
    rooms, room_of = np.unique(root.sample.capacities, axis=0, return_inverse=True)
    room_of = room_of.ravel()  # numpy 2.0.0 gives a column.
    assignments, rates = _priced(root.bench, cut, rooms, np.full(len(rooms), FREE))
    running = np.append(shop.job_of, shop.size)[assignments[room_of]]
    own = np.flatnonzero((running == keys[:, None]).any(axis=1))
    rates = rates[room_of]
    if len(own):
        rates[own] = _priced(root.bench, cut, root.sample.capacities[own], keys[own])[1]
    return rates


def _priced(bench: Workbench, cut: Cut, rooms: Ints, barred: Ints) -> tuple[Ints, Floats]:
    """The best assignment in each room without one job, and its value. Blocks keep the table small."""
    parts = []
    for start in range(0, len(rooms), _BLOCK):
        bench.run.checkpoint()
        rows = np.s_[start : start + _BLOCK]
        eligible = bench.shop.job_of != barred[rows, None]
        parts.append(bench.engine.exact.price(cut.values, rooms[rows], eligible, None, bench.run))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def load_prices(shop: Shop, run: Run) -> Floats:
    """A guess at the duals of a large shop, from the stage LP: over both stages if the feeder has needs."""
    from hybridshop_plugins.loads.stage_lp import solve_stage

    workload = shop.whole if shop.stages[0].has_needs else stage_workload(shop.instance, 0 if shop.mirrored else 1)[0]
    return solve_stage(workload, "highs", run).prices[-len(shop.job_of) :]
