"""The generators follow the papers."""

import numpy as np
import pytest

import hybridshop
from support.shops import stage1_end


def test_2011_draws_from_the_papers_ranges_and_gives_each_job_one_resource():
    instance = hybridshop.generate("figielska2011", n=400, m=8, l=4, pi=30)
    first, second = instance.stages
    assert (first.times.min(), first.times.max(), second.times.min(), second.times.max()) == (30, 60, 10, 20)
    assert list(instance.resources.values()) == [2] * 4
    assert (first.needs.sum(axis=0) == 1).all()


def test_2011_has_the_published_stage_dominance():
    """The paper's table has θ = 1.33 for n = 40, m = 4, l = 2, π = 60."""
    shops = [hybridshop.generate("figielska2011", n=40, m=4, l=2, pi=60, seed=seed) for seed in range(100)]
    thetas = [stage1_end(hybridshop.solve(shop, "2011/A1")) / shop.stages[1].times.sum() for shop in shops]
    assert np.mean(thetas) == pytest.approx(1.33, abs=0.06)


def test_2007_gives_55_percent_of_the_jobs_a_need():
    instance = hybridshop.generate("figielska2007", n=100, m=6, p_low=150, p_high=600)
    assert dict(instance.resources) == {"R1": 3}
    assert instance.stages[0].needs[0, 0].sum() == 55


def test_2014_has_two_schemes_and_2006_needs_that_depend_on_the_machine():
    uniform, normal = (hybridshop.generate("figielska2014", n=2000, m=2, W=12, scheme=scheme) for scheme in (1, 2))
    assert [stage.times.max() for stage in uniform.stages] == [100, 200]
    assert (normal.stages[1].times.mean(), normal.stages[1].times.std()) == pytest.approx((200, 100), rel=0.04)
    assert normal.stages[0].times.min() == 1
    needs = hybridshop.generate("figielska2006", n=200).stages[0].needs[0]
    assert (needs.min(), needs.max()) == (1, 10)
    assert (needs[0] != needs[1]).any()


def test_a_hybrid_flow_shop_has_the_sizes_and_the_times_that_it_was_asked_for():
    shop = hybridshop.generate("hybrid_flow_shop", n=500, k=30, m=2, m_high=4)
    assert (len(shop.jobs), shop.features) == (500, {"no_preemption", "stages"})
    assert {len(stage.machines) for stage in shop.stages} == {2, 3, 4}
    assert all(stage.is_identical for stage in shop.stages)
    assert np.unique([stage.fastest for stage in shop.stages]).tolist() == list(range(1, 100))
    with pytest.raises(hybridshop.InputError, match="above m_high"):
        hybridshop.generate("hybrid_flow_shop", m=3, m_high=2)


def test_jobs_skip_stages_on_every_machine_but_never_all_stages():
    shop = hybridshop.generate("hybrid_flow_shop", n=2000, k=3, skip=0.4, unrelated=True)
    skips = np.array([stage.times == 0 for stage in shop.stages])
    assert (skips.all(axis=1) == skips.any(axis=1)).all()
    assert skips.mean() == pytest.approx(0.4 - 0.4**3 / 3, abs=0.02)
    assert not skips.all(axis=0).any()
    assert not shop.stages[0].is_identical


def test_dates_follow_the_tardiness_factor_and_the_range():
    """On one machine the estimate of the makespan is the sum of the times."""
    shop = hybridshop.generate("hybrid_flow_shop", n=2000, k=1, m=1, release=0.2, tardiness=0.4, due_range=0.5)
    shares = np.array([shop.release.max(), shop.due.min(), shop.due.max()]) / shop.stages[0].times.sum()
    assert (shares.tolist(), shop.objective) == (pytest.approx([0.2, 0.35, 0.85], abs=0.01), "total_tardiness")


def test_set_ups_are_between_jobs_or_between_families():
    between = hybridshop.generate("hybrid_flow_shop", setup=9).stages[0].setup.between
    assert np.unique(between).tolist() == list(range(10))
    setup = hybridshop.generate("hybrid_flow_shop", setup=9, families=3).stages[0].setup
    assert setup.between is None
    assert [time > 0 for time in setup.families["F2"].values()] == [True, False, True]


def test_a_seed_decides_the_instance():
    first, again, other = (hybridshop.generate("figielska2007", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.digest != other.digest
