"""Work starts as early as it can."""

import hybridshop
from hybridshop import Schedule
from hybridshop.running.fallback import list_schedule
from hybridshop_plugins.preemptive.tidy.shifting import shifted_left
from support.shops import random_shop


def test_tidy_ends_needless_waiting_even_in_an_optimal_schedule():
    """J1 fixes the makespan at 11. J2 has machines of its own, and can be done by 2."""
    shop = hybridshop.Instance.from_dict({"stages": [{"times": [[10, 1], [10, 1]]}, {"times": [[1, 1], [9, 1]]}]})
    late = Schedule([("J1", 1, "A1", 0, 10), ("J1", 2, "B1", 10, 11), ("J2", 1, "A2", 5, 6), ("J2", 2, "B2", 10, 11)])
    result = hybridshop.solve(shop, start=late, overrides={"constructor.time_share": 1e-9})
    assert [piece[3:] for piece in result.operations if piece.job == "J2"] == [(0, 1), (1, 2)]


def test_shifting_keeps_every_rule_and_takes_out_any_delay():
    for seed in range(150):
        shop = random_shop(seed)
        for schedule in (
            list_schedule(shop),
            hybridshop.solve(shop, {"constructor": "sequence", "bounds": []}).schedule,
        ):
            delay = schedule.makespan
            delayed = Schedule((*piece[:3], piece.start + delay, piece.end + delay) for piece in schedule.operations)
            shifted = shifted_left(shop, delayed)
            assert hybridshop.check(shop, shifted) == [], seed
            assert shifted.makespan <= schedule.makespan * (1 + 1e-9)
            assert shifted.interruptions <= schedule.interruptions


def test_shifting_takes_an_empty_piece_whose_need_is_above_the_capacity():
    stages = [{"times": [[0, 2]], "needs": {"R": [2, 1]}}, {"times": [[0, 1]], "needs": {"R": [2, 0]}}]
    shop = hybridshop.Instance.from_dict({"resources": {"R": 1}, "stages": stages})
    schedule = Schedule([("J2", 1, "A1", 0, 2), ("J2", 2, "B1", 2, 3), ("J1", 2, "B1", 3, 3)])
    assert hybridshop.check(shop, schedule) == hybridshop.check(shop, shifted_left(shop, schedule)) == []


def test_shifting_keeps_a_short_job_between_two_pieces_of_a_very_long_one():
    """The pieces of J1 are so close, for a makespan of a million, that they count as touching."""
    stages = [{"times": [[1e6, 0.05], [None, 0.05]], "needs": {"R": [1, 1]}}, {"times": [[0, 0]]}]
    shop = hybridshop.Instance.from_dict({"resources": {"R": 1}, "stages": stages})
    schedule = Schedule([("J1", 1, "A1", 0, 5), ("J2", 1, "A2", 5, 5.05), ("J1", 1, "A1", 5.05, 1e6 + 0.05)])
    assert shifted_left(shop, schedule).operations == schedule.operations
