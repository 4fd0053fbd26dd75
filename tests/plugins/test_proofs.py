"""No bound, at the root or in the tree, passes the brute-force optimum, and `best` reaches and proves it.

`--shops 2400` runs the long version.
"""

import numpy as np
import pytest

import hybridshop
from hybridshop.running.fallback import list_schedule
from hybridshop_plugins.orders.nodes import Node, forced_ends
from hybridshop_plugins.orders.workbench import Workbench
from support.oracle import order_optima
from support.runs import bare_run
from support.shops import random_shop

BLOCKS = 8
TREE_ALONE = {"constructor": {"use": "sequence", "priority": "P1"}, "bounds": []} | {
    "improvers": [{"use": "branch_and_bound", "search_share": 0}]
}


def assert_true_node_bounds(instance, optima, rng):
    """A random node, under its own duals and under random ones."""
    bench = Workbench(instance, bare_run(instance))
    values = {tuple(bench.shop.oriented(np.array(order)).tolist()): value for order, value in optima.items()}

    def least(head, tail):
        fitting = (
            v for order, v in values.items() if (order[: len(head)], order[len(order) - len(tail) :]) == (head, tail)
        )
        return min(fitting) * (1 + 1e-7)

    root = Node(bench, *forced_ends(bench.shop))
    assert least(root.head, root.tail) <= least((), ()) * (1 + 1e-7)
    if not len(root.open):
        return
    jobs = rng.permutation(root.open).tolist()
    fixed = int(rng.integers(len(jobs)))
    first = int(rng.integers(fixed + 1))
    node = Node(bench, (*root.head, *jobs[:first]), (*jobs[first:fixed], *root.tail))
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


def test_times_that_span_nine_orders_of_magnitude_still_give_checked_schedules_and_true_bounds():
    for seed in range(60):
        data, rng = random_shop(seed, most_jobs=6).to_dict(), np.random.default_rng(seed)
        for stage in data["stages"]:
            stage["times"] = [[t and 10 ** rng.uniform(-3, 6) for t in row] for row in stage["times"]]
        instance = hybridshop.Instance.from_dict(data)
        result = hybridshop.solve(instance, time_limit=np.inf)
        assert result.status == "optimal"
        assert result.makespan <= list_schedule(instance).makespan * (1 + 1e-6)
        assert max(hybridshop.bounds(instance).values()) <= result.makespan * (1 + 1e-7)
