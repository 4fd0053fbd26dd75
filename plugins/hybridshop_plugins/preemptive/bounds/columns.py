"""The bound at the root of the tree over orders."""

import numpy as np

from hybridshop import Instance, Run
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, longest_job
from hybridshop_plugins.preemptive.bounds.ramps import ramp_lengths, relaxation_bound, with_ramps


def columns(instance: Instance, run: Run) -> float:
    """The interval LP with no position of the order fixed. It sees the resources that the stages share."""
    run.checkpoint()
    from hybridshop_plugins.preemptive.relaxations.root import root_bound
    from hybridshop_plugins.preemptive.relaxations.search_state import Workbench

    bench = Workbench(instance, run)
    if bench.shop.has_feeder:
        return root_bound(bench)

    first, second = instance.stages
    ramps = ramp_lengths(first, second), ramp_lengths(second, first)
    # The ramps are separate stretches of time only in a schedule that is long enough, so cut them to a known bound.
    known = max(johnson(instance), longest_job(instance))
    ends = np.minimum(np.cumsum(np.concatenate(ramps)), known)
    stage1_ramp, stage2_ramp = np.split(np.diff(ends, prepend=0.0), [len(ramps[0])])
    workload = bench.shop.workload
    return relaxation_bound(workload, with_ramps(workload, stage1_ramp, stage2_ramp), 0.0, "columns", run)
