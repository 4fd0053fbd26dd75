"""The bound `columns`: the interval LP, relaxed so that it holds for every crossing order. It is our own.

With a one-machine stage, each job on that machine is an interval in which all other jobs may run at the parallel stage.
That is LB2 of Figielska 2014 with exact assignments in place of average loads, and the root of branch and bound.

With parallel machines at both stages, one free interval holds all operations under the shared capacities, between the
ramp in which stage 2 fills and that in which stage 1 empties. docs/bounds.md has the arguments.
"""

import numpy as np

from hybridshop import Instance, Run
from hybridshop_plugins.preemptive.bounds.closed_forms import johnson, longest_job
from hybridshop_plugins.preemptive.bounds.ramps import ramp_lengths


def columns(instance: Instance, run: Run) -> float:
    """The interval LP with no position of the order fixed. It sees the resources that the stages share."""
    run.checkpoint()
    from hybridshop_plugins.preemptive.bounds.ramp_lp import relaxation_bound, with_ramps
    from hybridshop_plugins.preemptive.relaxations.root import root_bound
    from hybridshop_plugins.preemptive.relaxations.search_state import SearchState

    state = SearchState(instance, run)
    if state.shop.has_one_machine_stage:
        return root_bound(state)

    first, second = instance.stages
    ramps = ramp_lengths(first, second), ramp_lengths(second, first)
    # The ramps are separate stretches of time only in a schedule that is long enough, so clip them to a known bound.
    known = max(johnson(instance), longest_job(instance))
    ends = np.minimum(np.cumsum(np.concatenate(ramps)), known)
    stage1_ramp, stage2_ramp = np.split(np.diff(ends, prepend=0.0), [len(ramps[0])])
    workload = state.shop.workload
    return relaxation_bound(workload, with_ramps(workload, stage1_ramp, stage2_ramp), 0.0, "columns", run)
