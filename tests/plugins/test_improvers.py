"""The improvers, over the spaces of preemptive schedules."""

import pytest

import hybridshop
from support.shops import cases


@pytest.mark.parametrize("algorithm", ["2011/A1G", "2011/A1S", "2011/A1T", "pymoo/GA", "pymoo/BRKGA"])
def test_each_improver_beats_its_constructor(hard, algorithm):
    improved = hybridshop.solve(hard, algorithm, overrides={"constructor.rule": "equal"})
    assert improved.makespan < hybridshop.solve(hard, "2011/A1").makespan - 1


@pytest.mark.parametrize("improver", ["ga", "sa", "tabu", "pymoo_ga", "brkga"])
def test_every_improver_searches_crossing_orders(improver):
    case = cases("grid2014")["n20-m2-W12-scheme2"]
    step = {"use": improver, "over": "jobs", "evaluations": 101}
    result = hybridshop.solve(case["instance"], {"constructor": "sequence", "improvers": [step], "bounds": []})
    assert result.evaluations == 101
    assert result.makespan < case["p5_exact"] - 1
