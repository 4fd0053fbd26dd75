import numpy as np

import hybridshop


def resource_hours(jobs):
    """Feed first the jobs that bring stage 2 the most resource use for their time at stage 1."""
    return np.argsort(-jobs.stage2_time * (0.1 + jobs.stage2_need) / (jobs.stage1_time + 1e-9), kind="stable")


@hybridshop.hookimpl
def register_priorities(register):
    register(resource_hours)
