"""A shop as the decoders see it: plain arrays, packed into the two that a `CompiledEvaluator` carries.

Machines are numbered through all stages. The arrays end with the schedule that is being built, so one `Packed` serves
one search at a time.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridshop import Instance, Schedule, Stage, kernel
from hybridshop_plugins.nonpreemptive.decoding.setup_tables import setup_tables
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.objectives import OBJECTIVES

NONE = -1
"""No job, no machine, or no built-in objective."""
index: Any = np.uint64
"""In a kernel, an unsigned index spares numba's test for a negative one."""
_LOAD_WEIGHT = 0.5
"""What a unit of load counts against a unit of end time when a decoder chooses among unrelated machines.

With 0 a job takes any slow machine that is idle. With more it waits longer for its best one.
"""


class Packed(NamedTuple):
    """`ints` begins with the sizes, and with where each table ends."""

    ints: Ints
    floats: Floats


class Tables(NamedTuple):
    """Views of a `Packed`."""

    objective: int
    """Its position among the built-in ones."""
    job_by_job: bool
    """Whether stages share a resource, so that they cannot be scheduled one after the other."""
    first_machine: Ints
    """[stage], and then the number of all machines."""
    is_plain: Ints
    """[stage]: whether its machines are identical, and have no set-ups, downtime or needs."""
    is_uniform: Ints
    """[stage]: the same, but for attached set-ups that do not depend on the sequence, and so only lengthen the jobs."""
    is_attached: Ints
    family: Ints
    setup_row: Ints
    """[stage, job]: where the row of set-ups after this job begins in a machine's matrix."""
    setup_column: Ints
    setup_matrix: Ints
    """[machine]: where its matrix begins in `setups`."""
    first_span: Ints
    """[machine]: where its spans begin in `down`."""
    first_need: Ints
    """[machine · jobs + job]: where its pairs begin in `needs`."""
    needs: Ints
    """[pair]: a resource and its units."""
    capacities: Ints
    first_step: Ints
    """[resource]: where its profile begins in `step_time` and `step_free`."""
    last_step: Ints
    step_free: Ints
    last_job: Ints
    """[machine]."""
    machine_of: Ints
    """[stage, job]."""
    next_stage: Ints
    queue: Ints
    times: Floats
    """[machine, job]."""
    fastest: Floats
    """[stage, job]. A job skips a stage where this is 0."""
    lengthened: Floats
    """[stage, job]: the same with the set-up, at a uniform stage."""
    reluctance: Floats
    """[machine, job]: what is added to the end time when a machine is chosen."""
    release: Floats
    due: Floats
    weight: Floats
    first_setup: Floats
    """[machine, job]."""
    setups: Floats
    """The matrices. A negative entry leaves the time to `by_family`."""
    by_family: Floats
    """[stage]: the set-up between families, and within one."""
    down: Floats
    """[span]: from and to."""
    step_time: Floats
    free: Floats
    """[machine]: when its last operation ends."""
    ready: Floats
    """[job]: when its last operation ends."""
    start: Floats
    """[stage, job]."""
    waste: Floats
    """[machine]: the set-ups and the reluctance of all that it has got."""


_SIZES, _INT_TABLES, _FLOAT_TABLES = 5, 19, 16
_HEAD = _SIZES + _INT_TABLES + _FLOAT_TABLES + 2


