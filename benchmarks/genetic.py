"""Our genetic algorithms against a textbook pymoo script, in evaluations a second on hybrid flow shops."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import hybridshop
from hybridshop import Instance
from measuring import print_table, timed

_SHOPS = [(50, 5, 3), (100, 10, 3), (200, 10, 5), (240, 20, 3)]
"""Jobs, stages and machines a stage, over the range of the public sets."""
_POPULATION = 20


def makespan(order: list[int], times: list[list[float]], machines: list[int]) -> float:
    """List scheduling: each stage takes the jobs as they arrive, on the machine that is free first."""
    ready = [0.0] * len(order)
    for stage_times, count in zip(times, machines, strict=True):
        free = [0.0] * count
        for job in order:
            machine = free.index(min(free))
            free[machine] = ready[job] = max(free[machine], ready[job]) + stage_times[job]
        order = sorted(order, key=ready.__getitem__)
    return max(ready)


def _script(instance: Instance, evaluations: int, seed: int) -> tuple[int, float]:
    """The permutation GA of pymoo's manual, from random orders. Gives its evaluations and its makespan."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    times = [stage.times[0].tolist() for stage in instance.stages]
    machines, n = [len(stage.machines) for stage in instance.stages], len(instance.jobs)

    class Shop(ElementwiseProblem):
        def _evaluate(self, x: Any, out: dict[str, float], *_: Any, **__: Any) -> None:
            out["F"] = makespan(x.tolist(), times, machines)

    algorithm = GA(
        pop_size=_POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    result = minimize(Shop(n_var=n, n_obj=1, xl=0, xu=n - 1, vtype=int), algorithm, ("n_eval", evaluations), seed=seed)
    return result.algorithm.evaluator.n_eval, float(result.F[0])


def _ours(improver: str, instance: Instance, evaluations: int, seed: int) -> tuple[int, float]:
    """A whole `solve` from a random order, which `P1` gives, with its checks. No bound ends it early."""
    step = {"use": improver, "over": "jobs", "population": _POPULATION, "evaluations": evaluations}
    algorithm = {"constructor": {"use": "dispatch", "priority": "P1"}, "improvers": [step], "bounds": []}
    result = hybridshop.solve(instance, algorithm, seed=seed)
    return result.evaluations, result.makespan


def against_pymoo_script(evaluations: int = 10_000, seeds: int = 3) -> None:
    """Each side makes the same number of evaluations, and they take turns. The figures are medians over the seeds.

    `pymoo_ga` is the improver of the algorithm `pymoo/GA`, whose constructor is for the papers' shops.
    """
    sides: dict[str, Callable[[Instance, int, int], tuple[int, float]]] = {"The script": _script}
    sides |= {f"`{name}`": partial(_ours, name) for name in ("ga", "pymoo_ga")}
    rows = []
    for n, k, m in _SHOPS:
        shop = hybridshop.generate("hybrid_flow_shop", n=n, k=k, m=m, seed=7)
        for side in sides.values():
            side(shop, 10 * _POPULATION, 0)
        runs = [[timed(partial(side, shop, evaluations, seed)) for side in sides.values()] for seed in range(seeds)]
        rates = [statistics.median(made / time for time, (made, _) in own) for own in zip(*runs, strict=True)]
        values = [statistics.median(value for _, (_, value) in own) for own in zip(*runs, strict=True)]
        for name, rate, value in zip(sides, rates, values, strict=True):
            print(f"{shop.name}: {name} reaches {value:g} at {rate:,.0f} evaluations a second", flush=True)
            rows.append([f"{n} × {k} × {m}", name, f"{rate:,.0f}", f"{rate / rates[0]:.1f}×", f"{value:g}"])
    print_table(["Jobs × stages × machines", "GA", "Evaluations a second", "Over the script's", "Makespan"], rows)
