"""`best` against the published values of public benchmarks, and on a plant's order books. Two runs go at once.

The instances are not shipped. docs/performance.md says where they are, and how their folder is laid out.
"""

import csv
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import hybridshop
from measuring import better_equal_worse, print_table, warm_up_general

_SETS: dict[str, tuple[float, dict[str, Any]]] = {
    "hfs-naderi": (10, {"rows": "jobs"}),
    "hfs-ff2020": (10, {"rows": "stages"}),
    "flow-makespan": (10, {"rows": "jobs"}),
    "flow-setups": (10, {"rows": "jobs"}),
    "flow-tardiness": (10, {"rows": "jobs"}),
    "upmr-whole": (5, {"preemption": False}),
}
"""Each set's seconds, and the options that its files are read with."""
PLANT: dict[str, Any] = {
    "stage": ["t_smd*4", "t_aoi*5"],
    "due": "due date",
    "family": "family",
    "setup_rule": {
        1: {"same_family": 20, "other_family": 65, "first": 65, "attached": True},
        2: {"always": 25, "attached": True},
    },
    "family_kit": 1,
}
"""The rules of Lang, Reggelin, Schmidt, Müller and Nahhas (2021)."""


def _against(file: Path, best_known: float) -> tuple[float, float, bool]:
    limit, options = _SETS[file.parent.name]
    result = hybridshop.solve(hybridshop.load(file, **options), time_limit=limit)
    if result.lower_bound > best_known * (1 + 1e-9):
        raise AssertionError(f"{file}: our bound {result.lower_bound} contradicts the published {best_known}")
    print(f"{file.parent.name}/{file.name}: {result.value:g}, bound {result.lower_bound:g}, published {best_known:g}")
    return result.value / best_known - 1, result.gap or 0.0, result.status == "optimal"


def public_sets(folder: Path) -> None:
    """Each set that the folder has."""
    rows = []
    with ProcessPoolExecutor(2, get_context("spawn"), warm_up_general) as pool:
        for name in (name for name in _SETS if (folder / name).is_dir()):
            listed = csv.DictReader((folder / name / "reference.csv").read_text().splitlines())
            runs = [pool.submit(_against, folder / name / row["instance"], float(row["best_known"])) for row in listed]
            above, gaps, proved = np.array([run.result() for run in runs]).T
            counts = better_equal_worse(above.round(9).tolist())
            figures = f"{above.mean():+.2%}", counts, f"{gaps.mean():.2%}", f"{proved.sum():.0f}"
            rows.append([f"`{name}`", len(runs), f"{_SETS[name][0]} s", *figures])
    header = "Above the published value", "Better / equal / worse", "Gap to our bound", "Proved"
    print_table(["Set", "Instances", "Time", *header], rows)


def _book(file: Path) -> list[object]:
    shop = hybridshop.load(file, **PLANT)
    result = hybridshop.solve(shop, time_limit=10)
    bound = hybridshop.solve(shop.replace(objective="makespan"), {"constructor": "dispatch", "bounds": ["stage_load"]})
    figures = result.value, result.makespan, bound.lower_bound
    return [file.stem, len(shop.jobs), *(f"{x:g}" for x in figures), f"{result.makespan / bound.lower_bound - 1:.2%}"]


def plant(folder: Path) -> None:
    """The least tardiness, and then the least makespan."""
    with ProcessPoolExecutor(2, get_context("spawn"), warm_up_general) as pool:
        rows = list(pool.map(_book, sorted((folder / "plant").glob("*.csv"))))
    print_table(["Order book", "Jobs", "Total tardiness", "Makespan", "Its bound", "Above that"], rows)
