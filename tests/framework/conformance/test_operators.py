"""`plugins check` on crossovers and mutations, and the package that `plugins new` writes."""

import pytest

import hybridshop
from hybridshop.conformance import verdicts
from hybridshop.scaffold import write_package
from hybridshop.study.planning.definition import read_study


@pytest.mark.parametrize(
    ("plural", "source", "fault"),
    [
        ("mutations", "def mine(order): return np.random.permutation(order)", "one seed gave two results"),
        ("mutations", "def mine(order): return order", "never gave a new order"),
        ("mutations", "def mine(order, rng): return np.roll(order, rng.integers(2, len(order)))", "low >= high"),
        ("crossovers", "def mine(a, b): return b, a", "never gave a new order"),
        ("crossovers", "def mine(a, b): return [*a[:1], *b[1:]], b", "each of the integers"),
    ],
)
def test_a_wrong_operator_fails_for_its_own_reason(plugin, plural, source, fault):
    ((_, found),) = verdicts(plugin(plural, source))
    assert fault in found


def test_the_method_of_a_new_package_runs_on_a_general_shop_under_its_own_objective(tmp_path):
    package = tmp_path / "mine" / "src" / write_package(tmp_path / "mine")
    shop = hybridshop.generate("hybrid_flow_shop", n=8, k=3, release=0.5).replace(objective="mine_objective")
    result = hybridshop.solve(
        shop,
        package / "algorithms" / "method.yaml",
        overrides={"improvers.ga.evaluations": 100},
        time_limit=float("inf"),
        plugins=[package / "__init__.py"],
    )
    assert result.evaluations == 5 * 36 + 100
    assert result.value == (result.schedule.completion(shop) - shop.release).max()


def test_the_study_of_a_new_package_has_enough_instances_to_show_a_difference(tmp_path):
    """Winning all of n instances has a two-sided p of 2 / 2^n, which Holm's method multiplies by the three pairs."""
    write_package(tmp_path / "mine")
    study = read_study(tmp_path / "mine" / "study.yaml")
    assert len(study.variants) == 3
    assert 3 * 2 / 2 ** len(study.sources) < 0.01


@pytest.mark.parametrize(
    ("file", "source"),
    [("my_rules/__init__.py", "my_rules"), ("builtin/__init__.py", "builtin.py"), ("builtin.py", "builtin.py")],
)
def test_a_file_is_checked_under_its_packages_name_and_never_taken_for_the_builtins(plugin, tmp_path, file, source):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    plugin("mutations", "def mine(order): return order[::-1]").rename(tmp_path / file)
    assert [(entry.qualified, fault) for entry, fault in verdicts(tmp_path / file)] == [(f"{source}:mine", None)]
