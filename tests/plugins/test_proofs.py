"""No bound, at the root or in the tree, passes the brute-force optimum, and `best` reaches and proves it.

`--shops 2400` runs the long version.
"""

from functools import reduce
from itertools import combinations, permutations

import numpy as np
import pytest

import hybridshop
from hybridshop.running.fallback import list_schedule
from hybridshop_plugins.preemptive.branch_and_bound import branching
from hybridshop_plugins.preemptive.branch_and_bound.cycles import breaking, heavy_cycles, with_arc
from hybridshop_plugins.preemptive.branch_and_bound.tree import Tree
from hybridshop_plugins.preemptive.relaxations.nodes import Node, Orders, all_orders
from hybridshop_plugins.preemptive.relaxations.search_state import Workbench
from hybridshop_problems.parts import part_of
from support.oracle import order_optima
from support.runs import bare_run
from support.shops import random_shop, wide_shop

BLOCKS = 8
TREE_ALONE = {"constructor": {"use": "sequence", "priority": "P1"}, "bounds": []} | {
    "improvers": [{"use": "branch_and_bound", "search_share": 0}]
}


def assert_true_node_bounds(instance, optima, rng):
    """A random node, under its own duals and under random ones."""
    bench = Workbench(instance, bare_run(instance))
    values = {tuple(bench.shop.oriented(np.array(order)).tolist()): value for order, value in optima.items()}

    arcs = []

    def least(head, tail):
        fitting = (
            value
            for order, value in values.items()
            if (order[: len(head)], order[len(order) - len(tail) :]) == (head, tail)
            and all(order.index(a) < order.index(b) for a, b in arcs)
        )
        return min(fitting, default=np.inf) * (1 + 1e-7)

    root = Node(bench, all_orders(bench.shop))
    assert least(root.head, root.tail) <= least((), ()) * (1 + 1e-7)
    if not len(root.open):
        return
    jobs = rng.permutation(root.open).tolist()
    fixed = int(rng.integers(len(jobs)))
    first = int(rng.integers(fixed + 1))
    before = None
    if bench.shop.has_feeder:
        arcs += [arc for arc in combinations(jobs[fixed:], 2) if rng.random() < 0.3]
        before = reduce(with_arc, arcs, np.zeros((bench.shop.size,) * 2, dtype=bool))
    node = Node(bench, Orders((*root.head, *jobs[:first]), (*jobs[first:fixed], *root.tail), before))
    for job, can_be_next, can_be_previous in zip(
        node.open.tolist(), node.can_be_next, node.can_be_previous, strict=True
    ):
        assert can_be_next == (least((*node.head, job), node.tail) < np.inf)
        assert can_be_previous == (least(node.head, (job, *node.tail)) < np.inf)
    outcome = bench.solve(node.intervals)
    assert outcome.bound <= least(node.head, node.tail)
    for duals in (outcome.duals, bench.evaluate(node.completed(node.open)).duals, rng.random(len(outcome.duals))):
        cut = bench.cut(duals)
        assert node.bound(cut, np.inf) <= least(node.head, node.tail)
        for job, ahead, behind in zip(node.open.tolist(), node.next_bounds(cut), node.previous_bounds, strict=True):
            assert ahead <= least((*node.head, job), node.tail)
            assert behind <= least(node.head, (job, *node.tail))


@pytest.mark.parametrize("block", range(BLOCKS))
def test_against_brute_force(block, request):
    for seed in range(block, request.config.getoption("--shops"), BLOCKS):
        instance = random_shop(10_000 + seed, most_jobs=5 if seed % 7 == 0 else 4)
        optima = order_optima(instance)
        best = min(optima.values())
        for name, value in hybridshop.bounds(instance).items():
            assert value <= best * (1 + 1e-7), (instance.name, name)
        for algorithm in ("best", TREE_ALONE):
            result = hybridshop.solve(instance, algorithm, seed=seed, time_limit=np.inf)
            assert (result.status, result.notes) == ("optimal", ()), instance.name
            assert result.makespan == pytest.approx(best, rel=1e-6), instance.name
            assert max(result.bounds.values(), default=0) <= best * (1 + 1e-7), instance.name
        for repeat in range(3):
            assert_true_node_bounds(instance, optima, np.random.default_rng([seed, repeat]))


def test_breaking_a_cycle_puts_every_order_into_exactly_one_part():
    rng, seen = np.random.default_rng(0), 0
    for _ in range(60):
        arcs = [arc for arc in combinations(rng.permutation(5).tolist(), 2) if rng.random() < 0.2]
        before = reduce(with_arc, arcs, np.zeros((5, 5), dtype=bool))
        beside = rng.random((5, 5)) * (rng.random((5, 5)) < 0.4) * ~before.T * (1 - np.eye(5))
        for cycle in heavy_cycles(beside, before, 5):
            parts, seen = breaking(cycle, before), seen + 1
            assert all(beside[arc] > 0 and relation[arc[::-1]] for arc, relation in parts)
            for place in map(np.array, permutations(range(5))):
                later = place[:, None] > place
                assert sum(not (relation & later).any() for _, relation in parts) == (not (before & later).any())
    assert seen > 50


def test_branching_on_cycles_proves_what_branching_on_positions_does(monkeypatch, request):
    """These shops are too large for brute force. Some have twins, and half are backwards in time."""
    divisions = []
    monkeypatch.setattr(branching, "breaking", lambda *given: divisions.append(given) or breaking(*given))
    for seed in range(request.config.getoption("--shops") // 6):
        shop = hybridshop.generate("figielska2014", n=8, m=2 + seed % 2, W=12, seed=seed)
        data = part_of(shop, np.array([0, 1, 2, 3, 4, 5, *((0, 1) if seed % 3 == 0 else (6, 7))])).to_dict()
        instance = hybridshop.Instance.from_dict(data | {"stages": data["stages"][:: -1 if seed % 4 > 1 else 1]})
        optima = []
        for most_open in (0, 8):
            monkeypatch.setattr(branching, "_MOST_OPEN", most_open)
            bench = Workbench(instance, bare_run(instance))
            bench.evaluate(np.arange(8))
            tree = Tree(bench, cycles_first=True)
            while not tree.is_finished and tree.bound < bench.cutoff:
                tree.step()
            optima += [tree.bound, bench.value]
        assert optima == pytest.approx([optima[0]] * 4, rel=1e-6), seed
    assert len(divisions) > 50


def test_times_that_span_nine_orders_of_magnitude_still_give_checked_schedules_and_true_bounds():
    for seed in range(60):
        instance = wide_shop(seed, most_jobs=6)
        result = hybridshop.solve(instance, time_limit=np.inf)
        assert result.status == "optimal"
        assert result.makespan <= list_schedule(instance).makespan * (1 + 1e-6)
        assert max(hybridshop.bounds(instance).values()) <= result.makespan * (1 + 1e-7)
