"""The improvers, over the spaces of preemptive schedules, and the operators of the genetic ones."""

import random

import pytest

import hybridshop
from hybridshop.composition.algorithms import resolve_algorithm
from hybridshop.study.planning.packing import pack_algorithm
from support.shops import cases

GENERAL = hybridshop.generate("hybrid_flow_shop", n=20, k=4, m=2)


@pytest.mark.parametrize("algorithm", ["2011/A1G", "2011/A1S", "2011/A1T", "pymoo/GA", "pymoo/BRKGA"])
def test_each_improver_beats_its_constructor(hard, algorithm):
    improved = hybridshop.solve(hard, algorithm, overrides={"constructor.rule": "equal"})
    assert improved.makespan < hybridshop.solve(hard, "2011/A1").makespan - 1


@pytest.mark.parametrize("improver", ["ga", "sa", "tabu", "pymoo_ga", "brkga"])
def test_every_improver_searches_crossing_orders(improver):
    case = cases("grid2014")["n20-m2-W12-scheme2"]
    step = {"use": improver, "over": "jobs", "evaluations": 101}
    result = hybridshop.solve(case["instance"], {"constructor": "sequence", "improvers": [step], "bounds": []})
    assert result.evaluations == 101
    assert result.makespan < case["p5_exact"] - 1


@pytest.mark.parametrize(("n", "population"), [(2, 2), (3, 5), (16, 7), (20, 20)])
def test_the_compiled_ga_evaluates_the_same_orders_as_the_one_on_deap(plugin, tmp_path, n, population):
    """The papers' seeded results were made on DEAP. The space's values have many ties, and it logs each order."""
    space = f"""
    def mine(instance, schedule):
        def evaluate(order):
            with open({str(tmp_path / "log")!r}, "a") as log:
                print(order.tolist(), file=log)
            return schedule.makespan + order @ np.arange(len(order)) % 11

        return hybridshop.Space(np.arange(len(instance.jobs)), evaluate, lambda order: schedule)
    """
    on_deap = f"""
    from hybridshop_plugins.improvers.genetic import evolve_on_deap

    def mine(search):
        evolve_on_deap(search, {population}, 0.8, 0.05, None, None)
    """
    plugins = [plugin("spaces", space, "logged", "supports='any'"), plugin("improvers", on_deap)]
    shop = hybridshop.generate("hybrid_flow_shop", n=n)
    for step in ({"use": "ga", "population": population}, {"use": "mine"}):
        improvers = [step | {"over": "mine", "evaluations": 300}]
        hybridshop.solve(shop, {"constructor": "dispatch", "improvers": improvers, "bounds": []}, plugins=plugins)
    orders = (tmp_path / "log").read_text().splitlines()
    assert len(orders) == 600
    assert orders[:300] == orders[300:]


def with_operators(improver, plugins=(), **operators):
    step = {"use": improver, "evaluations": 300, **{f"{kind}_operator": name for kind, name in operators.items()}}
    algorithm = {"constructor": "dispatch", "improvers": [step | {"over": "jobs"}]}
    return hybridshop.solve(GENERAL, algorithm, plugins=plugins)


@pytest.mark.parametrize("improver", ["ga", "pymoo_ga"])
def test_each_operator_gives_a_search_of_its_own_and_leaves_the_global_generator_alone(improver):
    choices = [{}, *({"crossover": name} for name in ("pmx", "order", "uniform_pmx"))]
    choices += [{"mutation": name} for name in ("insert", "swap", "inversion", "shuffle")]
    before, start = random.getstate(), hybridshop.solve(GENERAL, {"constructor": "dispatch"}).makespan
    results = [with_operators(improver, **choice) for choice in choices]
    assert len({result.operations for result in results}) == len(choices)
    assert all(result.evaluations == 300 and result.makespan < start for result in results)
    assert hybridshop.solve(GENERAL, results[1].config).operations == results[1].operations
    assert random.getstate() == before


@pytest.mark.parametrize("improver", ["ga", "pymoo_ga"])
@pytest.mark.parametrize(
    ("kind", "source", "message"),
    [
        ("crossover", "def mine(a, b, rng): return a", "must return two orders"),
        ("crossover", "def mine(a, b, rng): return a, b[1:]", "each of the integers"),
        ("mutation", "def mine(order, rng): rng.shuffle(order)", "must return the order"),
        ("mutation", "def mine(order): return order * 0", "each of the integers"),
        ("mutation", "def mine(order): return order[99]", "IndexError"),
    ],
)
def test_a_wrong_operator_is_named(plugin, improver, kind, source, message):
    with pytest.raises(hybridshop.RunError, match=f'^The {kind} "mine" of plugin "mine" failed: .*{message}'):
        with_operators(improver, [plugin(f"{kind}s", source)], **{kind: "mine"})


@pytest.mark.parametrize(
    ("name", "key"),
    [("2011/A3G", "e1e2ea486a12077eb472312c667e0bf2"), ("pymoo/GA", "c4b15024aa72814a44cfa31fe22e3663")],
)
def test_the_run_keys_of_release_0_2_0_hold_until_an_operator_is_set(hard, name, key):
    def key_with(operator):
        return pack_algorithm(resolve_algorithm(name, hard, {"improvers.0.mutation_operator": operator})).key

    assert pack_algorithm(resolve_algorithm(name, hard)).key == key_with(None) == key != key_with("swap")
