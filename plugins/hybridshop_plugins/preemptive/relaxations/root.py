"""The node of all orders, for a shop with a feeder. Starts and the bound `columns` share its LP."""

import math

import numpy as np

from hybridshop import Run
from hybridshop_plugins.preemptive.column_generation.engine import Engine, Outcome
from hybridshop_plugins.preemptive.column_generation.intervals import FREE, Intervals
from hybridshop_plugins.preemptive.column_generation.oriented_shop import Shop
from hybridshop_plugins.preemptive.column_generation.pricing.exact import Priced, in_blocks
from hybridshop_plugins.preemptive.relaxations.nodes import Node, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import Cut, Workbench
from hybridshop_plugins.preemptive.shop.workload import is_large, stage_workload
from hybridshop_problems.arrays import Floats, Ints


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
    rooms, room_of = _rooms(root)
    pooled = Intervals(
        np.append(np.arange(len(rooms) - 1), FREE),
        np.bincount(room_of, root.sample.lengths).astype(float),
        rooms,
        np.ones((len(rooms), len(shop.job_of)), dtype=bool),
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
    rooms, room_of = _rooms(root)
    assignments, rates = _priced(root.bench, cut, rooms, np.full(len(rooms), FREE))
    running = np.append(shop.job_of, shop.size)[assignments[room_of]]
    own = np.flatnonzero((running == keys[:, None]).any(axis=1))
    rates = rates[room_of]
    if len(own):
        rates[own] = _priced(root.bench, cut, root.sample.capacities[own], keys[own])[1]
    return rates


def _rooms(root: Node) -> tuple[Ints, Ints]:
    """The distinct rooms of the fixed intervals, then that of the free one. Also which of them each interval has."""
    shop = root.shop
    kinds, room_of = np.unique(shop.room_kind[root.sample.keys[:-1]], return_inverse=True)
    return np.vstack([shop.room[kinds], shop.workload.capacities]), np.append(room_of, len(kinds))


def _priced(bench: Workbench, cut: Cut, rooms: Ints, barred: Ints) -> Priced:
    """The best assignment in each room without one job, and its value. Blocks keep the table small."""
    jobs = bench.shop.job_of

    def price(rows: slice) -> Priced:
        return bench.engine.exact.price(cut.values, rooms[rows], jobs != barred[rows, None], None, bench.run)

    return in_blocks(price, len(rooms), len(jobs), bench.run)


def load_prices(shop: Shop, run: Run) -> Floats:
    """A guess at the duals of a large shop, from the stage LP: over both stages if the feeder has needs."""
    from hybridshop_plugins.preemptive.stage_lp.model import solve_stage

    workload = shop.whole if shop.stages[0].has_needs else stage_workload(shop.instance, 0 if shop.mirrored else 1)[0]
    return solve_stage(workload, "highs", run).prices[-len(shop.job_of) :]
