"""A part of a shop, solved as a shop of its own by a nested run, with a seed drawn from this one's generator."""

import hybridshop
from hybridshop import Instance, Run, Schedule


def solve_part(part: Instance, nodes: int, seconds: float, run: Run) -> Schedule:
    """`strong_start` and some nodes of branch and bound or, with no nodes, the optimum for its first order alone."""
    algorithm: dict[str, object]
    if nodes:
        search = {"use": "builtin:branch_and_bound", "nodes": nodes}
        algorithm = {"constructor": "builtin:strong_start", "improvers": [search], "bounds": ["builtin:ramp"]}
    else:
        algorithm = {"constructor": {"use": "builtin:strong_start", "orders": 1}, "bounds": []}
    result = hybridshop.solve(part, algorithm, seed=int(run.rng.integers(2**32)), time_limit=seconds)
    run.trace(visited=result.trace[-1].visited)
    return result.schedule
