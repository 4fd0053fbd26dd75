"""Every form of set-up as one look-up: matrices[matrix_of[machine] + rows[stage, before] + columns[stage, after]].

`between` has a row and a column for each job, `always` one row, and `families` one for each family that it names. So
only a shop that gives a table of jobs by jobs gets one.
"""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance
from hybridshop_problems.arrays import Floats, Ints
from hybridshop_problems.stage import Setups

_BY_FAMILY = -1.0
"""In a matrix: the time is `same_family` or `other_family`."""


class SetupTables(NamedTuple):
    """The fields of `Tables` that describe set-ups."""

    family: Ints
    rows: Ints
    columns: Ints
    matrix_of: Ints
    first: Floats
    matrices: Floats
    by_family: Floats


def family_numbers(instance: Instance) -> Ints:
    """A number for each job's family. A job of no family is alone in its own."""
    numbers: dict[object, int] = {}
    names = instance.family or [None] * len(instance.jobs)
    return np.array([numbers.setdefault(name or job, len(numbers)) for job, name in enumerate(names)])


def setup_tables(instance: Instance) -> SetupTables:
    """A stage without set-ups has those of families, of length 0."""
    n = len(instance.jobs)
    rows, columns, matrix_of, first, matrices, by_family = [], [], [], [], [], []
    size = 0
    for stage in instance.stages:
        setup, m = stage.setup or Setups(np.zeros((1, n))), len(stage.machines)
        matrix, row, column = _matrix(setup, instance.family or (None,) * n)
        rows.append(row * matrix.shape[2])
        columns.append(column)
        matrix_of.append(size + np.arange(m) % len(matrix) * matrix[0].size)
        first.append(np.broadcast_to(setup.first, (m, n)))
        matrices.append(matrix.ravel())
        by_family.append((setup.other_family, setup.same_family))
        size += matrix.size
    return SetupTables(
        family_numbers(instance),
        np.array(rows),
        np.array(columns),
        np.concatenate(matrix_of),
        np.vstack(first),
        np.concatenate(matrices),
        np.array(by_family),
    )


def _matrix(setup: Setups, family: tuple[str | None, ...]) -> tuple[Floats, Ints, Ints]:
    """[machine, row, column], and each job's row and column."""
    jobs = np.arange(len(family))
    if setup.between is not None:
        return setup.between, jobs, jobs
    if setup.always is not None:
        return setup.always[:, None, :], 0 * jobs, jobs
    present, families = set(family), setup.families or {}
    times = {(old, new): time for old in families for new, time in families[old].items() if {old, new} <= present}
    number: dict[str | None, int] = {name: k for k, name in enumerate(sorted({n for pair in times for n in pair}), 1)}
    matrix = np.full((1, len(number) + 1, len(number) + 1), _BY_FAMILY)
    for (old, new), time in times.items():
        matrix[0, number[old], number[new]] = time
    own = np.array([number.get(name, 0) for name in family])
    return matrix, own, own
