"""The set-ups of the disjunctive model.

Where a set-up depends on what ran before, binaries name each operation's direct predecessor on its machine, as in Ruiz,
Şerifoğlu and Urlings 2008. So only neighbours pay a set-up, and the triangle inequality is not needed.
"""

from itertools import permutations
from typing import Any

import numpy as np

from hybridshop import Instance, Stage
from hybridshop_plugins.solvers.pyomo_core import pyo
from hybridshop_problems.arrays import Floats


def longest_setups(instance: Instance, stage: Stage) -> Floats:
    """[machine, job]: the longest set-up, over all that can run before."""
    longest = np.zeros(stage.times.shape)
    if stage.setup is not None:
        for machine, job in np.argwhere(stage.usable).tolist():
            others = [other for other in np.flatnonzero(stage.usable[machine]).tolist() if other != job]
            longest[machine, job] = max(stage.setup.time(machine, a, job, instance.family) for a in [None, *others])
    return longest


def add_setups(model: Any, instance: Instance) -> None:
    """Tie `setup` to the machine and, at the stages where it matters, to the predecessor."""
    first, between = _setup_times(instance)
    sequenced = [k for k, stage in enumerate(instance.stages, 1) if stage.setup and stage.setup.depends_on_sequence]
    model.sequenced_options = pyo.Set(dimen=3, initialize=[key for key in model.options if key[1] in sequenced])
    model.arcs = pyo.Set(dimen=4, initialize=list(between), doc="the `rivals` at stages whose sequence matters")
    model.first_setup = pyo.Param(model.options, initialize=first, default=0.0)
    model.changeover = pyo.Param(model.arcs, initialize=between)
    model.is_first = pyo.Var(model.sequenced_options, within=pyo.Binary)
    model.follows = pyo.Var(model.arcs, within=pyo.Binary, doc="1 if b runs directly after a")

    def others(j: str, k: int, i: str) -> list[str]:
        return [other for other in model.jobs_on[k, i] if other != j]

    def setup_length(m: Any, j: str, k: int) -> Any:
        machines = m.machines_of[j, k]
        if k not in sequenced:
            return m.setup[j, k] == sum(m.first_setup[j, k, i] * m.assign[j, k, i] for i in machines)
        at_first = sum(m.first_setup[j, k, i] * m.is_first[j, k, i] for i in machines)
        later = sum(m.changeover[a, j, k, i] * m.follows[a, j, k, i] for i in machines for a in others(j, k, i))
        return m.setup[j, k] == at_first + later

    def one_predecessor(m: Any, j: str, k: int, i: str) -> Any:
        return m.is_first[j, k, i] + sum(m.follows[a, j, k, i] for a in others(j, k, i)) == m.assign[j, k, i]

    def one_successor(m: Any, j: str, k: int, i: str) -> Any:
        return sum(m.follows[j, b, k, i] for b in others(j, k, i)) <= m.assign[j, k, i]

    def one_first(m: Any, k: int, i: str) -> Any:
        if k not in sequenced or not m.jobs_on[k, i]:
            return pyo.Constraint.Skip
        return sum(m.is_first[j, k, i] for j in m.jobs_on[k, i]) <= 1

    def follows_in_time(m: Any, a: str, b: str, k: int) -> Any:
        if k not in sequenced:
            return pyo.Constraint.Skip
        return sum(m.follows[a, b, k, i] for i in m.machines_of[a, k] if (a, b, k, i) in m.arcs) <= m.before[a, b, k]

    model.setup_length = pyo.Constraint(model.operations, rule=setup_length)
    model.setup_after_zero = pyo.Constraint(model.operations, rule=lambda m, j, k: m.start[j, k] >= m.setup[j, k])
    model.one_predecessor = pyo.Constraint(model.sequenced_options, rule=one_predecessor)
    model.one_successor = pyo.Constraint(model.sequenced_options, rule=one_successor)
    model.one_first = pyo.Constraint(model.machines, rule=one_first)
    model.follows_in_time = pyo.Constraint(model.pairs, rule=follows_in_time)


def _setup_times(
    instance: Instance,
) -> tuple[dict[tuple[str, int, str], float], dict[tuple[str, str, int, str], float]]:
    """Those before a machine's first job, and those between two jobs where the sequence matters."""
    first, between, names = {}, {}, instance.jobs
    for k, stage in enumerate(instance.stages, 1):
        if (rules := stage.setup) is None:
            continue
        for machine, i in enumerate(stage.machines):
            jobs = np.flatnonzero(stage.usable[machine]).tolist()
            for job in jobs:
                first[names[job], k, i] = rules.time(machine, None, job, instance.family)
            for a, b in permutations(jobs, 2) if rules.depends_on_sequence else ():
                between[names[a], names[b], k, i] = rules.time(machine, a, b, instance.family)
    return first, between
