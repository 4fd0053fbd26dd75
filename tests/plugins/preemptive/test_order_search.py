"""Simulated annealing over crossing orders."""

import hybridshop
from support.shops import cases


def test_the_order_search_is_of_use_on_its_own():
    case = cases("grid2014")["n20-m2-W12-scheme2"]
    result = hybridshop.solve(
        case["instance"], {"constructor": "sequence", "improvers": [{"use": "order_search", "patience": 500}]}
    )
    assert result.makespan < (case["best_known"] + case["p5_exact"]) / 2
