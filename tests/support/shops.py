"""Shops to test on."""

import json
from pathlib import Path

import numpy as np

import hybridshop

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "figielska2011-example.json"


def cases(name):
    """The reference cases of one file, by name, each with its instance built."""
    rows = [json.loads(line) for line in (ROOT / "tests" / "cases" / f"{name}.jsonl").read_text().splitlines()]
    return {row["instance"]["name"]: row | {"instance": hybridshop.Instance.from_dict(row["instance"])} for row in rows}


def shop(first, second, resources=None, needs1=None, needs2=None):
    stages = [{"times": first, "needs": needs1}, {"times": second, "needs": needs2}]
    return hybridshop.Instance.from_dict({"resources": resources, "stages": stages})


def wide_shop(seed, **sizes):
    """A random shop whose times span nine orders of magnitude."""
    data, rng = random_shop(seed, **sizes).to_dict(), np.random.default_rng(seed)
    for stage in data["stages"]:
        stage["times"] = [[t and 10 ** rng.uniform(-3, 6) for t in row] for row in stage["times"]]
    return hybridshop.Instance.from_dict(data)


def random_shop(seed, machines=None, resources=None, most_jobs=4):
    """A small shop full of ties, zeros, identical jobs and barred machines, at a scale of 1e-3, 1 or 1e6.

    `resources` is none, unit (one unit of one resource at stage 1), stage1 (any amounts there) or shared.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, most_jobs + 1)) if rng.random() < 0.3 else most_jobs
    machines = machines or [(1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (2, 2)][rng.integers(6)]
    resources = resources or rng.choice(["none", "unit", "stage1", "shared", "shared"])
    count = 0 if resources == "none" else int(rng.integers(1, 4))
    capacities = {f"R{r}": int(rng.integers(1, 3 if resources == "unit" else 9)) for r in range(count)}
    scale, longest = rng.choice([1e-3, 1, 1, 1e6]), rng.choice([3, 10, 100])
    columns = np.arange(n) if rng.random() < 0.8 else rng.integers(n, size=n)
    stages = []
    for stage, m in enumerate(machines):
        times = rng.integers(1, longest * m + 1, (m, n)) * scale * rng.choice([1, 1, 0.37])
        if rng.random() < 0.2:
            times[:] = times[0]
        times[rng.random((m, n)) < rng.choice([0, 0, 0.15])] = 0
        times[:, rng.random(n) < rng.choice([0, 0, 0.3])] = 0
        spared = np.arange(m)[:, None] == rng.integers(m, size=n)
        times = np.where((rng.random((m, n)) < rng.choice([0, 0.3])) & ~spared, None, times)
        needs = {}
        if resources == "unit" and stage == 0:
            kinds = rng.integers(count + 1, size=n)[columns]
            needs = {name: (kinds == r).astype(int) for r, name in enumerate(capacities)}
        elif resources == "shared" or (resources == "stage1" and stage == 0):
            needs = {name: rng.integers(0, limit + 2 - spared)[:, columns] for name, limit in capacities.items()}
        stages.append({"times": times[:, columns], "needs": needs})
    return hybridshop.Instance.from_dict({"name": f"random-{seed}", "resources": capacities, "stages": stages})


def mirrored(instance):
    data = instance.to_dict()
    return hybridshop.Instance.from_dict(data | {"stages": data["stages"][::-1]})


def stage1_end(result):
    return max((piece.end for piece in result.schedule.operations if piece.stage == 1), default=0)
