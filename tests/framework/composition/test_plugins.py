"""Plugins load safely, take precedence openly, and are named when they fail."""

import os
import subprocess
import sys

import pytest

import hybridshop

RULE = "def mine(jobs):\n    return jobs.stage1_time"


def with_rule(name):
    return {"constructor": {"use": "lpsr", "rule": name}}


def test_a_users_component_shadows_the_builtin_except_in_shipped_algorithms(hard, plugin):
    plugins = [plugin("rules", RULE, options="name='long_stage2'")]
    builtin = hybridshop.solve(hard, "2011/A3")
    own = hybridshop.solve(hard, with_rule("long_stage2"), plugins=plugins)
    shipped = hybridshop.solve(hard, "2011/A3", plugins=plugins)
    assert own.schedule != builtin.schedule == shipped.schedule
    assert "in place of the built-in" in own.notes[0]
    assert hybridshop.solve(hard, shipped.config).schedule == builtin.schedule
    assert hybridshop.solve(hard, with_rule("builtin:long_stage2"), plugins=plugins).schedule == builtin.schedule
    overridden = hybridshop.solve(hard, "2011/A3", plugins=plugins, overrides={"constructor.rule": "long_stage2"})
    assert overridden.schedule == own.schedule


def test_two_plugins_cannot_share_a_name(example, plugin):
    with pytest.raises(hybridshop.InputError, match='"one" and "two" both register the rule "mine"'):
        hybridshop.solve(example, plugins=[plugin("rules", RULE, "one"), plugin("rules", RULE, "two")])


def test_an_edited_file_is_loaded_again(hard, plugin):
    results = [
        hybridshop.solve(hard, with_rule("mine"), plugins=[plugin("rules", RULE + f" ** {power}")]) for power in (1, -1)
    ]
    assert results[0].schedule != results[1].schedule


@pytest.mark.parametrize(
    ("plural", "source", "message"),
    [
        ("rule", RULE, 'no hook "register_rule". Did you mean "register_rules"'),
        ("rules", "import nowhere", "ModuleNotFoundError.*line 3"),
        ("rules", "def mine(:", "SyntaxError"),
        ("rules", "def mine(jobs, power=1): ...", "too many arguments"),
        ("improvers", "def mine(search, *, evaluations=1): ...", "key of the step"),
    ],
)
def test_a_plugin_file_that_cannot_load_is_bad_input(example, plugin, plural, source, message):
    with pytest.raises(hybridshop.InputError, match=f"mine.py: .*{message}"):
        hybridshop.solve(example, plugins=[plugin(plural, source)])


@pytest.mark.parametrize(
    ("plural", "source", "algorithm", "message"),
    [
        ("rules", "def mine(jobs): return 1 / 0", with_rule("mine"), "ZeroDivisionError.*line 3"),
        ("rules", "def mine(jobs): return [1]", with_rule("mine"), "one weight for each"),
        ("rules", "def mine(jobs): return jobs.stage1_time * np.nan", with_rule("mine"), "NaN"),
        ("rules", "def mine(jobs): jobs.stage2_time[0] = 0", with_rule("mine"), "read-only"),
        ("constructors", "def mine(instance): return hybridshop.Schedule([])", {"constructor": "mine"}, "checker"),
        ("bounds", "def mine(instance): return 1e9", {"bounds": ["mine"]}, "but a checked schedule"),
        ("bounds", "def mine(instance): return None", {"bounds": ["mine"]}, "finite number"),
        ("improvers", "def mine(search): search.evaluate([0] * search.size)", {"improvers": ["mine"]}, "once"),
        ("improvers", "def mine(s): s.evaluate_moves(s.start, [(0, 999)])", {"improvers": ["mine"]}, "two positions"),
        ("refiners", "def mine(i, s, run): run.report_bound(2 * s.makespan)", {"improvers": ["mine"]}, "lower bound"),
        (
            "spaces",
            "def mine(i, s): return hybridshop.Space(np.arange(3), lambda order: s.makespan - 1, lambda order: s)",
            {"improvers": [{"use": "tabu", "over": "mine"}]},
            "valued an order",
        ),
    ],
)
def test_a_component_that_misbehaves_is_named(hard, plugin, plural, source, algorithm, message):
    with pytest.raises(hybridshop.RunError, match=f'"mine" of plugin "mine".*{message}'):
        hybridshop.solve(hard, {"constructor": "lpsr"} | algorithm, plugins=[plugin(plural, source)])


def test_a_broken_installed_plugin_is_reported_and_the_others_load(tmp_path, plugin):
    plugin("rules", RULE, "sound")
    metadata = tmp_path / "strangers-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: strangers\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[hybridshop]\nailing = nowhere\nsound = sound\n")
    command = [sys.executable, "-m", "hybridshop", "plugins", "list"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 0
    assert '"ailing" is broken' in done.stderr
    assert "mine  [sound]" in done.stdout
    assert "long_stage2" in done.stdout


def test_plugin_files_import_the_modules_beside_them_and_not_each_other_s(tmp_path, example):
    for value in (1, 2):
        (folder := tmp_path / str(value)).mkdir()
        (folder / "neighbour.py").write_text(f"VALUE = {value}")
        source = "import hybridshop, neighbour\n@hybridshop.component('bound')\ndef mine(): return neighbour.VALUE"
        (folder / "mine.py").write_text(source)
        result = hybridshop.solve(example, "A3", overrides={"bounds": ["mine"]}, plugins=[folder / "mine.py"])
        assert result.bounds == {"mine": value}


def test_a_constructor_that_returns_nothing_is_told_so_in_pythons_words(hard, plugin):
    plugins = [plugin("constructors", "def mine(instance): pass")]
    with pytest.raises(hybridshop.RunError, match=r"hybridshop\.Schedule, not None\. Is a `return` missing\?$"):
        hybridshop.solve(hard, {"constructor": "mine"}, plugins=plugins)