@kernel
def unpack(ints: Ints, floats: Floats) -> Tables:
    """The tables of a `Packed`. Nothing is copied."""
    n, k, m = ints[0, 0], ints[0, 1], ints[0, 2]
    a, b, row = ints[0, _SIZES:], ints[0, _SIZES + _INT_TABLES + 1 :], ints[0]
    return Tables(
        ints[0, 3],
        ints[0, 4] != 0,
        row[a[0] : a[1]],
        row[a[1] : a[2]],
        row[a[2] : a[3]],
        row[a[3] : a[4]],
        row[a[4] : a[5]],
        row[a[5] : a[6]].reshape(k, n),
        row[a[6] : a[7]].reshape(k, n),
        row[a[7] : a[8]],
        row[a[8] : a[9]],
        row[a[9] : a[10]],
        row[a[10] : a[11]].reshape((a[11] - a[10]) // 2, 2),
        row[a[11] : a[12]],
        row[a[12] : a[13]],
        row[a[13] : a[14]],
        row[a[14] : a[15]],
        row[a[15] : a[16]],
        row[a[16] : a[17]].reshape(k, n),
        row[a[17] : a[18]],
        row[a[18] : a[19]],
        floats[b[0] : b[1]].reshape(m, n),
        floats[b[1] : b[2]].reshape(k, n),
        floats[b[2] : b[3]].reshape(k, n),
        floats[b[3] : b[4]].reshape(m, n),
        floats[b[4] : b[5]],
        floats[b[5] : b[6]],
        floats[b[6] : b[7]],
        floats[b[7] : b[8]].reshape(m, n),
        floats[b[8] : b[9]],
        floats[b[9] : b[10]].reshape(k, 2),
        floats[b[10] : b[11]].reshape((b[11] - b[10]) // 2, 2),
        floats[b[11] : b[12]],
        floats[b[12] : b[13]],
        floats[b[13] : b[14]],
        floats[b[14] : b[15]].reshape(k, n),
        floats[b[15] : b[16]],
    )


def pack(instance: Instance) -> Packed:
    """The tables of a shop, in the order of `Tables`."""
    stages, n = instance.stages, len(instance.jobs)
    counts = [len(stage.machines) for stage in stages]
    k, m = len(stages), sum(counts)
    needs = np.concatenate([stage.needs * stage.usable for stage in stages], axis=1).reshape(-1, m * n)
    pairs, resources = np.nonzero(needs.T)
    users = np.array([(stage.needs * stage.usable).any(axis=1).sum(axis=1) for stage in stages])
    steps = _starts(2 * users.sum(axis=0) + 1)
    spans = [own for stage in stages for own in stage.down or [np.empty((0, 2))] * len(stage.machines)]
    setups = setup_tables(instance)
    integers: list[Any] = [
        _starts(counts),
        [is_plain(stage) for stage in stages],
        [is_uniform(stage) for stage in stages],
        [stage.setup is not None and stage.setup.attached for stage in stages],
        setups.family,
        setups.rows,
        setups.columns,
        setups.matrix_of,
        _starts([len(own) for own in spans]),
        _starts(np.bincount(pairs, minlength=m * n)),
        np.column_stack([resources, needs[resources, pairs]]),
        instance.capacities,
        steps,
        *map(np.zeros, (len(steps), steps[-1], m, k * n, n, n)),
    ]
    loads = [machine_loads(instance, stage) for stage in stages]
    reals: list[Any] = [
        np.vstack([stage.times for stage in stages]),
        [stage.fastest for stage in stages],
        [stage.fastest + (stage.fastest > 0) * (stage.setup.first[0] if stage.setup else 0) for stage in stages],
        np.vstack([_LOAD_WEIGHT * len(own) * (own - own.min(axis=0)) for own in loads]),
        instance.release,
        instance.due,
        instance.weight,
        setups.first,
        setups.matrices,
        setups.by_family,
        np.vstack(spans),
        *map(np.zeros, (steps[-1], m, n, k * n, m)),
    ]
    objective = list(OBJECTIVES).index(instance.objective) if instance.objective in OBJECTIVES else NONE
    head: list[Any] = [n, k, m, objective, shares_resources(instance)]
    ends = _HEAD + _starts([np.size(table) for table in integers]), _starts([np.size(table) for table in reals])
    integers[:0] = head, *ends
    ints = np.concatenate([np.ravel(table).astype(np.int64) for table in integers])
    return Packed(ints[None, :], np.concatenate([np.ravel(table).astype(float) for table in reals]))


def shares_resources(instance: Instance) -> bool:
    """Whether work at two stages needs the same resource."""
    return bool(
        (np.sum([(stage.needs * stage.usable).any(axis=(1, 2)) for stage in instance.stages], axis=0) > 1).any()
    )


def is_plain(stage: Stage) -> bool:
    """Whether its machines are identical, and have no set-ups, downtime or needs."""
    return stage.is_identical and not (stage.setup or stage.down or stage.has_needs)


def is_uniform(stage: Stage) -> bool:
    """Whether it is plain but for attached set-ups that are the same whatever ran before."""
    setup = stage.setup
    lengthens = setup is None or (setup.attached and not setup.depends_on_sequence)
    return lengthens and stage.is_identical and not (stage.down or stage.has_needs)


def machine_loads(instance: Instance, stage: Stage) -> Floats:
    """[machine, job]: the time, weighted half by its share of the machines and half by that of the resources."""
    shares = np.tensordot(1 / np.maximum(instance.capacities, 1), stage.needs, 1)
    loads: Floats = stage.times * (1 / len(stage.machines) + shares) / 2
    return loads


def schedule_of(instance: Instance, machine_of: Ints, start: Floats) -> Schedule:
    """The schedule of two tables [stage, job]. Machines are numbered through all stages."""
    pieces, offset = [], 0
    for number, stage in enumerate(instance.stages):
        jobs = np.flatnonzero(stage.fastest > 0)
        machines, starts = machine_of[number, jobs] - offset, start[number, jobs]
        columns = jobs, np.full(len(jobs), number), machines, starts, starts + stage.times[machines, jobs]
        pieces += list(zip(*(column.tolist() for column in columns), strict=True))
        offset += len(stage.machines)
    return Schedule.from_indices(instance, pieces)


def tables_of(instance: Instance, schedule: Schedule) -> tuple[Ints, Floats]:
    """The way back. An interrupted operation counts by its first piece, and a skipped one starts on arrival."""
    k, n = len(instance.stages), len(instance.jobs)
    machine_of, start = np.full((k, n), NONE), np.full((k, n), -np.inf)
    offsets = _starts([len(stage.machines) for stage in instance.stages]).tolist()
    for job, stage, machine, begin, _ in sorted(schedule.to_indices(instance), key=lambda piece: -piece[3]):
        if instance.stages[stage].fastest[job] > 0:
            machine_of[stage, job], start[stage, job] = offsets[stage] + machine, begin
    start[0] = np.maximum(start[0], instance.release)
    return machine_of, np.maximum.accumulate(start, axis=0)


def _starts(sizes: Ints | list[int]) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
