"""Mean convergence curves, read from the store one run at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridshop.study.records import unpack_rows
from hybridshop.study.storage.store import CURRENT, Store
from hybridshop_problems.arrays import Floats

AXES = {
    "seconds": np.geomspace(1e-4, 1e5, 361),
    "evaluations": np.geomspace(1, 1e10, 401),
    "solutions visited": np.geomspace(1, 1e10, 401),
}
"""In the order of a trace's columns."""


class Curve(NamedTuple):
    """The mean deviation of one algorithm along one axis."""

    x: Floats
    deviation: Floats


def convergence(store: Store, reference: pd.Series) -> dict[str, dict[str, Curve]]:
    """For each axis, the curve of each algorithm that moves along it.

    A run that has ended keeps its last value. A curve starts where nine runs in ten have a schedule, and the others
    count with their first.
    """
    bounds = reference.to_dict()
    totals: dict[tuple[str, str], Floats] = {}
    spans: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for name, label, trace in _traces(store):
        if not bounds.get(name, 0) > 0:
            continue
        deviation = 100 * (trace[:, 3] / bounds[name] - 1)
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


def _traces(store: Store) -> Iterator[tuple[str, str, Floats]]:
    """Each run's instance, label and trace. No cursor stays open between them, since it would hold up the study."""
    for name, label, run in store.connection.execute(f"SELECT name, label, runs.id {CURRENT}").fetchall():
        query = "SELECT trace FROM runs WHERE id = ? AND trace IS NOT NULL"
        for (packed,) in store.connection.execute(query, [run]).fetchall():
            yield name, label, unpack_rows(packed)
