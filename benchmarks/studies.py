"""The study runner against a bare loop of `solve`, and two workers against one."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import hybridshop
from hybridshop.study.execution.backends import LocalBackend
from hybridshop.study.execution.runner import execute
from hybridshop.study.planning.definition import read_study
from hybridshop.study.planning.plan import make_plan
from hybridshop.study.storage.store import Store
from measuring import print_table, timed

_ROUNDS = 15
"""A shared machine's speed drifts by more than the runner costs, so the sides take many turns."""


def runner_seconds(study: dict[str, Any], backend: LocalBackend) -> float:
    """Planning, running and storing, on workers that are up. The report is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        with Store.for_writing(Path(folder)) as store:
            execute(make_plan(read_study(study)), store, backend)
        return time.perf_counter() - started


def bare_loop(study: dict[str, Any]) -> None:
    for source in read_study(study).sources:
        instance = source.make()
        for algorithm in study["algorithms"]:
            hybridshop.solve(instance, algorithm)


def runner() -> None:
    rows = []
    with LocalBackend(1) as one, LocalBackend(2) as two:
        for algorithms, count in ((["2011/A3G"], 30), (["2011/A3", "2011/A3G", "2011/A3S", "2011/A3T"], 16)):
            cell = {"generator": "figielska2011", "n": 80, "m": 8, "l": 4, "pi": 110, "count": count}
            study = {"instances": [cell], "algorithms": algorithms}
            warm_up = study | {"instances": [cell | {"count": 4}]}
            rounds = [
                (timed(lambda s=s: bare_loop(s))[0], runner_seconds(s, one), runner_seconds(s, two))
                for s in (warm_up, *[study] * _ROUNDS)
            ][1:]
            overhead = statistics.median(single / bare - 1 for bare, single, _ in rounds)
            speed_up = statistics.median(single / double for _, single, double in rounds)
            rows.append([", ".join(algorithms), f"{overhead:+.0%}", f"{speed_up:.2f}×"])
    print_table(["Algorithms", "One worker against a bare loop", "Two workers against one"], rows)
