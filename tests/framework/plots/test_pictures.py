"""Pictures come out right whatever the user's matplotlib settings, and whatever script the names are in."""

import re
from dataclasses import replace

import matplotlib
import pytest

import hybridshop
from hybridshop.plots import fonts, save_gantt, save_trace


@pytest.fixture
def result(example):
    return hybridshop.solve(example, "2011/A1")


def named(result, name):
    return replace(result, instance=replace(result.instance, name=name))


@pytest.mark.parametrize("save", [save_gantt, save_trace])
def test_the_users_settings_change_nothing_and_are_left_as_they_were(result, tmp_path, save):
    settings = {
        "axes.formatter.use_mathtext": True,
        "axes.formatter.limits": [0, 0],
        "figure.autolayout": True,
        "savefig.bbox": "tight",
        "text.color": "white",
        "text.usetex": True,
        "xtick.labelsize": 40,
    }
    save(result, tmp_path / "plain.svg")
    with matplotlib.rc_context(settings):
        save(result, tmp_path / "styled.svg")
        assert {key: matplotlib.rcParams[key] for key in settings} == settings
    assert (tmp_path / "styled.svg").read_text() == (tmp_path / "plain.svg").read_text()


def test_the_users_font_is_kept(result, tmp_path):
    with matplotlib.rc_context({"font.family": "STIXGeneral"}):
        save_gantt(result, tmp_path / "plan.svg")
    assert "STIXGeneral" in (tmp_path / "plan.svg").read_text()


def test_a_character_that_the_font_lacks_comes_from_another(result, tmp_path, caplog):
    """DejaVu Sans has no script g, but STIX, which comes with matplotlib, has."""
    (fallback,), missing = fonts.fallback_fonts("aℊ", ["DejaVu Sans"])
    for suffix in ("svg", "png", "pdf"):
        save_gantt(named(result, "ℊ"), tmp_path / f"plan.{suffix}")
    assert re.search(f"{fallback}[^>]*>ℊ", (tmp_path / "plan.svg").read_text(encoding="utf-8"))
    assert (missing, caplog.text) == (set(), "")


def test_characters_that_no_font_has_give_one_warning_and_none_in_svg(result, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts, "_installed_families", dict)
    monkeypatch.setattr(fonts, "_reported", set())
    save_gantt(named(result, "工厂"), tmp_path / "plan.svg")
    assert caplog.text == ""
    for suffix in ("png", "pdf"):
        save_gantt(named(result, "工厂"), tmp_path / f"plan.{suffix}")
    assert caplog.text.count('No installed font has the characters "厂工"') == 1


def test_the_title_of_a_stand_in_does_not_credit_the_algorithm(result, tmp_path):
    save_gantt(replace(result, stand_in=True), tmp_path / "plan.svg")
    assert "list schedule in place of 2011/A1" in (tmp_path / "plan.svg").read_text()
