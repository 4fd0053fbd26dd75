"""The resources of the disjunctive model, as flows (Artigues, Michelon and Reusser 2003).

An operation draws its units from the pool, or takes them over from operations that end before it enters. The pool gives
out no more than the capacity, so no more is ever held. This needs no grid of time.
"""

from itertools import permutations
from typing import Any

from hybridshop import Instance
from hybridshop_plugins.models.tables import needs_by_name
from hybridshop_plugins.solvers.pyomo_core import pyo


def add_resources(model: Any, instance: Instance) -> None:
    """In the indices, operation (a, k) hands units to operation (b, h)."""
    needs = {
        (r, j, k, i): units
        for k, stage in enumerate(instance.stages, 1)
        for (r, j, i), units in needs_by_name(instance, stage).items()
    }
    holders: dict[str, dict[tuple[str, int], int]] = {r: {} for r in instance.resources}
    """For each resource, the greatest need of each operation that may hold it."""
    for (r, j, k, _), units in needs.items():
        holders[r][j, k] = max(units, holders[r].get((j, k), 0))
    handovers = [(r, a, k, b, h) for r in holders for (a, k), (b, h) in permutations(holders[r], 2) if a != b or k < h]

    model.resources = pyo.Set(initialize=list(instance.resources))
    model.holders = pyo.Set(dimen=3, initialize=[(r, j, k) for r in holders for j, k in holders[r]])
    model.handovers = pyo.Set(dimen=5, initialize=handovers)
    model.links = pyo.Set(dimen=4, initialize=list(dict.fromkeys(handover[1:] for handover in handovers)))
    model.capacity = pyo.Param(model.resources, initialize=dict(instance.resources))
    model.need = pyo.Param(model.resources, model.options, initialize=needs, default=0)
    model.from_pool = pyo.Var(model.holders, within=pyo.NonNegativeReals)
    model.flow = pyo.Var(model.handovers, within=pyo.NonNegativeReals)
    model.hands_over = pyo.Var(model.links, within=pyo.Binary, doc="1 only if (a, k) ends before (b, h) enters")

    def held(r: str, j: str, k: int) -> Any:
        return sum(model.need[r, j, k, i] * model.assign[j, k, i] for i in model.machines_of[j, k])

    def units_in(m: Any, r: str, b: str, h: int) -> Any:
        taken = sum(m.flow[r, a, k, b, h] for a, k in holders[r] if (r, a, k, b, h) in m.handovers)
        return m.from_pool[r, b, h] + taken == held(r, b, h)

    def units_out(m: Any, r: str, a: str, k: int) -> Any:
        return sum(m.flow[r, a, k, b, h] for b, h in holders[r] if (r, a, k, b, h) in m.handovers) <= held(r, a, k)

    def pool_size(m: Any, r: str) -> Any:
        return sum(m.from_pool[r, j, k] for j, k in holders[r]) <= m.capacity[r] if holders[r] else pyo.Constraint.Skip

    def flow_on_link(m: Any, r: str, a: str, k: int, b: str, h: int) -> Any:
        return m.flow[r, a, k, b, h] <= min(holders[r][a, k], holders[r][b, h]) * m.hands_over[a, k, b, h]

    def link_in_time(m: Any, a: str, k: int, b: str, h: int) -> Any:
        return m.enters[b, h] >= m.end[a, k] - m.horizon * (1 - m.hands_over[a, k, b, h])

    model.units_in = pyo.Constraint(model.holders, rule=units_in)
    model.units_out = pyo.Constraint(model.holders, rule=units_out)
    model.pool_size = pyo.Constraint(model.resources, rule=pool_size)
    model.flow_on_link = pyo.Constraint(model.handovers, rule=flow_on_link)
    model.link_in_time = pyo.Constraint(model.links, rule=link_in_time)
    _add_valid_inequalities(model)


def _add_valid_inequalities(model: Any) -> None:
    """They cut off no schedule, and spare the solver most of its branching."""

    def link_one_way(m: Any, a: str, k: int, b: str, h: int) -> Any:
        return m.hands_over[a, k, b, h] + m.hands_over[b, h, a, k] <= 1 if a < b else pyo.Constraint.Skip

    def excludes(a: str, k: int, i: str, b: str, h: int, other: str) -> bool:
        """Whether two operations cannot run at once on these machines."""
        is_short = (model.need[r, a, k, i] + model.need[r, b, h, other] > model.capacity[r] for r in model.resources)
        return (k, i) == (h, other) or any(is_short)

    def conflict(m: Any, a: str, k: int, b: str, h: int, i: str) -> Any:
        excluded = [m.assign[b, h, other] for other in m.machines_of[b, h] if excludes(a, k, i, b, h, other)]
        if not excluded:
            return pyo.Constraint.Skip
        return m.hands_over[a, k, b, h] + m.hands_over[b, h, a, k] >= m.assign[a, k, i] + sum(excluded) - 1

    def resource_load(m: Any, r: str) -> Any:
        load = sum(m.need[r, j, k, i] * m.time[j, k, i] * m.assign[j, k, i] for j, k, i in m.options)
        return load <= m.capacity[r] * m.makespan if m.capacity[r] else pyo.Constraint.Skip

    links_by_machine = [(a, k, b, h, i) for a, k, b, h in model.links if a != b for i in model.machines_of[a, k]]
    model.link_one_way = pyo.Constraint(model.links, rule=link_one_way)
    model.conflict = pyo.Constraint(links_by_machine, rule=conflict)
    model.resource_load = pyo.Constraint(model.resources, rule=resource_load)
