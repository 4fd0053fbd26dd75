"""Large shops, and time limits."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import hybridshop
from hybridshop.composition.catalogue import named_algorithms, shape_of
from measuring import peak_mebibytes, print_table, timed, warm_up

_BALANCED = {"m": 8, "l": 4, "pi": 110}
_SHOPS: list[tuple[str, dict[str, int]]] = [
    *(("figielska2011", {"n": n, **_BALANCED}) for n in (120, 1200, 5000)),
    ("figielska2011", {"n": 1200, "m": 8, "l": 8, "pi": 70}),
    ("figielska2011", {"n": 1200, "m": 8, "l": 4, "pi": 190}),
    ("figielska2006", {"n": 1200, "m": 4}),
    ("figielska2007", {"n": 2000, "m": 6, "p_low": 200}),
    ("figielska2014", {"n": 800, "m": 6, "W": 10}),
    ("parallel_both", {"n": 1000}),
    ("parallel_both", {"n": 1000, "W": 30}),
    ("parallel_both", {"n": 5000, "W": 30}),
    ("figielska2006", {"n": 1200, "m": 2}),
    ("figielska2014", {"n": 5000, "m": 6, "W": 10}),
]


def _large(generator: str, parameters: dict[str, int]) -> list[object]:
    warm_up()
    instance = hybridshop.generate(generator, seed=7, **parameters)
    seconds, result = timed(partial(hybridshop.solve, instance, time_limit=20))
    near = next((f"{p.seconds:.1f} s" for p in result.trace if p.makespan <= 1.001 * p.lower_bound), "never")
    figures = (
        f"{result.gap:.4%}",
        near,
        f"{seconds:.1f} s",
        f"{peak_mebibytes()} MiB",
        f"{result.interruptions / len(instance.jobs):.2f}",
    )
    return [instance.name.removesuffix("-seed7"), *figures]


def large_shops() -> None:
    """`best` with 20 s, each shop in a process of its own."""
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(_large, *zip(*_SHOPS, strict=True)))
    print_table(["Shop", "Gap", "Within 0.1% after", "Returns after", "Peak memory", "Interruptions a job"], rows)


def time_limits() -> None:
    """One algorithm of each make, with a budget that never ends, on shops too large for the limit."""
    warm_up()
    names = [
        name for name in named_algorithms() if name.startswith(("best", "2006", "2011/A3", "2014/A5", "pymoo", "ex"))
    ]
    rows = []
    for generator, parameters in (_SHOPS[1], _SHOPS[2], _SHOPS[5], _SHOPS[7], _SHOPS[9]):
        instance, overruns = hybridshop.generate(generator, **parameters), {}
        for name in (name for name in names if shape_of(name).fits(instance)):
            searches = name[-1] in "GST" or name.startswith(("pymoo", "2006")) or "tabu" in name
            overrides = {"improvers.0.evaluations": 10**12} if searches else {}
            overruns[name] = timed(partial(hybridshop.solve, instance, name, time_limit=1, overrides=overrides))[0] - 1
        worst = max(overruns, key=overruns.__getitem__)
        cold = max(_cold_overrun(generator, parameters, limit) for limit in (0.1, 0.3, 1.0))
        figures = f"{overruns[worst]:.2f} s", f"`{worst}`", f"{cold:.2f} s"
        rows.append([instance.name.removesuffix("-seed0"), len(overruns), *figures])
    print_table(["Shop", "Algorithms", "Greatest overrun of 1 s", "By", "Of `best` in a new process"], rows)


def _cold_overrun(generator: str, parameters: dict[str, int], limit: float) -> float:
    """A worker of a pool would not do, since it imports these benchmarks, and the solvers with them."""
    code = (
        f"import time, hybridshop; shop = hybridshop.generate({generator!r}, **{parameters}); "
        f"start = time.perf_counter(); hybridshop.solve(shop, time_limit={limit}); print(time.perf_counter() - start)"
    )
    return float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout) - limit
