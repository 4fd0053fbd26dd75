import numpy as np

import hybridshop


@hybridshop.component("constructor", supports="any")
def my_neh(instance, run):
    """Take the jobs by falling total time, and insert each at its best place (Nawaz, Enscore and Ham 1983)."""
    search = run.search("jobs")
    order = []
    for job in np.argsort(-sum(stage.fastest for stage in instance.stages), kind="stable"):
        order.insert(int(search.insertions(order, job).argmin()), job)
    return search.schedule(order)
