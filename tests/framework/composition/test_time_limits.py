"""Time limits as formulas of the shop's size."""

import json

import pytest

import hybridshop
from hybridshop.composition.algorithms import resolve_algorithm
from hybridshop.composition.time_limits import parse_time_limit

SHOP = hybridshop.Instance.from_dict(
    {"stages": [{"machines": count, "times": [3, 1, 4, 1, 5]} for count in (2, 1, 4)]},
)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("0.03 * jobs * stages", 0.45),
        ("machines", 7),
        ("1 + jobs * 2", 11),
        ("(1 + jobs) * 2", 12),
        ("jobs - stages - 1", 1),
        ("60 / jobs / stages", 4),
        ("jobs*(machines/2)*6e-2", 1.05),
        ("-stages + jobs * -(-.5 - 1.)", 4.5),
        ("(" * 5000 + "jobs" + ")" * 5000, 5),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_formula_follows_the_rules_of_arithmetic(text, seconds):
    assert parse_time_limit(text).seconds(SHOP) == seconds


def test_numbers_alone_give_seconds():
    assert [parse_time_limit(value) for value in (2, "2 * 60", "inf", None)] == [2, 120, None, None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.03 * job", 'Did you mean "jobs"'),
        ("jobs ** 2", "character 7"),
        ("2 jobs", "one of"),
        ("10s", "one of"),
        ("jobs.real", "character 5"),
        ("print(1)", "unknown name"),
        ("(jobs", "bracket open"),
        ("jobs)", "not open"),
        ("jobs +", "incomplete"),
        ("", "incomplete"),
        ("1 / (stages - 3)", "divides by 0"),
        ("stages - jobs", "cannot be negative"),
        ("1e999 * jobs", "must be finite"),
    ],
)
def test_a_wrong_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(hybridshop.InputError, match=cause):
        hybridshop.solve(SHOP, "NEH", time_limit=text)


def test_a_result_holds_seconds_and_a_listing_the_formula():
    algorithm = {"constructor": "dispatch", "time_limit": "2 * jobs"}
    assert resolve_algorithm(algorithm).to_dict()["time_limit"] == "2 * jobs"
    result = hybridshop.solve(SHOP, algorithm)
    assert result.time_limit == result.config["time_limit"] == 10
    assert hybridshop.solve(SHOP, algorithm, time_limit="stages").time_limit == 3
    assert hybridshop.solve(SHOP, algorithm, time_limit=float("inf")).time_limit is None


def test_the_command_takes_a_formula_and_names_the_line_of_a_wrong_one(cli, tmp_path):
    hybridshop.save(SHOP, shop := tmp_path / "shop.json")
    (file := tmp_path / "mine.yaml").write_text("constructor: dispatch\ntime_limit: 2 * n\n")
    assert "mine.yaml, line 2" in cli("solve", str(shop), "-a", str(file))[2]
    file.write_text("constructor: dispatch\n")
    assert (
        json.loads(cli("solve", str(shop), "-a", str(file), "--time-limit", "2*jobs", "--json")[1])["time_limit"] == 10
    )
