"""The stage LP, and the choice among its optima."""

import numpy as np
import pytest

import hybridshop
from hybridshop_plugins.preemptive.shop import workload
from hybridshop_plugins.preemptive.stage_lp.model import solve_stage
from support.runs import bare_run
from support.shops import stage1_end


def test_the_least_work_vertex_has_less_work_and_the_same_length(hard):
    lean, first = (hybridshop.solve(hard, "2011/A3", overrides={"constructor.least_work": on}) for on in (True, False))
    work = [sum(piece.end - piece.start for piece in result.schedule.operations) for result in (lean, first)]
    assert work[0] < work[1]
    assert stage1_end(lean) == pytest.approx(stage1_end(first))


@pytest.mark.parametrize("seed", [37, 47, 49])
def test_stage_1_stays_optimal_where_the_least_work_cannot_be_resolved(seed):
    times = 10 ** np.random.default_rng(seed).uniform(-3, 6, (3, 8))
    instance = hybridshop.Instance.from_dict({"stages": [{"times": times}, {"times": [[1] * 8]}]})
    end = max(piece.end for piece in hybridshop.solve(instance, "2011/A3").operations if piece.stage == 1)
    assert end == pytest.approx(hybridshop.bounds(instance)["lb2_2011"] - 1, rel=1e-6)


def test_the_stage_lp_of_a_large_shop_keeps_the_row_of_a_job_that_decides_it():
    """500 jobs of length 1 fit beside the long one, whose 1000 on its faster machine no schedule can beat."""
    stages = [{"times": [[1000] + [1] * 500, [1100] + [1] * 500]}, {"times": [[0] * 501]}]
    instance = hybridshop.Instance.from_dict({"stages": stages})
    assert solve_stage(workload.stage_workload(instance, 0)[0], "highs", bare_run(instance)).bound == pytest.approx(
        1000
    )
