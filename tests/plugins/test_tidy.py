"""Work starts as early as it can."""

import hybridshop
from hybridshop import Schedule
from hybridshop.running.fallback import list_schedule
from hybridshop_plugins.tidy.shifting import shifted_left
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
