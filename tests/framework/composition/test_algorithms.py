"""Algorithms from YAML: names, overrides, typed parameters and their errors."""

import math

import pytest

import hybridshop
from hybridshop.composition.algorithms import resolve_algorithm
from support.shops import ROOT, shop


def test_a_rule_in_a_ten_line_file_is_usable_from_yaml(hard):
    result = hybridshop.solve(hard, ROOT / "examples" / "plugins" / "long_tail.yaml")
    assert result.config["constructor"]["rule"] == {"use": "long_tail", "power": 2}
    assert result.algorithm == "long_tail"


def test_the_config_of_a_result_repeats_the_run(hard):
    first = hybridshop.solve(hard, "A4S", seed=3, overrides={"improvers.sa.cooling": 0.9})
    again = hybridshop.solve(hard, first.to_dict()["config"], seed=3)
    assert first.algorithm == "2011/A4S"
    assert (again.schedule, again.config) == (first.schedule, first.config)


def test_overrides_reach_steps_by_name_or_position_and_leave_the_original_alone():
    overrides = {"improvers.tabu.tenure": 9, "improvers.0.evaluations": 1e4, "constructor.rule": "ratio"}
    config = resolve_algorithm("2011/A3T", overrides=overrides).to_dict()
    assert (config["improvers"][0]["tenure"], config["improvers"][0]["evaluations"]) == (9, 10_000)
    assert config["constructor"]["rule"] == {"use": "ratio"}
    assert resolve_algorithm("2011/A3T").to_dict()["improvers"][0]["tenure"] == 6


def test_the_callers_time_limit_replaces_the_algorithms_and_infinity_lifts_it(example):
    algorithm = {"constructor": "lpsr", "time_limit": 60}
    limits = [hybridshop.solve(example, algorithm, time_limit=limit).time_limit for limit in (None, 30, math.inf)]
    assert limits == [60, 30, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "constructor:\n  use: lpsr\n  rule: long_stage_2",
            'line 3: there is no rule "long_stage_2". Did you mean "long_stage2"',
        ),
        (
            "constructor: lpsr\nimprovers:\n- {use: tabu, tenur: 3}",
            'line 3: .* no parameter "tenur". Did you mean "tenure"',
        ),
        ("constructor: lpsr\nimprovers: [{use: tabu, tenure: true}]", '"tenure" .* valid integer'),
        ("constructor: lpsr\nimprovers: [{use: tabu, evaluations: -1}]", '"evaluations" .* greater than'),
        ("constructor: lpsr\nimprovers: [{use: sa, cooling: .nan}]", '"cooling" .* finite'),
        ("constructor: lpsr\nimprovers: [{use: sa, over: job}]", 'there is no space "job"'),
        ("constructor: lpsr\nimprovers: tabu", 'line 2: "improvers" .* list'),
        ("constructor: lpsr\nimprover: []", 'line 2: .*unknown key "improver". Did you mean "improvers"'),
        ("constructor: lpsr\ntime_limit: soon", "line 2: the time limit"),
        ("bounds: [paper]", 'lacks the key "constructor"'),
        ("constructor: {rule: equal}", "line 1: a constructor is a name or"),
    ],
)
def test_a_mistake_in_yaml_is_placed(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(hybridshop.InputError, match=f"mine.yaml.*{message}"):
        resolve_algorithm(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("improvers.tabbu.tenure", 'Did you mean "tabu"'),
        ("improvers.3.tenure", "no position 3"),
        ("improvers.tabu.tenur", 'Did you mean "tenure"'),
        ("improver.tabu.tenure", 'Did you mean "improvers"'),
        ("improvers.tabu.tenure.x", "not a component"),
        ("constructor.rule.power", 'rule "long_stage2" has no parameter "power"'),
    ],
)
def test_a_mistake_in_an_override_names_it(key, message):
    with pytest.raises(hybridshop.InputError, match=f'override "{key}".*{message}'):
        resolve_algorithm("2011/A3T", overrides={key: 1})


def test_an_unknown_algorithm_gets_a_suggestion(example):
    with pytest.raises(hybridshop.InputError, match='Did you mean "2011/A3T"'):
        hybridshop.solve(example, "2011/a3t")


def test_a_misfit_is_refused():
    with pytest.raises(hybridshop.InputError, match="only shops with one machine and no needs at stage 2"):
        hybridshop.solve(shop([[1]], [[1], [2]]), "2011/A3T")
