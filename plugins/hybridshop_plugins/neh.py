"""The constructor `neh`. It uses only what any plugin can."""

import numpy as np

from hybridshop import Instance, Run, Schedule


def neh(instance: Instance, run: Run) -> Schedule:
    """Take the jobs by falling total time, and insert each at its best place (Nawaz, Enscore and Ham 1983)."""
    search = run.search("builtin:jobs")
    order: list[int] = []
    for job in np.argsort(-np.sum([stage.fastest for stage in instance.stages], axis=0), kind="stable").tolist():
        order.insert(int(search.insertions(order, job).argmin()), job)
    return search.schedule(order)
