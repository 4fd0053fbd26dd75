"""Mean convergence curves, read from the store one instance at a time."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridshop.study.records import unpack_rows
from hybridshop.study.storage.store import CURRENT, Store
from hybridshop_problems.arrays import Floats
from hybridshop_problems.result import meets

AXES = {
    "seconds": np.geomspace(1e-4, 1e5, 361),
    "evaluations": np.geomspace(1, 1e10, 401),
    "solutions visited": np.geomspace(1, 1e10, 401),
}
"""The points at which curves are sampled, in the order of a trace's columns.

Forty a decade look smooth. More would only enlarge the figures.
"""
_VALUE = 3
"""The column of a trace that holds the best value so far."""


class Curve(NamedTuple):
    """The mean deviation of one algorithm along one axis."""

    x: Floats
    deviation: Floats


def convergence(store: Store, reference: pd.Series | None) -> dict[str, dict[str, Curve]]:
    """For each axis, the curve of each algorithm that moves along it.

    Deviation is the percentage above each instance's reference. Without references, it runs from 0 for the best value
    that any run has traced on the instance to 100 for the worst.

    A run that has ended keeps its last value. A curve starts where nine runs in ten have a schedule, and the others
    count with their first.
    """
    totals: dict[tuple[str, str], Floats] = {}
    spans: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for label, trace, deviation in _deviations(store, reference):
        for column, (axis, grid) in enumerate(AXES.items()):
            reached = deviation[np.maximum(trace[:, column].searchsorted(grid, "right") - 1, 0)]
            totals[axis, label] = totals.get((axis, label), 0.0) + reached
            spans.setdefault((axis, label), []).append((trace[0, column], trace[-1, column]))
    curves: dict[str, dict[str, Curve]] = {axis: {} for axis in AXES}
    for (axis, label), total in totals.items():
        first, last = np.array(spans[axis, label]).T
        if last.max() > 0:
            begin = max(AXES[axis].searchsorted(np.quantile(first, 0.9)), (total < total[0]).argmax() - 1)
            shown = slice(begin, AXES[axis].searchsorted(last.max()) + 2)
            curves[axis][label] = Curve(AXES[axis][shown], np.maximum(total[shown] / len(first), 0))
    return curves


def _deviations(store: Store, reference: pd.Series | None) -> Iterator[tuple[str, Floats, Floats]]:
    """Each run's label and trace, with the deviation at each of its points."""
    for name, own in groupby(_traces(store), key=lambda run: run[0]):
        runs = [(label, trace) for _, label, trace in own]
        if reference is None:
            values = np.concatenate([trace[:, _VALUE] for _, trace in runs])
            zero, scale = values.min(), np.inf if meets(values.max(), values.min()) else np.ptp(values)
        else:
            zero = scale = reference.get(name, 0)
        if scale > 0:
            yield from ((label, trace, 100 * (trace[:, _VALUE] - zero) / scale) for label, trace in runs)


def _traces(store: Store) -> Iterator[tuple[str, str, Floats]]:
    """Each run's instance, label and trace. No cursor stays open between them, since it would hold up the study."""
    planned = store.connection.execute(f"SELECT name, label, runs.id {CURRENT} ORDER BY planned.rowid").fetchall()
    for name, label, run in planned:
        query = "SELECT trace FROM runs WHERE id = ? AND trace IS NOT NULL"
        for (packed,) in store.connection.execute(query, [run]).fetchall():
            yield name, label, unpack_rows(packed)
