"""The instance document, format hybridshop-instance/1: from plain data and back."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from hybridshop_problems import fields, limits
from hybridshop_problems.arrays import Floats, Ints, read_only
from hybridshop_problems.errors import InputError, quoted, suggestion
from hybridshop_problems.instance import Instance, Stage

KIND, VERSION = "hybridshop-instance", 1


def parse_instance(data: object) -> Instance:
    """Validate a document and build its instance."""
    fields.check_format(data, KIND, VERSION)
    document = fields.mapping(data, "the instance", ("format", "name", "jobs", "resources", "stages"), ("stages",))
    stages = fields.listed(document["stages"], '"stages"')
    if len(stages) != 2:
        raise InputError(f'"stages" must list exactly 2 stages, not {len(stages)}.')
    for number, stage in enumerate(stages, 1):
        fields.mapping(stage, f"stage {number}", ("machines", "times", "needs"), ("times",))
        if not (rows := fields.listed(stage["times"], f'"times" of stage {number}')):
            raise InputError(f'"times" of stage {number} is empty. A stage has at least one machine.')
        if not fields.is_list(rows[0]):
            raise InputError(f'"times" of stage {number} must hold one list a machine, as in [[6, 14, 12]].')

    jobs = _names(document.get("jobs"), len(stages[0]["times"][0]), "J", "jobs", limits.JOBS)
    resources = _resources(document.get("resources"))
    first, second = (_stage(stage, number, jobs, resources) for number, stage in enumerate(stages, 1))
    name = "shop" if document.get("name") is None else fields.name(document["name"], '"name"')
    return Instance(name, jobs, MappingProxyType(resources), (first, second))


def parse_time(value: object, what: str) -> float:
    """A processing time. None means that the machine cannot run the job, and becomes infinity."""
    if value is None:
        return math.inf
    time = fields.number(value, what)
    if time < 0:
        raise InputError(f"{what} is {time:g}, but a time cannot be negative.")
    if time and not limits.SHORTEST_TIME <= time <= limits.LONGEST_TIME:
        raise InputError(
            f"{what} is {time:g}, but a time is 0 or between {limits.SHORTEST_TIME:g} and "
            f"{limits.LONGEST_TIME:g}. Use another unit."
        )
    return abs(time)


def parse_units(value: object, what: str) -> int:
    """A need or a capacity."""
    units = fields.number(value, what)
    if units < 0 or not units.is_integer():
        raise InputError(f"{what} is {quoted(value)}, but it must be a whole number, and not negative.")
    if units > limits.UNITS:
        raise InputError(f"{what} is {units:g}, and the limit is {limits.UNITS:,}.")
    return int(units)


def _names(value: object, count: int, prefix: str, what: str, limit: int) -> tuple[str, ...]:
    given = None if value is None else fields.listed(value, f"the names of the {what}")
    limits.require_at_most(count if given is None else len(given), limit, what)
    if given is None:
        given = [f"{prefix}{index + 1}" for index in range(count)]
    if not given:
        raise InputError(f"there are no {what}.")
    names: dict[str, None] = {}
    for index, item in enumerate(given, 1):
        name = fields.name(item, f"name {index} of the {what}")
        if name in names:
            raise InputError(f"duplicate name: two {what} are called {quoted(name)}.")
        names[name] = None
    return tuple(names)


def _resources(value: object) -> dict[str, int]:
    given = {} if value is None else fields.mapping(value, '"resources"')
    if not given:
        return {}
    names = _names(list(given), 0, "", "resources", limits.RESOURCES)
    return {
        name: parse_units(capacity, f"the capacity of {quoted(name)}")
        for name, capacity in zip(names, given.values(), strict=True)
    }


def _row(value: object, jobs: tuple[str, ...], parse: Callable[[object, str], float], what: str) -> list[float]:
    """One value a job. `what` has a gap, {}, for the job or jobs."""
    row = fields.listed(value, what.replace("{}", "the jobs", 1))
    if len(row) != len(jobs):
        raise InputError(f"{what.replace('{}', 'each job', 1)}: there are {len(row)} values for {len(jobs)} jobs.")
    if set(map(type, row)) == {int} and min(row) >= 0 and max(row) <= limits.UNITS:
        return row
    try:
        return [parse(item, "") for item in row]
    except InputError:  # Wording a place for every value would cost more than reading them, so do it only now.
        return [parse(item, what.replace("{}", f"job {quoted(job)}", 1)) for item, job in zip(row, jobs, strict=True)]


def _stage(data: Mapping[str, Any], number: int, jobs: tuple[str, ...], resources: dict[str, int]) -> Stage:
    rows = list(data["times"])
    machines = _names(data.get("machines"), len(rows), "AB"[number - 1], f"machines at stage {number}", limits.MACHINES)
    if len(rows) != len(machines):
        raise InputError(f'stage {number} names {len(machines)} machines, but its "times" has {len(rows)} rows.')
    limits.require_at_most(
        len(resources) * len(machines) * len(jobs),
        limits.NEEDS,
        f"needs (resources × machines × jobs) at stage {number}",
    )
    stated = np.empty((len(machines), len(jobs)))
    for index, (machine, row) in enumerate(zip(machines, rows, strict=True)):
        what = f'stage {number}, "times": the time of {{}} on machine {quoted(machine)}'
        stated[index] = _row(row, jobs, parse_time, what)

    needs = _needs(data.get("needs"), number, machines, jobs, resources)
    short = needs > np.array(list(resources.values()), dtype=np.int64).reshape(-1, 1, 1)
    times = np.where(short.any(axis=0) & (stated > 0), np.inf, stated)
    for job in np.flatnonzero(np.isinf(times).all(axis=0))[:1]:
        cause = _why_nowhere(stated[:, job], needs[:, :, job], resources)
        raise InputError(f"job {quoted(jobs[job])} can run on no machine of stage {number}: {cause}.")
    return Stage(machines, read_only(times), read_only(needs), read_only(stated))


def _needs(
    value: object, number: int, machines: tuple[str, ...], jobs: tuple[str, ...], resources: dict[str, int]
) -> Ints:
    needs = np.zeros((len(resources), len(machines), len(jobs)), dtype=np.int64)
    for key, given in ({} if value is None else fields.mapping(value, f'"needs" of stage {number}')).items():
        resource = fields.name(key, f"a resource in the needs of stage {number}")
        if resource not in resources:
            hint = f" {suggestion(resource, resources)}" if resources else ""
            raise InputError(f'stage {number} needs {quoted(resource)}, which has no capacity in "resources".{hint}')
        table = needs[list(resources).index(resource)]
        what = f"stage {number}: the need of {{}} for {quoted(resource)}"
        rows = fields.listed(given, f"the needs for {quoted(resource)} at stage {number}")
        if not rows or not fields.is_list(rows[0]):
            table[:] = _row(rows, jobs, parse_units, what)
        elif len(rows) == len(machines):
            for index, (machine, row) in enumerate(zip(machines, rows, strict=True)):
                table[index] = _row(row, jobs, parse_units, f"{what} on machine {quoted(machine)}")
        else:
            raise InputError(
                f"stage {number}: the needs for {quoted(resource)} have {len(rows)} rows for {len(machines)} machines."
            )
    return needs


def _why_nowhere(times: Floats, needs: Ints, resources: dict[str, int]) -> str:
    able = np.isfinite(times)
    if not able.any():
        return "it has no time on any of them"
    for (resource, capacity), need in zip(resources.items(), needs[:, able], strict=True):
        if need.min() > capacity:
            return (
                f"it needs at least {need.min()} of {quoted(resource)} on every machine, but the capacity is {capacity}"
            )
    short = [quoted(name) for (name, limit), need in zip(resources.items(), needs, strict=True) if need.max() > limit]
    return f"on each it needs more than the capacity of {' or '.join(short)}"


def plain_time(time: float) -> float | None:
    """A time as files show it: None for a machine that cannot run the job, and whole numbers without a point."""
    return None if math.isinf(time) else int(time) if time.is_integer() else time


def instance_document(instance: Instance) -> dict[str, Any]:
    """The document from which `parse_instance` builds the same instance."""
    stages = []
    for stage in instance.stages:
        entry: dict[str, Any] = {
            "machines": list(stage.machines),
            "times": [[plain_time(time) for time in row] for row in stage.stated_times.tolist()],
        }
        needs = {
            resource: (table[0] if (table == table[0]).all() else table).tolist()
            for resource, table in zip(instance.resources, stage.needs, strict=True)
            if table.any()
        }
        stages.append(entry | {"needs": needs} if needs else entry)
    return {
        "format": f"{KIND}/{VERSION}",
        "name": instance.name,
        "jobs": list(instance.jobs),
        "resources": dict(instance.resources),
        "stages": stages,
    }
