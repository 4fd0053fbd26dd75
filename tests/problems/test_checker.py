"""The checker catches each kind of violation, at every scale, and nothing else."""

import pytest

import hybridshop
from hybridshop import Schedule
from hybridshop.running.fallback import list_schedule
from support.shops import random_shop, shop

VALID = [
    ("J1", 1, "A1", 0, 2),
    ("J1", 1, "A2", 2, 6),
    ("J2", 1, "A1", 6, 8),
    ("J1", 2, "B1", 8, 10),
    ("J2", 2, "B1", 10, 13),
]


def kinds(pieces, scale=1):
    times = [[4 * scale, 2 * scale], [8 * scale, None]], [[2 * scale, 3 * scale]]
    instance = shop(*times, {"R": 3}, {"R": [2, 2]}, {"R": [[2, 0]]})
    schedule = Schedule((*piece[:3], piece[3] * scale, piece[4] * scale) for piece in pieces)
    return {violation.kind for violation in hybridshop.check(instance, schedule)}


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("index", "replacement", "expected"),
    [
        (0, VALID[:1], set()),
        (4, [("J2", 2, "B1", 10, 11), ("J2", 2, "B1", 11, 13)], set()),
        (4, [("J2", 2, "B1", 10 - 1e-7, 13 - 1e-7)], set()),
        (4, [("J2", 2, "B1", 10 - 1e-5, 13 - 1e-5)], {"machine"}),
        (4, [("J3", 2, "B1", 10, 13)], {"name"}),
        (4, [("J2", 2, "A1", 10, 13)], {"name"}),
        (4, [("J2", 2, "B1", 13, 10)], {"time"}),
        (4, [("J2", 2, "B1", float("nan"), 13)], {"time"}),
        (0, [("J1", 1, "A1", -1, 1)], {"time"}),
        (2, [("J2", 1, "A2", 6, 8)], {"barred", "work"}),
        (4, [], {"work"}),
        (4, [("J2", 2, "B1", 10, 13 - 1e-5)], {"work"}),
        (4, [("J2", 2, "B1", 10, 13 + 1e-5)], {"work"}),
        (4, [("J2", 2, "B1", 10, 11), ("J2", 2, "B1", 12, 14)], {"split"}),
        (4, [("J2", 2, "B1", 0, 3)], {"precedence"}),
        (1, [("J1", 1, "A2", 1, 5)], {"job", "resource"}),
        (2, [("J2", 1, "A1", 5, 7)], {"resource"}),
        (3, [("J1", 2, "B1", 7, 9)], {"resource"}),
    ],
)
def test_each_kind_of_violation(index, replacement, expected, scale):
    assert kinds(VALID[:index] + replacement + VALID[index + 1 :], scale) == expected


def test_of_two_single_machines_only_the_second_may_interrupt():
    instance = shop([[2]], [[2]])
    second = Schedule([("J1", 1, "A1", 0, 2), ("J1", 2, "B1", 2, 3), ("J1", 2, "B1", 4, 5)])
    first = Schedule([("J1", 1, "A1", 0, 1), ("J1", 1, "A1", 2, 3), ("J1", 2, "B1", 3, 5)])
    assert hybridshop.check(instance, second) == []
    assert [violation.kind for violation in hybridshop.check(instance, first)] == ["split"]


def test_an_overlap_cannot_hide_in_slivers():
    """Each sliver is within the tolerance, but together they overlap the other job for ten times as long."""
    slivers = [("J2", 1, "A1", k * 5e-8, (k + 1) * 5e-8) for k in range(20)]
    schedule = Schedule([("J1", 1, "A1", 0, 1), *slivers])
    assert [violation.kind for violation in hybridshop.check(shop([[1, 1e-6]], [[0, 0]]), schedule)] == ["machine"]


def test_dropping_or_doubling_any_piece_of_a_valid_schedule_is_caught():
    for seed in range(150):
        instance = random_shop(seed)
        pieces = list_schedule(instance).operations
        assert hybridshop.check(instance, Schedule(pieces)) == []
        for index, piece in enumerate(pieces):
            assert hybridshop.check(instance, Schedule(pieces[:index] + pieces[index + 1 :]))
            assert {"work", "machine"} <= {v.kind for v in hybridshop.check(instance, Schedule([*pieces, piece]))}


def test_touching_pieces_on_one_machine_are_no_interruption():
    assert Schedule(VALID).interruptions == 1
    assert Schedule([("J", 1, "A", 0, 1), ("J", 1, "A", 1, 2), ("J", 1, "A", 3, 4)]).interruptions == 1


def test_check_takes_a_result_or_its_file_and_says_what_to_mend(example, tmp_path):
    result = hybridshop.solve(example, "2011/A3")
    hybridshop.save(result, tmp_path / "result.json")
    assert hybridshop.check(example, result) == hybridshop.check(example, tmp_path / "result.json") == []
    with pytest.raises(hybridshop.InputError, match="not a schedule"):
        hybridshop.check(example, 3)
    *others, last = result.operations
    for change, advice in (({"end": last.end - 0.25}, '0.25 too little on "B1"'), ({"machine": "b1"}, 'mean "B1"')):
        (violation,) = hybridshop.check(example, hybridshop.Schedule([*others, last._replace(**change)]))
        assert advice in violation.message
