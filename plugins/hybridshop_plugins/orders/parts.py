"""A part of a shop, solved as a shop of its own."""

import math

import hybridshop
from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.arrays import Floats, Ints


def part_of(instance: Instance, jobs: Ints, shares: Floats) -> Instance:
    """Some jobs, with shares[stage, k] of the work of jobs[k]."""
    stages = [
        {
            "times": [
                [
                    0.0 if share == 0 else None if math.isinf(time) else share * time
                    for time, share in zip(row, own, strict=True)
                ]
                for row in stage.times[:, jobs].tolist()
            ],
            "needs": dict(zip(instance.resources, stage.needs[:, :, jobs], strict=True)),
        }
        for stage, own in zip(instance.stages, shares.tolist(), strict=True)
    ]
    return Instance.from_dict({"resources": instance.resources, "stages": stages})


def solve_part(part: Instance, nodes: int, seconds: float, run: Run) -> Schedule:
    """Strong starts and a few nodes of the tree or, with no nodes, Johnson's order alone."""
    algorithm: dict[str, object]
    if nodes:
        search = {"use": "builtin:branch_and_bound", "nodes": nodes}
        algorithm = {"constructor": "builtin:strong_start", "improvers": [search], "bounds": ["builtin:ramp"]}
    else:
        algorithm = {"constructor": {"use": "builtin:strong_start", "orders": 1}, "bounds": []}
    result = hybridshop.solve(part, algorithm, seed=int(run.rng.integers(2**32)), time_limit=seconds)
    run.trace(visited=result.trace[-1].visited)
    return result.schedule
