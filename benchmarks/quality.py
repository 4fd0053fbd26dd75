"""How often `best` proves the optimum on the papers' grids, and how far it ends from each bound."""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import hybridshop
from measuring import GRIDS, print_table


def warm_up() -> None:
    """Load the solvers and kernels before any clock runs."""
    for year in GRIDS:
        hybridshop.solve(hybridshop.generate(f"figielska{year}", n=30, m=4), time_limit=2)


def measure(year: str, cell: dict[str, int], seed: int, limit: float) -> tuple[float, ...]:
    instance = hybridshop.generate(f"figielska{year}", seed=seed, **cell)
    result = hybridshop.solve(instance, "best", time_limit=limit)
    paper = hybridshop.solve(instance, {"constructor": "strong_start", "bounds": ["paper"]}).bounds["paper"]
    if result.status != "optimal":
        print(f"open: {instance.name}, gap {result.gap:.4%}", flush=True)
    interruptions = result.interruptions / len(instance.jobs)
    return result.status == "optimal", result.gap or 0.0, result.makespan / paper - 1, interruptions, result.seconds


def rows(pool: Executor, years: list[str], count: int, first_seed: int, limit: float) -> Iterator[list[object]]:
    for year in years:
        runs = [
            pool.submit(measure, year, cell, seed, limit) for seed, cell in enumerate(GRIDS[year] * count, first_seed)
        ]
        table = np.array([run.result() for run in runs])
        proved, gap, deviation, interruptions, _ = table.mean(axis=0)
        figures = (
            f"{proved:.1%}",
            f"{gap:.4%}",
            f"{deviation:.2%}",
            f"{interruptions:.2f}",
            f"{np.median(table[:, 4]):.2f} s",
        )
        yield [year, len(table), *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", default=list(GRIDS))
    parser.add_argument("--count", type=int, default=3, help="instances in each cell")
    parser.add_argument("--seed", type=int, default=100_000, help="of the first instance")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--workers", type=int, default=2, help="each takes one core")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers, get_context("spawn"), warm_up) as pool:
        table = list(rows(pool, options.grids, options.count, options.seed, options.time_limit))
    header = (
        "Grid",
        "Instances",
        "Proved optimal",
        "Mean gap",
        "Above the paper's bound",
        "Interruptions a job",
        "Median time",
    )
    print_table(header, table)


if __name__ == "__main__":
    main()
