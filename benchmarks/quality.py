"""How often `best` proves the optimum, and how far it ends from each bound. Both cores are always at work."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import hybridshop
from measuring import GRIDS, print_table, warm_up

_FIRST_SEED = 200_000
_EACH_CELL = 3


def _measure(generator: str, cell: dict[str, int], seed: int, limit: float, workers: int) -> tuple[float, ...]:
    instance = hybridshop.generate(generator, seed=seed, **cell)
    result = hybridshop.solve(instance, "best", time_limit=limit, workers=workers)
    paper = hybridshop.solve(instance, {"constructor": "sequence"}).bounds.get("paper", np.nan)
    if result.status != "optimal":
        print(f"open: {instance.name}, gap {result.gap:.4%}", flush=True)
    interruptions = result.interruptions / len(instance.jobs)
    return result.status == "optimal", result.gap or 0.0, result.makespan / paper - 1, interruptions, result.seconds


def _table(sets: dict[str, tuple[str, list[dict[str, int]]]], limit: float, workers: int = 1) -> None:
    rows = []
    with ProcessPoolExecutor(2 // workers, get_context("spawn"), warm_up) as pool:
        for name, (generator, cells) in sets.items():
            seeds = enumerate(cells, _FIRST_SEED)
            runs = [pool.submit(_measure, generator, cell, seed, limit, workers) for seed, cell in seeds]
            table = np.array([run.result() for run in runs])
            proved, gap, deviation, interruptions, _ = table.mean(axis=0)
            above = "" if np.isnan(deviation) else f"{deviation:.2%}"
            rows.append(
                [
                    name,
                    len(table),
                    f"{proved:.1%}",
                    f"{gap:.4%}",
                    f"{table[:, 1].max():.4%}",
                    above,
                    f"{interruptions:.2f}",
                    f"{np.median(table[:, 4]):.2f} s",
                ]
            )
    header = (
        "Proved optimal",
        "Mean gap",
        "Greatest gap",
        "Above the paper's bound",
        "Interruptions a job",
        "Median time",
    )
    print_table(["Shops", "Instances", *header], rows)


def grids() -> None:
    _table({year: (f"figielska{year}", cells * _EACH_CELL) for year, cells in GRIDS.items()}, 5)


def grid_on_two_workers() -> None:
    _table({"2014": ("figielska2014", GRIDS["2014"] * _EACH_CELL)}, 10, workers=2)


def parallel_both() -> None:
    cells = {"4 + 4 machines": {"n": 100}, "The same, sharing 30 units": {"n": 100, "W": 30}}
    sets = {name: [cell] * 4 for name, cell in cells.items()}
    sets["8 + 8 machines sharing 30 to 60 units, 25 to 200 jobs"] = [
        {"n": n, "m1": 8, "m2": 8, "W": units} for n in (25, 50, 100, 200) for units in (30, 60)
    ]
    _table({name: ("parallel_both", shops) for name, shops in sets.items()}, 10)
